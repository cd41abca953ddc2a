"""Reads one asset's findings, in date order, into the inputs of the damage factors."""

from collections.abc import Container, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from itertools import groupby, repeat
from math import inf
from operator import attrgetter
from typing import NamedTuple

from hyrisk.events.results import Credit, Findings, RunSummary
from hyrisk.models.asset import Mechanism
from hyrisk.models.survey import Inspection, Visit

Counts = tuple[int, ...]  # Of the grades A, B, C and D.
OVERSIZE = 1.25  # A measured wall this far over the register's is a slip or a wrong unit.
_SCATTER = 0.05  # Of the wall: how much thicker a later reading can honestly come out.
_WALL_MM = attrgetter("wall_mm")
_DRIFT, _DRIFT_M = 0.01, 10  # Between two runs' odometers.
_PARTIAL = (
    "A pig run does not reach the worst features of the one before, so both stand. If that pipe "
    "is gone, withdraw the earlier run."
)


class Reading(NamedTuple):
    measured_on: date
    wall_mm: float


def _count(grades: Iterable[str]) -> Counts:
    return tuple(map(list(grades).count, "ABCD"))


def is_trusted(run: RunSummary) -> bool:
    return not run.date_assumed and run.effectiveness != "E"


def _by_day(runs: Sequence[RunSummary]) -> list[list[RunSummary]]:
    """A run that misses the worst features of the one before is only part of the line."""
    days: list[list[RunSummary]] = []
    critical_m: list[float] = []
    for _, group in groupby(runs, key=lambda run: run.date):
        day = list(group)
        covered_m = [end for run in day for end in run.covered_m or ()]
        if covered_m and critical_m:
            drift_m = _DRIFT_M + _DRIFT * max(map(abs, critical_m))
            if (
                min(critical_m) < min(covered_m) - drift_m
                or max(critical_m) > max(covered_m) + drift_m
            ):
                day = [
                    r.model_copy(update={"effectiveness": "E", "flags": (*r.flags, _PARTIAL)})
                    for r in day
                ]
        own_m = [end for run in day for end in run.critical_m or ()]
        critical_m = own_m if all(map(is_trusted, day)) else critical_m + own_m
        days.append(day)
    return days


def _grades(records: Iterable[Inspection]) -> list[str]:
    """The rows of one day are one inspection, of the best grade among them."""
    grades: list[str] = []
    day = None
    for record in records:
        grades.append(min(record.grade, grades.pop()) if record.date == day else record.grade)
        day = record.date
    return grades


def _mends(repair: Inspection, found: Inspection) -> bool:
    """Two rows of one day with different depths are two cracks."""
    depths_mm = {repair.crack_depth_mm, found.crack_depth_mm} - {None}
    in_time = repair.date > found.date or (repair.date == found.date and len(depths_mm) < 2)
    return in_time and repair.mechanism == found.mechanism


def _unassessed(visit: Visit) -> Credit:
    flag = f"The inspection of {visit.date} earns no credit, as its procedure was not assessed."
    return Credit(visit=visit, probability=0, flags=[flag])


