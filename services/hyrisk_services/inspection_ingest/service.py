from collections.abc import Sequence
from datetime import date
from functools import partial
from typing import Any

from msgspec import Raw, Struct, field

from hyrisk.assessment.defaults import complete
from hyrisk.assessment.history import History
from hyrisk.bus.service import Outcome, Result, Service
from hyrisk.events.corrosion import Surveyed
from hyrisk.events.envelope import INPUTS, TYPES, Event, digest
from hyrisk.events.results import AssetRegistered, DateReached
from hyrisk.events.text import NOTHING, raw_of, read
from hyrisk.models.asset import Asset, as_columns
from hyrisk.models.choices import Choices
from hyrisk.models.columns import Record
from hyrisk.settings import Settings


class State(Struct, omit_defaults=True):
    asset: Raw = NOTHING
    history: History = field(default_factory=History)
    reviewed: str = ""  # A digest of all that the last review rested on.


def build(settings: Settings) -> Service[State]:
    choices = settings.assumptions
    records = [payload for payload in INPUTS if TYPES[payload].topic == "inspections"]
    listens: tuple[type[Record], ...] = (AssetRegistered, DateReached, *records)
    return Service("inspection-ingest", listens, State, partial(step, choices), choices.fingerprint)


def step(
    choices: Choices, states: dict[str, State], events: Sequence[Event[Any]], today: date | None
) -> Outcome[State]:
    for event in events:
        state = states.setdefault(event.key, State())
        if isinstance(event.data, AssetRegistered):
            state.asset = raw_of(event.data.asset)
        else:
            state.history.add(event)
    outcome, due, fingerprint = Outcome(states), [], choices.fingerprint
    for name, state in states.items():
        if today and state.asset != NOTHING and (records := state.history.state_on(today)):
            asset_digest = digest(bytes(state.asset))
            basis = digest(f"{fingerprint} {asset_digest} {records}")
            if basis != state.reviewed and state.history.has_features:
                due.append((read(Asset, state.asset), asset_digest, state.history))
            elif basis != state.reviewed:
                site = read(Asset, state.asset).home if state.history.has_visits else None
                findings = state.history.findings(site, today, asset_digest=asset_digest)
                outcome.results.append(Result(name, findings))
            state.reviewed = basis
    if today and due:
        fleet = complete(as_columns([asset for asset, *_ in due]), choices)
        for row, (asset, asset_digest, history) in enumerate(due):
            findings, survey = history.review(fleet, row, today, choices)
            findings = findings.model_copy(update={"asset_digest": asset_digest})
            outcome.results += [
                Result(asset.id, findings),
                Result(asset.id, Surveyed(survey=survey)),
            ]
    return outcome
