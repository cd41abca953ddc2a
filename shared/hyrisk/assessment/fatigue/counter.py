"""Cleans a stream of pressure samples and counts its cycles, alike for any split into batches."""

from collections import Counter
from typing import NamedTuple

import numpy as np
from pydantic import BaseModel

from hyrisk.assessment.fatigue.packed import Series
from hyrisk.models import pressure_signal
from hyrisk.models.choices import Choices
from hyrisk.models.cycle_bins import Cycles, joined
from hyrisk.models.tables import Array

_MOST_WAITING = 5000  # The lateness window holds no more samples than this.
_MOST_RESIDUE = 1000  # Older reversals count as half cycles at once. Real residues are far shorter.


class Counted(NamedTuple):
    """What one step has settled."""

    samples: Series
    intervals_s: Array
    recorded_s: Array
    cycles: Cycles
    cycle_times: Array


def usable(samples: Series, faults: Counter[str]) -> Series:
    """The possible readings, in order of time."""
    blank = np.isnan(samples.values)
    lowest, highest = pressure_signal.POSSIBLE_MPA
    possible = (samples.values > lowest) & (samples.values < highest)
    faults["blank_or_bad"] += int(blank.sum())
    faults["impossible"] += int((~possible & ~blank).sum())
    return _in_order(samples[possible], faults)


def _in_order(samples: Series, faults: Counter[str]) -> Series:
    """Of several samples for one time, the first to come stays."""
    if ((steps := np.diff(samples.times)) > 0).all():
        return samples
    faults["out_of_order"] += int((steps < 0).sum())
    ordered = samples[np.argsort(samples.times, kind="stable")]
    _, first, group = np.unique(ordered.times, return_index=True, return_inverse=True)
    conflicts = int((ordered.values != ordered.values[first][group]).sum())
    faults["conflicting"] += conflicts
    faults["repeated"] += len(ordered) - len(first) - conflicts
    return ordered[first]


class CycleCounter(BaseModel):
    waiting: Series  # Within the lateness window, or in a run of zeros that may yet be real.
    settled: Series  # The last few that were counted.
    residue: Series
    keep_zeros: bool = False
    unchanged_s: float = 0  # How long the last settled value has stood. The record keeps it.

    @classmethod
    def new(cls, keep_zeros: bool = False) -> "CycleCounter":
        empty = Series.empty()
        return cls(waiting=empty, settled=empty, residue=empty, keep_zeros=keep_zeros)

    @property
    def settled_until(self) -> float:
        return self.settled.times[-1] if len(self.settled) else -np.inf

    def feed(
        self, samples: Series, choices: Choices, faults: Counter[str], *, last: bool = False
    ) -> Counted:
        """Take usable samples, all after `settled_until`. `last` ends the record."""
        from hyrisk.models.rainflow import close_cycles  # Numba takes a second to load.

        fresh = self._settle(_in_order(self.waiting + samples, faults), choices, faults, last)
        intervals_s = recorded_s = np.empty(0)
        if len(fresh):
            intervals_s, recorded_s = pressure_signal.recorded_intervals(
                self.settled.times, fresh.times
            )
            faults["gaps"] += int((recorded_s < intervals_s).sum())
        self.settled = (self.settled + fresh[-pressure_signal.CONTEXT :])[
            -pressure_signal.CONTEXT :
        ]

        points = self.residue + fresh
        starts, ends, residue = close_cycles(points.values)
        halves = max(len(residue) - (1 if last else _MOST_RESIDUE), 0)
        self.residue = points[residue[halves:]]

        def cycles(first: Array, second: Array, count: float) -> Cycles:
            one, other = points.values[first], points.values[second]
            return Cycles(np.abs(one - other), np.maximum(one, other), np.full(len(one), count))

        half_ends = residue[1 : halves + 1]
        found = joined(cycles(starts, ends, 1), cycles(residue[:halves], half_ends, 0.5))
        times = points.times[np.concatenate([ends, half_ends])]
        return Counted(fresh, intervals_s, recorded_s, found, times)

    def _settle(
        self, samples: Series, choices: Choices, faults: Counter[str], last: bool
    ) -> Series:
        dropped, cut = np.zeros(len(samples), dtype=bool), len(samples)
        if not self.keep_zeros:
            dropped, cut = pressure_signal.find_dropouts(
                self.settled.values, samples.times, samples.values, choices.sustained_zero_s
            )
        if last:
            cut = len(samples)
        elif len(samples):
            in_window = np.searchsorted(samples.times, samples.times[-1] - choices.lateness_s)
            cut = min(cut, max(int(in_window), len(samples) - _MOST_WAITING))
        self.waiting = samples[cut:]
        faults["dropouts"] += int(dropped[:cut].sum())
        return samples[:cut][~dropped[:cut]]


FAULT_WORDS = {
    "blank_or_bad": "blank or bad readings left out",
    "impossible": "impossible values left out",
    "dropouts": "samples left out as dropouts to zero",
    "repeated": "repeated samples left out",
    "conflicting": "samples left out for a time that already had another value",
    "out_of_order": "steps back in time put in order",
    "gaps": "gaps, in which cycles may have been missed",
    "late_records": "late stretches counted on their own, which may lose cycles at their ends",
    "late_overlapping": "late samples left out for a time that was already counted",
}


def describe_faults(faults: dict[str, int]) -> list[str]:
    return [f"{words}: {faults[name]:,}" for name, words in FAULT_WORDS.items() if faults.get(name)]
