from collections.abc import Sequence
from datetime import date
from functools import partial
from typing import Any

from pydantic import BaseModel

from hyrisk.assessment.damage import assess_damage
from hyrisk.assessment.defaults import complete
from hyrisk.assessment.notes import Notes
from hyrisk.assessment.payloads import cases_by_asset
from hyrisk.bus.service import Outcome, Result, Service
from hyrisk.events.envelope import Event, record_digest
from hyrisk.events.results import (
    AssetRegistered,
    DamageAssessed,
    DateReached,
    Fatigue,
    FatigueAssessed,
    Findings,
)
from hyrisk.models.asset import Asset
from hyrisk.models.choices import Choices
from hyrisk.models.columns import Columns
from hyrisk.settings import Settings


class State(BaseModel):
    asset: Asset | None = None
    register_event: str | None = None
    findings: Findings | None = None
    fatigue: FatigueAssessed | None = None


def build(settings: Settings) -> Service[State]:
    choices = settings.assumptions
    listens = (AssetRegistered, Findings, FatigueAssessed, DateReached)
    return Service("damage-factor", listens, State, partial(step, choices), choices.fingerprint)


def step(
    choices: Choices, states: dict[str, State], events: Sequence[Event[Any]], today: date | None
) -> Outcome[State]:
    for event in events:
        state = states.setdefault(event.key, State())
        if isinstance(event.data, AssetRegistered):
            state.asset, state.register_event = event.data.asset, event.causationid
        elif isinstance(event.data, FatigueAssessed):
            state.fatigue = event.data
        else:
            state.findings = event.data
    # A changed row waits for its own fatigue result, or the risk would dip for a moment between.
    ready = [
        (state.asset, state, state.fatigue.fatigue)
        for state in states.values()
        if state.asset
        and state.fatigue
        and state.fatigue.asset_digest == record_digest(state.asset)
    ]
    if today is None or not ready:
        return Outcome(states)

    notes = Notes(len(ready))
    fleet = complete(Columns.of(Asset, [asset for asset, _, _ in ready]), choices, notes)
    findings = {row: state.findings for row, (_, state, _) in enumerate(ready) if state.findings}
    fatigue = Columns.of(Fatigue, [found for _, _, found in ready])
    damage, cases = assess_damage(fleet, findings, fatigue, today, choices, notes)
    rows = zip(ready, damage.rows(), cases_by_asset(cases, len(ready)), strict=True)
    payloads = [
        DamageAssessed(
            asset=asset, register_event=state.register_event, damage=row, wall_cases=own_cases
        )
        for (asset, state, _), row, own_cases in rows
    ]
    return Outcome(states, [Result(payload.asset.id, payload) for payload in payloads])
