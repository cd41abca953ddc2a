"""Finds what is not load in a pressure record: dropouts and gaps. Times are in seconds."""

import numpy as np

from hyrisk.models.tables import Array

POSSIBLE_MPA = (-0.1, 250)  # Gauge, exclusive. An absolute gauge that drops out reads -0.1013.
MOST_ZEROS = 5000  # A longer run is sustained, however quick. This bounds what must be held back.
CONTEXT = 6  # How many earlier samples the rules here look back on.

_PRESSURISED_MPA = 0.01
_NEAR_ZERO = 0.03  # Of the pressure beside it.
_RAMP = 1.5  # A fall that would reach zero within so many steps is a ramp, not a jump.
_GAP = 1.5  # Times the usual interval.


def _is_brief(times: Array, start: int, end: int, sustained_s: float) -> bool:
    """A run lasts until the sample after it, since a historian may store only changes."""
    span_s, count = times[min(end, len(times) - 1)] - times[start], end - start
    quick = span_s < sustained_s or (count <= 3 and span_s < 12 * sustained_s)
    return bool(quick and count <= MOST_ZEROS)


def _is_jump(level: float, beyond: float) -> bool:
    """Whether zero is a jump away from `level`, given the sample on its other side."""
    return level > _RAMP * (beyond - level)


def find_dropouts(
    earlier: Array, times: Array, pressures: Array, sustained_s: float
) -> tuple[Array, int]:
    """Mask the brief jumps to zero, and give the index from which more samples could change that.

    `earlier` holds the good pressures just before these, if there are any.
    """
    values = np.concatenate([earlier, pressures])
    times = np.concatenate([np.zeros(len(earlier)), times])
    dropped, open_from = np.zeros(len(values), dtype=bool), len(values)
    if not len(earlier) and len(values) and values[0] <= _NEAR_ZERO * POSSIBLE_MPA[1]:
        open_from = _mask_leading_zeros(times, values, sustained_s, dropped)

    falls = (values[:-1] > _PRESSURISED_MPA) & (values[1:] <= _NEAR_ZERO * values[:-1])
    for start in (np.flatnonzero(falls) + 1).tolist():
        if start < len(earlier) or dropped[start - 1]:
            continue
        beyond = start - 2
        while beyond >= 0 and dropped[beyond]:
            beyond -= 1
        level = values[start - 1]
        risen = values[start : start + MOST_ZEROS + 1] > _NEAR_ZERO * level
        end = start + (risen.argmax() if risen.any() else len(risen))
        jump = beyond < 0 or _is_jump(level, values[beyond])
        if jump and _is_brief(times, start, end, sustained_s):
            dropped[start:end] = True
            open_from = min(open_from, start) if end == len(values) else open_from
    return dropped[len(earlier) :], open_from - len(earlier)


def _mask_leading_zeros(times: Array, values: Array, sustained_s: float, dropped: Array) -> int:
    """A record can begin in a dropout, which then shows by the jump out of it."""
    risen = values > _PRESSURISED_MPA
    end = int(risen.argmax()) if risen.any() else len(values)
    if not end or not _is_brief(times, 0, end, sustained_s):
        return len(values)
    if end < len(values) and values[:end].max() <= _NEAR_ZERO * values[end]:
        dropped[:end] = _is_jump(values[end], values[min(end + 1, len(values) - 1)])
    return 0 if end >= len(values) - 1 else len(values)


def recorded_intervals(earlier: Array, times: Array) -> tuple[Array, Array]:
    """For each sample, the time since the one before, and how much of that counts as recorded.

    A gap counts only as one usual interval, so that it cannot dilute the rate of cycling.
    """
    steps = np.diff(np.concatenate([earlier if len(earlier) else times[:1], times]))
    padded = np.concatenate([np.full(CONTEXT - 1, np.nan), np.where(steps > 0, steps, np.nan)])
    before = np.lib.stride_tricks.sliding_window_view(padded[:-1], CONTEXT - 1)
    suspects = np.flatnonzero(steps > _GAP * np.fmin.reduce(before.T))
    usual = np.nanmedian(before[suspects], axis=1) if len(suspects) else np.empty(0)
    recorded = steps.copy()
    recorded[suspects] = np.where(steps[suspects] > _GAP * usual, usual, steps[suspects])
    return steps[-len(times) :], recorded[-len(times) :]
