"""All that is kept of an asset's pressure samples. Its size has a bound, however many there were.

Cycles are kept by month for a year, and by year before that. So the crack can be grown again from
the start when the register changes, or an inspection that sized it comes late.
"""

from collections import Counter

import numpy as np
from pydantic import BaseModel

from hyrisk.assessment.fatigue.counter import Counted, CycleCounter, usable
from hyrisk.assessment.fatigue.packed import Packed, Series
from hyrisk.assessment.fatigue.traces import Traces
from hyrisk.models import cycle_bins
from hyrisk.models.choices import Choices
from hyrisk.models.tables import Array

_RECENT_MONTHS, _MOST_YEARS, _MOST_SPANS = 12, 20, 100
_RECENT_S = 334 * 86_400  # The least that twelve months hold, when the last has just begun.


class Period(BaseModel):
    first_s: float
    last_s: float
    recorded_s: float
    peak_mpa: float
    bins: Packed

    def __add__(self, other: "Period") -> "Period":
        return Period(
            first_s=min(self.first_s, other.first_s),
            last_s=max(self.last_s, other.last_s),
            recorded_s=self.recorded_s + other.recorded_s,
            peak_mpa=max(self.peak_mpa, other.peak_mpa),
            bins=cycle_bins.merged(self.bins, other.bins),
        )

    def cut_to(self, most_s: float) -> "Period":
        """The same load, for no more than a recorded time."""
        if self.recorded_s <= most_s:
            return self
        bins = cycle_bins.share_of(self.bins, most_s / self.recorded_s)
        return self.model_copy(update={"recorded_s": most_s, "bins": bins})


def _months(times_s: Array) -> Array:
    return times_s.astype("M8[s]").astype("M8[M]").astype(int)


