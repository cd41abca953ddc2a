from collections.abc import Sequence
from datetime import date
from functools import partial
from typing import Any, NamedTuple

from pydantic import BaseModel

from hyrisk.assessment.damage import assess_damage
from hyrisk.assessment.defaults import complete
from hyrisk.assessment.notes import Notes
from hyrisk.assessment.payloads import cases_by_asset
from hyrisk.bus.service import Outcome, Result, Service
from hyrisk.events.corrosion import Corrosion, CorrosionAssessed
from hyrisk.events.envelope import Event, record_digest
from hyrisk.events.fatigue import Fatigue, FatigueAssessed
from hyrisk.events.people import CreditAssessed
from hyrisk.events.results import AssetRegistered, DamageAssessed, DateReached, Findings
from hyrisk.models.asset import Asset
from hyrisk.models.choices import Choices
from hyrisk.models.columns import Columns
from hyrisk.settings import Settings


class _Inputs(NamedTuple):
    asset: Asset
    register_event: str | None
    fatigue: Fatigue
    findings: Findings | None
    corrosion: Corrosion | None


class State(BaseModel):
    asset: Asset | None = None
    register_event: str | None = None
    findings: Findings | None = None
    fatigue: FatigueAssessed | None = None
    corrosion: CorrosionAssessed | None = None
    credit: CreditAssessed | None = None

    def inputs(self) -> _Inputs | None:
        """None while one is still on its way, since a mixture of old and new could dip the risk."""
        asset, fatigue, findings, corrosion = (
            self.asset,
            self.fatigue,
            self.findings,
            self.corrosion,
        )
        if not asset or not fatigue or fatigue.asset_digest != record_digest(asset):
            return None
        if findings and findings.asset_digest != fatigue.asset_digest:
            return None
        if findings and (visits := findings.visits):
            if not self.credit or [credit.visit for credit in self.credit.credits] != visits:
                return None
            findings = findings.model_copy(update={"credits": self.credit.credits})
        if not findings or not findings.survey_digest:
            return _Inputs(asset, self.register_event, fatigue.fatigue, findings, None)
        if not corrosion or corrosion.survey_digest != findings.survey_digest:
            return None
        return _Inputs(asset, self.register_event, fatigue.fatigue, findings, corrosion.corrosion)


def build(settings: Settings) -> Service[State]:
    choices = settings.assumptions
    listens = (
        AssetRegistered,
        Findings,
        FatigueAssessed,
        CorrosionAssessed,
        CreditAssessed,
        DateReached,
    )
    return Service("damage-factor", listens, State, partial(step, choices), choices.fingerprint)


def step(
    choices: Choices, states: dict[str, State], events: Sequence[Event[Any]], today: date | None
) -> Outcome[State]:
    for event in events:
        state = states.setdefault(event.key, State())
        match event.data:
            case AssetRegistered():
                state.asset, state.register_event = event.data.asset, event.causationid
            case FatigueAssessed():
                state.fatigue = event.data
            case CorrosionAssessed():
                state.corrosion = event.data
            case CreditAssessed():
                state.credit = event.data
            case Findings():
                state.findings = event.data
    ready = [given for state in states.values() if (given := state.inputs())]
    if today is None or not ready:
        return Outcome(states)

    notes = Notes(len(ready))
    damage, cases = assess_damage(
        complete(Columns.of(Asset, [given.asset for given in ready]), choices, notes),
        {row: given.findings for row, given in enumerate(ready) if given.findings},
        {row: given.corrosion for row, given in enumerate(ready) if given.corrosion},
        Columns.of(Fatigue, [given.fatigue for given in ready]),
        today,
        choices,
        notes,
    )
    payloads = [
        DamageAssessed(
            asset=given.asset,
            register_event=given.register_event,
            damage=row,
            wall_cases=own,
            findings=given.findings,
        )
        for given, row, own in zip(
            ready, damage.rows(), cases_by_asset(cases, len(ready)), strict=True
        )
    ]
    return Outcome(states, [Result(payload.asset.id, payload) for payload in payloads])
