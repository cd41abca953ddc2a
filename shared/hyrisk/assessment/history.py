"""An asset's pig runs, inspections, digs and repairs. Their sum does not depend on their order."""

from collections import defaultdict
from datetime import UTC, date, datetime
from itertools import groupby
from typing import Any

from pydantic import BaseModel, Field

from hyrisk.assessment.corrosion.ledger import Entry, apply_in_order, as_feature
from hyrisk.assessment.corrosion.line import survey_of
from hyrisk.assessment.corrosion.run import Run
from hyrisk.assessment.evidence import Evidence, is_trusted
from hyrisk.assessment.pig_run import features_of, summarise_run
from hyrisk.events.corrosion import DepthPrior, Survey
from hyrisk.events.envelope import Event, make_event, record_digest
from hyrisk.events.inputs import Withdrawal
from hyrisk.events.results import Findings, RunSummary
from hyrisk.models.choices import Choices
from hyrisk.models.columns import Columns
from hyrisk.models.survey import Excavation, Inspection, Located, PigRun, Repair

_NO_TIME = datetime(1970, 1, 1, tzinfo=UTC)


class History(BaseModel):
    runs: list[Event[PigRun]] = Field(default_factory=list)
    inspections: list[Event[Inspection]] = Field(default_factory=list)
    excavations: list[Event[Excavation]] = Field(default_factory=list)
    repairs: list[Event[Repair]] = Field(default_factory=list)
    priors: list[Event[DepthPrior]] = Field(default_factory=list)
    withdrawals: list[Event[Withdrawal]] = Field(default_factory=list)

    def _lists(self) -> dict[type, list[Event[Any]]]:
        return {
            PigRun: self.runs,
            Inspection: self.inspections,
            Excavation: self.excavations,
            Repair: self.repairs,
            DepthPrior: self.priors,
            Withdrawal: self.withdrawals,
        }

    def add(self, event: Event[Any]) -> None:
        self._lists()[type(event.data)].append(event)

    def state_on(self, day: date) -> list[tuple[str, bool]]:
        """Each event's id and whether its date has come. While this stays, so does a review."""
        events = (event for kind in self._lists().values() for event in kind)
        return [(event.id, (getattr(event.data, "date", None) or day) <= day) for event in events]

    @property
    def has_features(self) -> bool:
        """If not, `findings` is all that a review gives."""
        return bool(self.runs or self.excavations or self.repairs)

    @property
    def has_visits(self) -> bool:
        """Only then do the findings name the site."""
        return any(event.data.procedure for event in self.inspections)

    def findings(self, site: str | None, on: date, **further: Any) -> Findings:
        withdrawn = self._withdrawn(on)
        return Findings(
            inspections=_distinct(self.inspections, withdrawn),
            others=[(name, record.date) for name, record in self._ditch(withdrawn)]
            + [(event.id, date.min) for event in (self._prior(withdrawn),) if event],
            withdrawn=sorted(withdrawn),
            site=site if self.has_visits else None,
            **further,
        )

    def _withdrawn(self, on: date) -> set[str]:
        words = sorted(self.withdrawals, key=lambda event: (event.time, event.id))
        undone = {event.data.event_id: event.data.undo for event in words}
        known = self.state_on(on) if undone else []
        return {name for name, _ in known if undone.get(name) is False}

    def _ditch(self, withdrawn: set[str]) -> list[tuple[str, Any]]:
        return _distinct(self.excavations, withdrawn) + _distinct(self.repairs, withdrawn)

    def _prior(self, withdrawn: set[str]) -> Event[DepthPrior] | None:
        priors = [event for event in self.priors if event.id not in withdrawn]
        return max(priors, key=lambda event: (event.time, event.id), default=None)

    def review(
        self, fleet: Columns, row: int, on: date, choices: Choices
    ) -> tuple[Findings, Survey | None]:
        """For a row of a completed fleet."""
        withdrawn = self._withdrawn(on)
        runs = _Runs(fleet, row, choices)
        runs.add([event for event in self.runs if event.id not in withdrawn])
        flags = runs.mark([pair for pair in self._ditch(withdrawn) if pair[1].date <= on], on)
        findings = self.findings(fleet.site[row], on, runs=runs.summaries(), flags=flags)
        prior = self._prior(withdrawn)
        evidence = Evidence.on(on, findings)
        survey = survey_of(
            runs.entries, evidence, prior.data if prior else None, fleet, row, choices
        )
        return findings.model_copy(
            update={"survey_digest": survey and record_digest(survey)}
        ), survey


