from collections.abc import Sequence
from datetime import date
from functools import partial
from typing import Any

from hyrisk.assessment.defaults import complete
from hyrisk.assessment.people.bunkering import transfer_risk
from hyrisk.assessment.risk import assess_risk
from hyrisk.bus.service import NoState, Outcome, Result, Service, latest
from hyrisk.events.envelope import Event
from hyrisk.events.people import BunkeringAssessed
from hyrisk.events.results import Damage, DamageAssessed
from hyrisk.events.risk import RiskAssessed
from hyrisk.models.asset import Asset
from hyrisk.models.choices import Choices
from hyrisk.models.columns import Columns
from hyrisk.settings import Settings


def build(settings: Settings) -> Service[NoState]:
    return Service(
        "risk-aggregator",
        (DamageAssessed, BunkeringAssessed),
        NoState,
        partial(step, settings.assumptions),
    )


def step(
    choices: Choices, states: dict[str, NoState], events: Sequence[Event[Any]], today: date | None
) -> Outcome[NoState]:
    transfers = {e.key: e.data for e in events if isinstance(e.data, BunkeringAssessed)}
    results = [Result(name, transfer_risk(assessed)) for name, assessed in transfers.items()]
    if given := latest([event for event in events if isinstance(event.data, DamageAssessed)]):
        fleet = complete(Columns.of(Asset, [item.asset for item in given]), choices)
        risk = assess_risk(fleet, Columns.of(Damage, [item.damage for item in given]), choices)
        results += [
            Result(item.asset.id, RiskAssessed(**vars(item), risk=row))
            for item, row in zip(given, risk.rows(), strict=True)
        ]
    return Outcome(results=results)
