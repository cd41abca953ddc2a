from collections.abc import Sequence
from datetime import date
from functools import partial
from typing import Any

from msgspec import Struct

from hyrisk.assessment.defaults import complete
from hyrisk.assessment.people.bunkering import transfer_risk
from hyrisk.assessment.risk import FACTORS, assess_stakes, weigh
from hyrisk.bus.service import Outcome, Result, Service, Written, latest
from hyrisk.events.envelope import Event, digest
from hyrisk.events.outlines import DamageOutline
from hyrisk.events.people import BunkeringAssessed
from hyrisk.events.published import payload_text
from hyrisk.events.results import Damage
from hyrisk.events.risk import Risk, RiskAssessed
from hyrisk.events.text import read, with_fields
from hyrisk.models.asset import Asset, as_columns
from hyrisk.models.choices import Choices
from hyrisk.models.columns import Columns
from hyrisk.settings import Settings


class State(Struct):
    """The consequence is worked out again only when its `basis` changes."""

    basis: str  # A digest of the register row and the assumptions.
    stakes: dict[str, float | str | None]


def build(settings: Settings) -> Service[State]:
    listens = DamageOutline, BunkeringAssessed
    own = partial(step, settings.assumptions)
    return Service("risk-aggregator", listens, State, own, is_quick=True)


def step(
    choices: Choices, states: dict[str, State], events: Sequence[Event[Any]], today: date | None
) -> Outcome[State]:
    transfers = {e.key: e.data for e in events if isinstance(e.data, BunkeringAssessed)}
    results = [Result(name, transfer_risk(assessed)) for name, assessed in transfers.items()]
    if given := latest(event for event in events if isinstance(event.data, DamageOutline)):
        _renew_stakes(choices, states, given)
        stakes = [states[event.key].stakes for event in given]
        damage = Columns.of_some(Damage, FACTORS, [event.data.damage for event in given])
        rows = weigh(Columns.of_rows(Risk, stakes[0], stakes), damage, choices).rows()
        for event, own, row in zip(given, stakes, rows, strict=True):
            text = with_fields(payload_text(event), risk=Risk.model_validate(own | row))
            results.append(Result(event.key, Written(RiskAssessed, text)))
    return Outcome(states, results)


def _renew_stakes(choices: Choices, states: dict[str, State], given: list[Event[Any]]) -> None:
    due, assumed = [], digest(choices.fingerprint).encode()
    for event in given:
        basis = digest(assumed + event.data.asset)
        if event.key not in states or states[event.key].basis != basis:
            due.append((event.key, basis, read(Asset, event.data.asset)))
    if due:
        fleet = complete(as_columns([asset for *_, asset in due]), choices)
        for (name, basis, _), row in zip(due, assess_stakes(fleet, choices).rows(), strict=True):
            states[name] = State(basis, row)