def _distinct(events: list[Event[Any]], withdrawn: set[str]) -> list[tuple[str, Any]]:
    """In date order. A record that was sent twice counts once."""
    first: dict[Any, str] = {}
    for event in sorted(events, key=lambda event: (event.data.date, event.id)):
        if event.id not in withdrawn:
            first.setdefault(event.data, event.id)
    return [(name, record) for record, name in first.items()]


class _Runs:
    def __init__(self, fleet: Columns, row: int, choices: Choices) -> None:
        self._asset = (fleet, row, choices)
        self._events: dict[str, Event[PigRun]] = {}
        self._copies: dict[tuple[object, ...], list[str]] = defaultdict(list)
        self.entries: dict[str, Entry] = {}

    def add(self, events: list[Event[PigRun]], by_hand: bool = False) -> None:
        for event in events:
            run = event.data
            clean = not run.features  # Two clean runs look alike, and are still two.
            self._copies[run.features, run.welds, clean and run.date].append(event.id)
            self._events[event.id] = event
            listed = Run(features_of(run, *self._asset[:2]), Columns.of(Located, run.welds))
            day = run.date or event.time.date()
            self.entries[event.id] = Entry(event.id, day, listed, run.anomalies, by_hand=by_hand)

    def summaries(self) -> list[RunSummary]:
        def summary(name: str) -> RunSummary:
            entry = self.entries[name]
            features, anomalies = entry.as_known(), entry.open_anomalies()
            return summarise_run(self._events[name], features, anomalies, *self._asset)

        found = [run for names in self._copies.values() for run in _once([*map(summary, names)])]
        return sorted(found, key=lambda run: (run.date, run.event))

    def mark(self, ditch: list[tuple[str, Excavation | Repair]], on: date) -> list[str]:
        """Align the runs, and apply digs and repairs. Returns flags for any that meet nothing."""
        counted = [
            run for day in Evidence.on(on, Findings(runs=self.summaries())).run_days for run in day
        ]
        for run in counted:
            self.entries[run.event].is_trusted = is_trusted(run)
        unplaced, idle = apply_in_order([self.entries[run.event] for run in counted], ditch)

        # Metal loss that no run lists is a run of its own, a year at a time, which earns no credit.
        for _, group in groupby(unplaced, key=lambda pair: pair[1].date.year):
            digs = list(group)
            (name, first), features = digs[0], [as_feature(record) for _, record in digs]
            run_by_hand = PigRun(date=first.date, effectiveness="E", features=features)
            sent = make_event(run_by_hand, None, "hyrisk", _NO_TIME, id=name)
            self.add([sent], by_hand=True)
            self.entries[name].features.dug_on[:] = [record.date for _, record in digs]
            later = [(n, r) for n, r in ditch if isinstance(r, Repair) and r.date >= first.date]
            used = {repair for repair, record in later if self.entries[name].repair(record)}
            idle = [repair for repair in idle if repair not in used]
        flags = [
            f"The repair {name} covers no listed feature. Check its place and length."
            for name in idle
        ]
        if unplaced and counted:
            flags.append(
                f"Excavated features that no run lists, counted as their own: {len(unplaced)}."
            )
        return flags


def _once(copies: list[RunSummary]) -> list[RunSummary]:
    """One listing counts as one run, with the earliest stated date and the worst grade.

    Nothing tells which of two dates is right, so the later stands too, without any credit.
    """
    dated = [run for run in copies if not run.date_assumed]
    ordered = sorted(
        dated or copies, key=lambda run: (run.date, -ord(run.effectiveness), run.event)
    )
    first, last = ordered[0], ordered[-1]
    if not dated or (first.date, first.effectiveness) == (last.date, last.effectiveness):
        return [first]
    flag = (
        f"One listing came with two dates or grades, as {first.event} and {last.event}. "
        "The worse counts. Withdraw the wrong one."
    )
    first = first.model_copy(update={"flags": (*first.flags, flag)})
    later = last.model_copy(update={"effectiveness": "E", "flags": (*last.flags, flag)})
    return [first] if first.date == last.date else [first, later]
