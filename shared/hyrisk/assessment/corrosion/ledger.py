"""An asset's pig runs by date, each aligned with the one before and marked by what was dug."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import date

import numpy as np

from hyrisk.assessment.corrosion.run import Alignment, Run, align
from hyrisk.assessment.pig_run import UNBOUNDED_LENGTH_MM
from hyrisk.models.choices import Choices
from hyrisk.models.columns import DAY, Columns
from hyrisk.models.sizing import Sizing, calibrate
from hyrisk.models.survey import Anomaly, Excavation, Feature, Repair
from hyrisk.models.tables import Array

_DIG_REACH_M, _DIG_REACH_DEG = 0.5, 45
# A dig that finds this much less than is listed, and this far from the feature, is of another one.
_OTHER_FRACTION, _OTHER_M = 0.25, 0.1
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
            sleeves_m = previous.sleeves_m
            if not len(self.alignment.new_welds):  # Only a match shows that the odometers agree.
                matched_m = previous.run.positions_m[self.alignment.pairs.old]
                sleeves_m = sleeves_m[_inside(matched_m, sleeves_m).any(axis=0)]
            self._cover(self.alignment.carry(sleeves_m), keep=True)
            sure = self.alignment.pairs.take(~self.alignment.pairs.doubtful)
            self.features.repaired[sure.new] |= previous.run.features.repaired[sure.old]

    def _cover(self, spans_m: Array, keep: bool, among: Array | bool = True) -> bool:
        """A repair of a stated length does not cover a longer feature, unless others adjoin it."""
        self._mended_m = np.concatenate([self._mended_m, spans_m])
        at_m, listed_mm = self.run.positions_m, self.features.length_mm
        lengths_m = np.where(listed_mm < UNBOUNDED_LENGTH_MM, listed_mm / 1000, 0)
        covered = np.zeros(len(self.features), dtype=bool)
        for start_m, end_m in spans_m:
            is_point = np.isclose(end_m - start_m, 2 * _POINT_REPAIR_M, rtol=0.02)
            low_m, high_m = _unbroken(start_m, end_m, self._mended_m)
            fits = is_point | (lengths_m <= high_m - low_m + _POINT_REPAIR_M)
            covered |= (at_m >= low_m) & (at_m <= high_m) & fits & among
        self.features.repaired[covered] = True
        if keep:
            self.sleeves_m = np.concatenate([self.sleeves_m, spans_m])
        return bool(covered.any()) or any(_within(a, spans_m) for a in self.anomalies)

    def _place(self, record: Excavation | Repair, offset_m: float | None) -> float:
        values = np.array([[record.distance_m], [offset_m]], dtype=float)
        return float(self.run.place(values[0], np.array([record.joint]), values[1])[0])

    def repair(self, record: Repair) -> bool:
        """Whether it covers any feature."""
        start_m, keep = self._place(record, record.offset_m or 0), record.kind != "replacement"
        # What was found in the ditch after a repair was not mended by it.
        among = (self.features.dug_on <= np.datetime64(record.date)) | (not self.by_hand)
        whole_joint = record.distance_m is None and record.offset_m is None and not record.length_m
        if whole_joint:
            own = (self.features.joint == record.joint) & among
            self.features.repaired[own] = True
            later_m = self.run.joints.distance_m[self.run.joints.distance_m > start_m]
            span = [start_m, later_m[0] - 1e-6 if len(later_m) else start_m]
            return self._cover(np.array([span]), keep, among) or bool(own.any())
        if record.end_m is None and record.length_m is None:
            span = [start_m - _POINT_REPAIR_M, start_m + _POINT_REPAIR_M]
        else:
            span = [
                start_m,
                start_m + (record.length_m or 0) if record.end_m is None else record.end_m,
            ]
        return self._cover(np.array([span]), keep, among)

    def dig(self, record: Excavation) -> bool:
        """Give the measurement to the nearest feature that has none of that day, if any."""
        f = self.features
        at_m = self._place(record, record.offset_m)
        apart_m = np.abs(self.run.positions_m - at_m)
        depth = np.minimum((record.depth_mm or 0) / f.wall_mm, 1)
        depth = depth if record.depth_fraction is None else np.full(len(f), record.depth_fraction)
        clock_deg = np.nan if record.clock_deg is None else record.clock_deg
        turned = np.nan_to_num(np.abs((f.clock_deg - clock_deg + 180) % 360 - 180))
        free = np.isnan(f.dug_fraction) | (f.dug_on < np.datetime64(record.date))
        # Metal loss beside a sleeve, or in new pipe, is not the feature that was repaired.
        free &= (
            ~f.repaired | bool(record.repaired) | _inside(np.array([at_m]), self.sleeves_m).any()
        )
        size_m = np.where(f.length_mm < UNBOUNDED_LENGTH_MM, f.length_mm / 1000, 0)
        free &= (f.depth_fraction - depth <= _OTHER_FRACTION) | (apart_m <= _OTHER_M + size_m)
        near = np.flatnonzero((apart_m <= _DIG_REACH_M) & (turned <= _DIG_REACH_DEG) & free)
        if not len(near):
            return False
        row = near[np.argmin(apart_m[near] / _DIG_REACH_M + turned[near] / _DIG_REACH_DEG)]
        f.dug_fraction[row] = depth[row]
        f.dug_on[row], f.length_mm[row] = record.date, record.length_mm or f.length_mm[row]
        if record.repaired:
            f.repaired[row] = True
        return True


def _inside(at_m: Array, spans_m: Array) -> Array:
    """A row a place, and a column a span."""
    return (spans_m[:, 0] <= at_m[:, None]) & (at_m[:, None] <= spans_m[:, 1])


def _unbroken(start_m: float, end_m: float, spans_m: Array) -> tuple[float, float]:
    """A span together with those that touch it, and those that touch them."""
    while True:
        touching = spans_m[(spans_m[:, 0] <= end_m + 1e-6) & (spans_m[:, 1] >= start_m - 1e-6)]
        low_m, high_m = touching.min(initial=start_m), touching.max(initial=end_m)
        if not (low_m < start_m or high_m > end_m):
            return start_m, end_m
        start_m, end_m = low_m, high_m


def _within(anomaly: Anomaly, spans_m: Array) -> bool:
    at_m = np.nan if anomaly.distance_m is None else anomaly.distance_m
    return bool(_inside(np.array([at_m]), spans_m).any())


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
