"""The whole assessment in one call, with no server."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from datetime import date
from pathlib import Path
from typing import Any

import numpy as np

from hyrisk.assessment.corrosion.stage import assess_corrosion
from hyrisk.assessment.damage import assess_damage
from hyrisk.assessment.defaults import complete
from hyrisk.assessment.fatigue.history import LoadHistory
from hyrisk.assessment.fatigue.stage import assess_fatigue
from hyrisk.assessment.history import History
from hyrisk.assessment.notes import Notes
from hyrisk.assessment.outcome import Assessment
from hyrisk.assessment.people.credit import Circumstances
from hyrisk.assessment.plan import make_plan
from hyrisk.assessment.planning.facts import Facts
from hyrisk.assessment.registration import Registration
from hyrisk.assessment.risk import assess_risk
from hyrisk.errors import InputError, warn
from hyrisk.events.envelope import TYPES, Event, content_digest
from hyrisk.events.inputs import Register
from hyrisk.inference.fitting import fit_all
from hyrisk.learning.predictor import load_predictor
from hyrisk.models.asset import Asset
from hyrisk.models.choices import Choices, default_choices
from hyrisk.models.columns import Columns
from hyrisk.models.load import PressureSamples, Spectrum
from hyrisk.models.procedure import Procedure
from hyrisk.models.risk import ranking
from hyrisk.models.weather import Weather


def assess(
    register: Columns,
    on: date,
    events: Iterable[Event[Any]] = (),
    choices: Choices | None = None,
    faf_model: str | Path | None = None,
    progress: Callable[[str], None] = lambda text: None,
) -> Assessment:
    """Assess a register on a day, highest risk first. The events count as sent after it."""
    choices = choices or default_choices()
    f = gather_facts(register, on, events, choices, faf_model, progress)
    plan = make_plan(f.register, f.damage, f.cases, f.risk, choices)
    return Assessment(f.damage, f.risk, plan).take(ranking(f.risk.risk_m2_per_year, f.damage.id))


def gather_facts(
    register: Columns,
    on: date,
    events: Iterable[Event[Any]] = (),
    choices: Choices | None = None,
    faf_model: str | Path | None = None,
    progress: Callable[[str], None] = lambda text: None,
) -> Facts:
    """All up to the risk, in the register's order."""
    choices = choices or default_choices()
    updates: list[Event[Register]] = []
    histories: dict[str, History] = defaultdict(History)
    loads: dict[str, LoadHistory] = defaultdict(LoadHistory)
    circumstances = Circumstances()
    for event in _once_each(events):
        if isinstance(event.data, Register):
            updates.append(event)
        elif isinstance(event.data, PressureSamples | Spectrum):
            loads[event.key].add(event, choices)
        elif isinstance(event.data, Procedure | Weather):
            circumstances.add(event)
        elif TYPES[type(event.data)].topic == "inspections":
            histories[event.key].add(event)
    register = _updated(register, updates) if updates else register

    notes = Notes(len(register))
    fleet = complete(register, choices, notes)
    named = {*histories, *loads}
    rows = {name: row for row, name in enumerate(fleet.id if named else ()) if name in named}
    for name in sorted(named - rows.keys()):
        warn(f"events name the asset {name!r}, which is not in the register. They do not count")
    findings, surveys, corrosion = {}, {}, {}
    for name in sorted(histories.keys() & rows.keys()):
        found, survey = histories[name].review(fleet, rows[name], on, choices)
        findings[rows[name]] = circumstances.credited(found, choices)
        if survey:
            surveys[rows[name]] = survey
            fitted = fit_all(survey.fit, choices, progress) if survey.fit else None
            corrosion[rows[name]] = assess_corrosion(survey, fitted, on, choices)
    loaded = {rows[name]: load for name, load in loads.items() if name in rows}
    predictor = load_predictor(Path(faf_model) if faf_model else None)
    fatigue = assess_fatigue(fleet, loaded, findings, on, predictor, choices)
    damage, cases = assess_damage(fleet, findings, corrosion, fatigue, on, choices, notes)
    return Facts(register, damage, cases, assess_risk(fleet, damage, choices), findings, surveys)


def _once_each(events: Iterable[Event[Any]]) -> Iterable[Event[Any]]:
    seen: dict[str, str] = {}
    for event in events:
        content = content_digest(event.data, event.subject)
        if event.identity not in seen:
            seen[event.identity] = content
            yield event
        elif seen[event.identity] != content:
            raise InputError(f"two events have the id {event.id!r} but not the same content")


def _updated(register: Columns, updates: Sequence[Event[Register]]) -> Columns:
    sites = {name: site or name for name, site in zip(register.id, register.site, strict=True)}
    known: dict[str, Registration] = {}
    latest: dict[str, Asset] = {}
    for event in updates:
        for asset in event.data.assets:
            first = Registration(site=sites.get(asset.id, asset.home))
            if known.setdefault(asset.id, first).accept(asset, event.time):
                latest[asset.id] = asset
    kept = np.array([name not in latest for name in register.id], dtype=bool)
    return register.take(kept).concat(Columns.of(Asset, list(latest.values())))