class PressureRecord(BaseModel):
    counter: CycleCounter
    backfill: CycleCounter | None = None  # Counts late samples, while they come in order.
    traces: Traces
    periods: dict[int, Period] = {}  # By their first month, counted from 1970.
    spans: list[tuple[float, float]] = []  # The times that are counted, less the longer gaps.
    faults: Counter[str] = Counter()
    samples: int = 0
    longest_unchanged_s: float = 0
    last_event: str = ""

    @classmethod
    def new(cls) -> "PressureRecord":
        return cls(counter=CycleCounter.new(), traces=Traces.new())

    def add(self, batch: Series, keep_zeros: bool, choices: Choices) -> None:
        self.samples += len(batch)
        self.counter.keep_zeros = keep_zeros
        batch = usable(batch, self.faults)
        late = batch.times <= self.counter.settled_until
        if late.any():
            self._add_late(batch[late], keep_zeros, choices)
        self._advance(batch[~late], choices, last=False)

    def closed(self, choices: Choices) -> "PressureRecord":
        """A copy in which what waits is counted too, and the residue as half cycles."""
        copy = self.model_copy(deep=True)
        copy._end_backfill(choices)
        copy._advance(Series.empty(), choices, last=True)
        return copy

    @property
    def recent(self) -> Period | None:
        """The last twelve months, and as much before them as makes up for their gaps."""
        start, found = max(self.periods, default=0) - _RECENT_MONTHS, None
        for month, period in sorted(self.periods.items(), reverse=True):
            if found is None:
                found = period
            elif month > start:
                found += period
            elif found.recorded_s < _RECENT_S - 1:
                found += period.cut_to(_RECENT_S - found.recorded_s)
        return found

    def _advance(self, samples: Series, choices: Choices, last: bool) -> None:
        self.traces.add(self._count(self.counter, samples, choices, last))

    def _count(
        self, counter: CycleCounter, samples: Series, choices: Choices, last: bool
    ) -> Series:
        before = counter.settled.values[-1] if len(counter.settled) else np.nan
        counted = counter.feed(samples, choices, self.faults, last=last)
        self._file(counted, choices)
        if len(values := counted.samples.values):
            changed = np.diff(values, prepend=before) != 0
            stood_s = np.bincount(np.cumsum(changed), counted.recorded_s * ~changed)
            stood_s[0] += counter.unchanged_s
            counter.unchanged_s = float(stood_s[-1])
            self.longest_unchanged_s = max(self.longest_unchanged_s, float(stood_s.max()))
        return counted.samples

    def _add_late(self, samples: Series, keep_zeros: bool, choices: Choices) -> None:
        """Each stretch outside the counted times is a record of its own. The last stays open."""
        gaps = self._gaps(samples.times)
        if self.backfill and (fresh := np.flatnonzero(gaps >= 0)).size:
            [own] = self._gaps(self.backfill.waiting.times[-1:])
            if (gaps[fresh] != own).any() or samples.times[fresh[0]] <= self.backfill.settled_until:
                self._end_backfill(choices)
                gaps = self._gaps(samples.times)
        self.faults["late_overlapping"] += int((gaps < 0).sum())
        for index, gap in enumerate(np.unique(gaps[gaps >= 0])):
            if index:
                self._end_backfill(choices)
            self.faults["late_records"] += self.backfill is None
            self.backfill = self.backfill or CycleCounter.new()
            self.backfill.keep_zeros = keep_zeros
            self._count(self.backfill, samples[gaps == gap], choices, last=False)

    def _gaps(self, times_s: Array) -> Array:
        """For each time, how many counted spans lie before it, or -1 if it is within one."""
        starts, ends = np.array(self.spans).T
        before = np.asarray(np.searchsorted(starts, times_s, side="right"))
        return np.where((before > 0) & (times_s <= ends[before - 1]), -1, before)

    def _end_backfill(self, choices: Choices) -> None:
        if self.backfill:
            self._count(self.backfill, Series.empty(), choices, last=True)
        self.backfill = None

    def _file(self, counted: Counted, choices: Choices) -> None:
        samples, cycles = counted.samples, counted.cycles
        sample_months, cycle_months = _months(samples.times), _months(counted.cycle_times)
        added = []
        for month in np.union1d(sample_months, cycle_months).tolist():
            these, theirs = sample_months == month, cycle_months == month
            times = np.concatenate([samples.times[these], counted.cycle_times[theirs]])
            own = cycle_bins.Cycles(*(values[theirs] for values in cycles))
            period = Period(
                first_s=times.min(),
                last_s=times.max(),
                recorded_s=counted.recorded_s[these].sum(),
                peak_mpa=samples.values[these].max(initial=0),
                bins=cycle_bins.to_bins(own),
            )
            added.append((month, period))
        self._fold([*self.periods.items(), *added])
        if len(samples):
            self._extend_spans(counted, choices)

    def _fold(self, periods: list[tuple[int, Period]]) -> None:
        newest = max((month for month, _ in periods), default=0)
        folded: dict[int, Period] = {}
        for month, period in periods:
            year = max(month // 12, newest // 12 - _MOST_YEARS)
            key = month if month > newest - _RECENT_MONTHS else 12 * year
            folded[key] = folded[key] + period if key in folded else period
        self.periods = dict(sorted(folded.items()))

    def _extend_spans(self, counted: Counted, choices: Choices) -> None:
        times = counted.samples.times
        broken = counted.intervals_s - counted.recorded_s > choices.lateness_s
        # Each sample reaches back to the one before, unless a long gap lies between them.
        starts = np.where(broken, times, times - counted.intervals_s)
        edges = np.array([*self.spans, *_runs(starts, times, broken)])
        edges = edges[np.argsort(edges[:, 0])]
        ends = np.maximum.accumulate(edges[:, 1])
        gaps_s = edges[1:, 0] - ends[:-1]
        longest = np.argsort(-gaps_s, kind="stable")[: _MOST_SPANS - 1]
        breaks = np.zeros(len(edges), dtype=bool)
        breaks[longest + 1] = gaps_s[longest] > 1e-3
        self.spans = _runs(edges[:, 0], ends, breaks)


def _runs(starts: Array, ends: Array, breaks: Array) -> list[tuple[float, float]]:
    """The start and end of each run of rows, where a new one begins at each break."""
    first = np.union1d([0], np.flatnonzero(breaks))
    last = np.append(first[1:], len(ends)) - 1
    return list(zip(starts[first].tolist(), ends[last].tolist(), strict=True))
