"""An asset's pig runs by date, each aligned with the one before and marked by what was dug."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import date

import numpy as np

from hyrisk.assessment.corrosion.run import Alignment, Run, align
from hyrisk.models.choices import Choices
from hyrisk.models.columns import DAY, Columns
from hyrisk.models.sizing import Sizing, calibrate
from hyrisk.models.survey import Anomaly, Excavation, Feature, Repair
from hyrisk.models.tables import Array

_DIG_REACH_M, _DIG_REACH_DEG = 0.5, 45
_POINT_REPAIR_M = 0.05  # A repair with a place and no length covers this much to either side.


@dataclass
class Entry:
    """A run whose features are filled. Digs and repairs change its `repaired`, `dug_*` columns."""

    event: str
    date: date
    run: Run
    anomalies: Sequence[Anomaly] = ()
    by_hand: bool = False  # Measured in the ditch, not by a tool.
    is_trusted: bool = False
    alignment: Alignment | None = None  # With the trusted run before it.
    previous: "Entry | None" = None
    sleeves_m: Array = field(default_factory=lambda: np.empty((0, 2)))

    def __post_init__(self) -> None:
        count = len(self.run.features)
        self._mended_m = np.empty((0, 2))
        self.features = self.run.features.replace(
            repaired=self.run.features.repaired.copy(),
            dug_fraction=np.full(count, np.nan),
            dug_on=np.full(count, self.date, dtype=DAY),
            length_mm=self.run.features.length_mm.copy(),
        )

    def sizing(self, choices: Choices) -> Sizing:
        errors = self.features.depth_fraction - self.features.dug_fraction
        return calibrate(
            errors[~np.isnan(errors)], choices.sizing_sd_fraction, choices.sizing_bias_sd_fraction
        )

    def as_known(self) -> Columns:
        """The features, with a depth from the ditch in place of the tool's."""
        f = self.features
        return f.replace(
            depth_fraction=np.where(np.isnan(f.dug_fraction), f.depth_fraction, f.dug_fraction)
        )

    def open_anomalies(self) -> list[Anomaly]:
        return [anomaly for anomaly in self.anomalies if not _within(anomaly, self._mended_m)]

    def follow(self, previous: "Entry") -> None:
        """Align with the run before, and keep its repairs: a listing need not show a sleeve."""
        self.previous, self.alignment = previous, align(previous.run, self.run)
        if self.alignment.is_sound:
            self._cover(self.alignment.carry(previous.sleeves_m), keep=True)
            sure = self.alignment.pairs.take(~self.alignment.pairs.doubtful)
            self.features.repaired[sure.new] |= previous.run.features.repaired[sure.old]

    def _cover(self, spans_m: Array, keep: bool) -> bool:
        covered = np.zeros(len(self.features), dtype=bool)
        for start_m, end_m in spans_m:
            covered |= (self.run.positions_m >= start_m) & (self.run.positions_m <= end_m)
        self.features.repaired[covered] = True
        self._mended_m = np.concatenate([self._mended_m, spans_m])
        if keep:
            self.sleeves_m = np.concatenate([self.sleeves_m, spans_m])
        return bool(covered.any()) or any(_within(a, spans_m) for a in self.anomalies)

    def _place(self, record: Excavation | Repair, offset_m: float | None) -> float:
        values = np.array([[record.distance_m], [offset_m]], dtype=float)
        return float(self.run.place(values[0], np.array([record.joint]), values[1])[0])

    def repair(self, record: Repair) -> bool:
        """Whether it covers any feature."""
        start_m = self._place(record, record.offset_m or 0)
        whole_joint = record.distance_m is None and record.offset_m is None and not record.length_m
        if whole_joint:
            own = self.features.joint == record.joint
            self.features.repaired[own] = True
            later_m = self.run.joints.distance_m[self.run.joints.distance_m > start_m]
            span = [start_m, later_m[0] - 1e-6 if len(later_m) else start_m]
            return self._cover(np.array([span]), record.kind != "replacement") or bool(own.any())
        if record.end_m is None and record.length_m is None:
            span = [start_m - _POINT_REPAIR_M, start_m + _POINT_REPAIR_M]
        else:
            span = [
                start_m,
                start_m + (record.length_m or 0) if record.end_m is None else record.end_m,
            ]
        return self._cover(np.array([span]), record.kind != "replacement")

    def dig(self, record: Excavation) -> bool:
        """Give the measurement to the nearest feature that has none of that day, if any."""
        f = self.features
        apart_m = np.abs(self.run.positions_m - self._place(record, record.offset_m))
        clock_deg = np.nan if record.clock_deg is None else record.clock_deg
        turned = np.nan_to_num(np.abs((f.clock_deg - clock_deg + 180) % 360 - 180))
        free = np.isnan(f.dug_fraction) | (f.dug_on < np.datetime64(record.date))
        near = np.flatnonzero((apart_m <= _DIG_REACH_M) & (turned <= _DIG_REACH_DEG) & free)
        if not len(near):
            return False
        row = near[np.argmin(apart_m[near] / _DIG_REACH_M + turned[near] / _DIG_REACH_DEG)]
        by_wall = min((record.depth_mm or 0) / f.wall_mm[row], 1)
        f.dug_fraction[row] = by_wall if record.depth_fraction is None else record.depth_fraction
        f.dug_on[row], f.length_mm[row] = record.date, record.length_mm or f.length_mm[row]
        if record.repaired:
            f.repaired[row] = True
        return True


def _within(anomaly: Anomaly, spans_m: Array) -> bool:
    at_m = np.nan if anomaly.distance_m is None else anomaly.distance_m
    return bool(((spans_m[:, 0] <= at_m) & (at_m <= spans_m[:, 1])).any())


def as_feature(record: Excavation) -> Feature:
    fields = record.model_dump(exclude={"date", "repaired"})
    return Feature(**fields, repaired=bool(record.repaired))


def apply_in_order(
    entries: Sequence[Entry], records: Sequence[tuple[str, Excavation | Repair]]
) -> tuple[list[tuple[str, Excavation]], list[str]]:
    """Walk through runs, digs and repairs by date. Returns the digs and repairs that met nothing.

    A record speaks of the runs that stand on its date. One from before any run speaks of the first.
    """
    unplaced: list[tuple[str, Excavation]] = []
    idle: list[str] = []
    waiting = sorted(records, key=lambda pair: (pair[1].date, isinstance(pair[1], Repair), pair[0]))
    standing: list[Entry] = []
    trusted: Entry | None = None
    for entry, following in zip(entries, [*entries[1:], None], strict=False):
        if entry.is_trusted and trusted and entry.date > trusted.date:
            entry.follow(trusted)
            standing = []
        standing.append(entry)
        trusted = entry if entry.is_trusted else trusted
        while waiting and (following is None or waiting[0][1].date < following.date):
            name, record = waiting.pop(0)
            if isinstance(record, Excavation):
                if record.date < entry.date or not any(each.dig(record) for each in standing):
                    unplaced.append((name, record))
            elif record.date >= entry.date or record.kind != "replacement":
                idle += [name] * (not sum(each.repair(record) for each in standing))
    idle += [name for name, record in waiting if isinstance(record, Repair)]
    unplaced += [(name, record) for name, record in waiting if isinstance(record, Excavation)]
    return unplaced, idle
