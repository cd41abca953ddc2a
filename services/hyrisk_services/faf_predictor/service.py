from collections.abc import Sequence
from datetime import date
from functools import partial
from typing import Any

from msgspec import Raw, Struct

from hyrisk.assessment.defaults import complete
from hyrisk.assessment.fatigue.history import LoadHistory
from hyrisk.assessment.fatigue.sizing import sizes_cracks
from hyrisk.assessment.fatigue.stage import assess_fatigue
from hyrisk.bus.service import Outcome, Result, Service
from hyrisk.errors import InputError, warn
from hyrisk.events.envelope import Event, record_digest
from hyrisk.events.fatigue import FatigueAssessed
from hyrisk.events.outlines import FindingsOutline
from hyrisk.events.published import payload_text
from hyrisk.events.results import AssetRegistered, DateReached, Findings
from hyrisk.events.text import NOTHING, raw_of, read
from hyrisk.learning.predictor import Predictor, load_predictor
from hyrisk.models.asset import Asset, as_columns
from hyrisk.models.choices import Choices
from hyrisk.models.load import PressureSamples, Spectrum
from hyrisk.settings import Settings


class State(Struct, omit_defaults=True):
    asset: Raw = NOTHING
    findings: Findings | None = None
    load: LoadHistory | None = None


def build(settings: Settings, predictor: Predictor | None = None) -> Service[State]:
    current = predictor or load_predictor(settings.faf_model)

    def renew() -> Service[State] | None:
        try:
            found = load_predictor(settings.faf_model)
        except InputError as error:
            warn(f"{error}. The model that was loaded before stays in use")
            return None
        return None if found.manifest == current.manifest else build(settings, found)

    return Service(
        "faf-predictor",
        (AssetRegistered, PressureSamples, Spectrum, FindingsOutline, DateReached),
        State,
        partial(step, current, settings.assumptions),
        settings.assumptions.fingerprint + record_digest(current.manifest),
        rest_s=0.2,
        renew=renew,
    )


def step(
    predictor: Predictor,
    choices: Choices,
    states: dict[str, State],
    events: Sequence[Event[Any]],
    today: date | None,
) -> Outcome[State]:
    due = {} if events else dict(states)
    for event in events:
        state = states.setdefault(event.key, State())
        if isinstance(event.data, AssetRegistered):
            state.asset = raw_of(event.data.asset)
        elif isinstance(event.data, FindingsOutline):
            before, is_sized = state.findings, sizes_cracks(event.data)
            state.findings = read(Findings, payload_text(event)) if is_sized else None
            if not (before or state.findings):
                continue
        else:
            state.load = state.load or LoadHistory()
            state.load.add(event, choices)
        due[event.key] = state
    ready = [(read(Asset, state.asset), state) for state in due.values() if state.asset != NOTHING]
    if today is None or not ready:
        return Outcome(states)

    fleet = complete(as_columns([asset for asset, _ in ready]), choices)
    loads = {row: state.load for row, (_, state) in enumerate(ready) if state.load}
    findings = {row: state.findings for row, (_, state) in enumerate(ready) if state.findings}
    rows = assess_fatigue(fleet, loads, findings, today, predictor, choices).rows()
    results = [
        Result(asset.id, FatigueAssessed(asset_digest=record_digest(asset), fatigue=row))
        for (asset, _), row in zip(ready, rows, strict=True)
    ]
    return Outcome(states, results)
