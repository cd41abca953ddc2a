from collections.abc import Sequence
from datetime import date
from functools import partial
from typing import Any, NamedTuple

from msgspec import Raw, Struct

from hyrisk.assessment.damage import assess_damage
from hyrisk.assessment.defaults import complete
from hyrisk.assessment.notes import Notes
from hyrisk.assessment.payloads import cases_by_asset
from hyrisk.bus.service import Outcome, Result, Service
from hyrisk.events.corrosion import Corrosion, CorrosionAssessed
from hyrisk.events.envelope import Event, digest
from hyrisk.events.fatigue import Fatigue, FatigueAssessed
from hyrisk.events.people import CreditAssessed
from hyrisk.events.published import payload_text
from hyrisk.events.results import AssetRegistered, DamageAssessed, DateReached, Findings
from hyrisk.events.text import NOTHING, raw_of, read
from hyrisk.models.asset import Asset, as_columns
from hyrisk.models.choices import Choices
from hyrisk.models.columns import Columns
from hyrisk.settings import Settings


class _Inputs(NamedTuple):
    asset: Asset
    register_event: str | None
    fatigue: Fatigue
    findings: Findings | None
    corrosion: Corrosion | None


class State(Struct, omit_defaults=True):
    """Each input stays in the text that it came in."""

    asset: Raw = NOTHING
    register_event: str | None = None
    findings: Raw = NOTHING
    fatigue: Raw = NOTHING
    corrosion: Raw = NOTHING
    credit: CreditAssessed | None = None

    def inputs(self, findings: Findings | None) -> _Inputs | None:
        """None while one is still on its way, since a mixture of old and new could dip the risk.

        `findings` are its own, if they have been read already.
        """
        if NOTHING in (self.asset, self.fatigue):
            return None
        fatigue, asset_digest = read(FatigueAssessed, self.fatigue), digest(bytes(self.asset))
        if findings is None and self.findings != NOTHING:
            findings = read(Findings, self.findings)
        if any(part and part.asset_digest != asset_digest for part in (fatigue, findings)):
            return None
        if findings and (visits := findings.visits):
            if not self.credit or [credit.visit for credit in self.credit.credits] != visits:
                return None
            findings = findings.model_copy(update={"credits": self.credit.credits})
        corrosion = None
        if findings and findings.survey_digest:
            found = None if self.corrosion == NOTHING else read(CorrosionAssessed, self.corrosion)
            if not found or found.survey_digest != findings.survey_digest:
                return None
            corrosion = found.corrosion
        asset = read(Asset, self.asset)
        return _Inputs(asset, self.register_event, fatigue.fatigue, findings, corrosion)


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
    own = partial(step, choices)
    return Service("damage-factor", listens, State, own, choices.fingerprint, is_quick=True)


def step(
    choices: Choices, states: dict[str, State], events: Sequence[Event[Any]], today: date | None
) -> Outcome[State]:
    findings: dict[str, Findings] = {}
    for event in events:
        state = states.setdefault(event.key, State())
        match event.data:
            case AssetRegistered():
                state.asset, state.register_event = raw_of(event.data.asset), event.causationid
            case FatigueAssessed():
                state.fatigue = Raw(payload_text(event))
            case CorrosionAssessed():
                state.corrosion = Raw(payload_text(event))
            case CreditAssessed():
                state.credit = event.data
            case Findings():
                state.findings, findings[event.key] = Raw(payload_text(event)), event.data
    ready = [given for key, state in states.items() if (given := state.inputs(findings.get(key)))]
    if today is None or not ready:
        return Outcome(states)

    notes = Notes(len(ready))
    damage, cases = assess_damage(
        complete(as_columns([given.asset for given in ready]), choices, notes),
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
