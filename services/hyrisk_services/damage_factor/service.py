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
from hyrisk.events.envelope import Event
from hyrisk.events.results import AssetRegistered, DamageAssessed, DateReached, Findings
from hyrisk.models.asset import Asset
from hyrisk.models.choices import Choices
from hyrisk.models.columns import Columns
from hyrisk.settings import Settings


class State(BaseModel):
    asset: Asset | None = None
    register_event: str | None = None
    findings: Findings | None = None


def build(settings: Settings) -> Service[State]:
    choices = settings.assumptions
    listens = (AssetRegistered, Findings, DateReached)
    return Service("damage-factor", listens, State, partial(step, choices), choices.fingerprint)


def step(
    choices: Choices, states: dict[str, State], events: Sequence[Event[Any]], today: date | None
) -> Outcome[State]:
    for event in events:
        state = states.setdefault(event.key, State())
        if isinstance(event.data, AssetRegistered):
            state.asset, state.register_event = event.data.asset, event.causationid
        else:
            state.findings = event.data
    ready = [(state.asset, state) for state in states.values() if state.asset]
    if today is None or not ready:
        return Outcome(states)

    notes = Notes(len(ready))
    fleet = complete(Columns.of(Asset, [asset for asset, _ in ready]), choices, notes)
    findings = {row: state.findings for row, (_, state) in enumerate(ready) if state.findings}
    damage, cases = assess_damage(fleet, findings, today, choices, notes)
    rows = zip(ready, damage.rows(), cases_by_asset(cases, len(ready)), strict=True)
    payloads = [
        DamageAssessed(
            asset=asset, register_event=state.register_event, damage=row, wall_cases=own_cases
        )
        for (asset, state), row, own_cases in rows
    ]
    return Outcome(states, [Result(payload.asset.id, payload) for payload in payloads])
