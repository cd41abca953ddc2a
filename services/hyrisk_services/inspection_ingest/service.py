from collections.abc import Sequence
from datetime import date
from functools import partial
from typing import Any

from pydantic import BaseModel

from hyrisk.assessment.defaults import complete
from hyrisk.assessment.history import History
from hyrisk.bus.service import Outcome, Result, Service
from hyrisk.events.envelope import Event
from hyrisk.events.inputs import Withdrawal
from hyrisk.events.results import AssetRegistered
from hyrisk.models.asset import Asset
from hyrisk.models.choices import Choices
from hyrisk.models.columns import Columns
from hyrisk.models.survey import Inspection, PigRun
from hyrisk.settings import Settings


class State(BaseModel):
    asset: Asset | None = None
    history: History = History()


def build(settings: Settings) -> Service[State]:
    choices = settings.assumptions
    listens = (AssetRegistered, PigRun, Inspection, Withdrawal)
    return Service("inspection-ingest", listens, State, partial(step, choices), choices.fingerprint)


def step(
    choices: Choices, states: dict[str, State], events: Sequence[Event[Any]], today: date | None
) -> Outcome[State]:
    for event in events:
        state = states.setdefault(event.key, State())
        if isinstance(event.data, AssetRegistered):
            state.asset = event.data.asset
        else:
            state.history.add(event)
    inspected = [
        (state.asset, state.history)
        for state in states.values()
        if state.asset and (state.history.runs or state.history.inspections)
    ]
    if not inspected:
        return Outcome(states)
    fleet = complete(Columns.of(Asset, [asset for asset, _ in inspected]), choices)
    results = [
        Result(asset.id, history.findings(fleet, row, choices))
        for row, (asset, history) in enumerate(inspected)
    ]
    return Outcome(states, results)