@dataclass(frozen=True)
class Evidence:
    """The findings known on the day of the assessment."""

    inspections: Sequence[Inspection]
    run_days: Sequence[Sequence[RunSummary]]  # Runs of one day stand together, as parts of one.
    events: Sequence[str]
    postdated: int
    withdrawn: Sequence[str]
    flags: Sequence[str]
    credits: Sequence[Credit]  # One for each visit.
    # The inspections that are graded E only because their visit failed.
    failed: Container[int] = ()
    _walls: dict[Reading, list[Reading]] = field(default_factory=dict, init=False, compare=False)

    @classmethod
    def on(cls, day: date, findings: Findings) -> "Evidence":
        runs = [run for run in findings.runs if run.date <= day or run.date_assumed]
        records = [(name, record) for name, record in findings.inspections if record.date <= day]
        events = [run.event for run in runs] + [name for name, _ in records]
        events += [name for name, dated in findings.others if dated <= day]
        sent = len(findings.runs) + len(findings.inspections) + len(findings.others)
        earned = {credit.visit: credit for credit in findings.credits}
        return cls(
            inspections=[record for _, record in records],
            run_days=_by_day(runs) if runs else (),
            events=events,
            postdated=sent - len(events),
            withdrawn=findings.withdrawn,
            flags=findings.flags,
            credits=[earned.get(v) or _unassessed(v) for v in findings.visits if v.date <= day],
        )

    @property
    def chances(self) -> Mapping[Visit, float]:
        return {credit.visit: credit.probability for credit in self.credits}

    def depths(self) -> range:
        """How many run days to count: all, then one fewer for each that may not lower the risk."""
        depth = len(self.run_days)
        while depth and any(
            run.immediate_features or not is_trusted(run) for run in self.run_days[depth - 1]
        ):
            depth -= 1
        return range(len(self.run_days), depth - 1, -1)

    @property
    def standing_runs(self) -> list[RunSummary]:
        """The runs that no later run has superseded: those from the latest trusted day on."""
        if not self.run_days:
            return []
        trusted = [i for i, runs in enumerate(self.run_days) if all(map(is_trusted, runs))]
        return [run for runs in self.run_days[max(trusted, default=0) :] for run in runs]

    @property
    def floored_mechanisms(self) -> set[Mechanism]:
        if not self.run_days:
            return set()
        runs = [run for depth in self.depths() if depth for run in self.run_days[depth - 1]]
        return {mechanism for run in runs for mechanism in run.immediate_mechanisms}

    def measured_walls(self, register: Reading) -> list[Reading]:
        """The last trusted reading, then those that it cannot explain away.

        They are any thinner one from a later ineffective inspection, and the thinnest earlier one
        if the wall would have had to grow since. The register's own reading ends all before it.
        """
        if register in self._walls:
            return self._walls[register]
        trusted = [register]
        doubtful: list[Reading] = []
        failed: list[Reading] = []
        for index, record in enumerate(self.inspections):
            wall_mm = record.measured_wall_mm or inf
            if wall_mm <= OVERSIZE * register.wall_mm and record.date >= register.measured_on:
                reading = Reading(record.date, min(wall_mm, register.wall_mm))
                (doubtful if record.grade == "E" else trusted).append(reading)
                failed += [reading] * (index in self.failed)
        last = max(trusted, key=lambda reading: (reading.measured_on, -reading.wall_mm))
        thinnest = min(trusted + doubtful, key=_WALL_MM)
        later = [
            r for r in doubtful if r.measured_on >= last.measured_on and r.wall_mm < last.wall_mm
        ]
        # What a failed visit read still casts its doubt, or a worse crew could lower the risk.
        most_mm = max(r.wall_mm for r in [last, *failed] if r.measured_on >= last.measured_on)
        grown = thinnest.wall_mm < most_mm - _SCATTER * register.wall_mm and thinnest not in (
            last,
            *later,
        )
        return self._walls.setdefault(register, [last, *later, *[thinnest] * grown])

    def wall_marks(self, mechanism: Mechanism, register: Reading) -> tuple[object, ...]:
        """What `wall_readings` takes from the inspections' grades."""
        grades = _grades(record for record in self.inspections if record.mechanism == mechanism)
        last = self.measured_walls(register)[0]
        return *_count(grades), (last.measured_on, -last.wall_mm)

    def wall_readings(
        self, mechanism: Mechanism, register: Reading
    ) -> list[tuple[Reading, Counts]]:
        """The readings that stand, each with its inspection credit. The worst of them governs.

        A pig run supersedes an older reading, unless that one is thinner. A later spot reading
        does not supersede a run, since it need not be at the weakest feature. A run that lists an
        immediate repair, or is not trusted, also leaves standing all that stood without it.
        """
        grades = _grades(record for record in self.inspections if record.mechanism == mechanism)
        measured = self.measured_walls(register)
        if not self.run_days:
            return list(zip(measured, repeat(_count(grades))))
        standing: list[tuple[Reading, Counts]] = []
        for depth in self.depths():
            days = self.run_days[:depth]
            credited = [runs for runs in days if all(map(is_trusted, runs))]
            counts = _count([*grades, *(max(r.effectiveness for r in runs) for runs in credited)])
            readings = measured
            if days:
                run = Reading(days[-1][0].date, min(r.equivalent_wall_mm for r in days[-1]))
                readings = [run] + [
                    reading
                    for reading in measured
                    if reading.measured_on >= run.measured_on or reading.wall_mm < run.wall_mm
                ]
            standing += [(reading, counts) for reading in readings]
        return standing

    @property
    def open_cracks(self) -> list[Inspection]:
        """The inspections that found cracks with no repair of that mechanism recorded since."""
        repairs = [record for record in self.inspections if record.cracks_repaired]
        return [
            record
            for record in self.inspections
            if record.is_cracked and not any(_mends(repair, record) for repair in repairs)
        ]

    @property
    def cracking_confirmed(self) -> bool:
        return any(
            (record.is_cracked or record.cracks_repaired) and record.mechanism != "fatigue"
            for record in self.inspections
        )

    def embrittlement_credit(self, hydrogen_since: date) -> tuple[Counts, date]:
        """Steps 4 and 5: the inspections that count, and the day from which age counts."""
        unrepaired = self.open_cracks
        credited = [
            record
            for record in self.inspections
            if record.mechanism == "embrittlement"
            and record.date >= hydrogen_since
            and record not in unrepaired
        ]
        restarts = [record.date for record in credited if record.grade in "ABC"]
        return _count(_grades(credited)), max(restarts, default=hydrogen_since)
