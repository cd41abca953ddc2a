"""Any number of pressure cycles in a bounded table.

Bins are 19% wide in range and in peak pressure. Each keeps the fifth-power mean of its ranges,
which lies between the exponents of the growth law, so it does about the damage of its cycles.
"""

from typing import NamedTuple

import numpy as np

from hyrisk.models.tables import Array

_EXPONENT = 5
_PER_OCTAVE = 4
_LEAST_MPA = 2.0**-10  # All that is smaller shares the first bin.


class Cycles(NamedTuple):
    range_mpa: Array
    peak_mpa: Array
    count: Array  # type: ignore[assignment]

    def scaled(self, factor: float) -> "Cycles":
        return self._replace(count=self.count * factor)


def joined(*parts: Cycles) -> Cycles:
    return Cycles(*np.concatenate([np.empty((3, 0)), *map(np.array, parts)], axis=1))


def to_bins(cycles: Cycles) -> Array:
    """A row a bin: key, count, the sums of range^5 and of peak, and the largest range and peak."""
    range_mpa, peak_mpa, count = cycles

    def step(values: Array) -> Array:
        return np.floor(_PER_OCTAVE * np.log2(np.maximum(values / _LEAST_MPA, 1)))

    key = 1000 * step(range_mpa) + step(peak_mpa)
    sums = (count, count * range_mpa**_EXPONENT, count * peak_mpa)
    return merged(np.column_stack([key, *sums, range_mpa, peak_mpa])[count > 0])


def merged(*tables: Array) -> Array:
    rows = np.concatenate([table.reshape(-1, 6) for table in tables])
    if not len(rows):
        return rows
    rows = rows[np.argsort(rows[:, 0], kind="stable")]
    keys, starts = np.unique(rows[:, 0], return_index=True)
    sums, tops = np.add.reduceat(rows[:, 1:4], starts), np.maximum.reduceat(rows[:, 4:], starts)
    return np.column_stack([keys, sums, tops])


def share_of(bins: Array, share: float) -> Array:
    """The same cycles, fewer times."""
    return bins.reshape(-1, 6) * np.array([1, share, share, share, 1, 1])


def equivalent_cycles(bins: Array) -> Cycles:
    _, count, ranges, peaks, _, _ = bins.reshape(-1, 6).T
    return Cycles((ranges / count) ** (1 / _EXPONENT), peaks / count, count)


def largest_cycles(bins: Array) -> Cycles:
    _, count, _, _, range_mpa, peak_mpa = bins.reshape(-1, 6).T
    return Cycles(range_mpa, peak_mpa, count)


def stress_ratio(cycles: Cycles) -> Array:
    """Low over high pressure, held from 0 to just under 1."""
    return np.clip(1 - cycles.range_mpa / np.maximum(cycles.peak_mpa, 1e-9), 0, 1 - 1e-9)
