"""The frequencies of a load, by Fourier analysis."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from hyrisk.models.tables import Array

_MOST_POINTS = 2**21
_DISTINCT = 1.15  # Peaks closer than this ratio are one.
_WEAKEST = 0.01  # Of the strongest.


class Peak(NamedTuple):
    frequency_hz: float
    range_mpa: float  # Twice the amplitude.


def spectral_peaks(times_s: Array, pressures_mpa: Array, count: int = 5) -> list[Peak]:
    """The strongest components that complete at least two periods, after a Hann window.

    The samples are interpolated to an even grid, which bridges gaps with straight lines.
    """
    if len(times_s) < 8:
        return []
    span_s = times_s[-1] - times_s[0]
    points = int(min(round(span_s / np.median(np.diff(times_s))) + 1, _MOST_POINTS))
    even = np.interp(np.linspace(times_s[0], times_s[-1], points), times_s, pressures_mpa)
    window = np.hanning(points)
    even -= np.average(even, weights=window)
    size = 4 * points if points < 2**16 else 2 ** int(np.ceil(np.log2(2 * points)))
    ranges = 4 * np.abs(np.fft.rfft(even * window, size)) / window.sum()
    frequencies = np.fft.rfftfreq(size, span_s / (points - 1))
    # A true peak stands highest within the window's main lobe; a side lobe does not.
    reach = 2 * size // points
    around = np.lib.stride_tricks.sliding_window_view(np.pad(ranges, reach), 2 * reach + 1)
    tops = np.flatnonzero(
        (ranges == np.maximum.reduce(around.T)) & (frequencies * span_s >= 2) & (ranges > 1e-9)
    )
    tops = tops[np.argsort(-ranges[tops], kind="stable")[: 20 * count]]
    return strongest(map(Peak, frequencies[tops].tolist(), ranges[tops].tolist()), count)


def strongest(peaks: Iterable[Peak], count: int = 5) -> list[Peak]:
    kept: list[Peak] = []
    for peak in sorted(peaks, key=lambda peak: -peak.range_mpa):
        ratios = [peak.frequency_hz / other.frequency_hz for other in kept]
        distinct = all(max(ratio, 1 / ratio) > _DISTINCT for ratio in ratios)
        if distinct and (not kept or peak.range_mpa >= _WEAKEST * kept[0].range_mpa):
            kept.append(peak)
    return kept[:count]
