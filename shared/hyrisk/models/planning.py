"""Searches: the day on which a target is first reached, and the highest value that meets it."""

from collections.abc import Callable

import numpy as np

from hyrisk.models.tables import Array

_WORTH_A_CALL = 400


def first_day_reached(reached: Callable[[Array], Array], count: int, last_day: int) -> Array:
    """For each of `count` rows, the first day from 1 to `last_day` on which `reached` holds.

    Bisects the model itself. Each row must be short of its target on day 0, have reached it by
    `last_day`, and never fall back. `reached` may be given several days for each row.
    """
    short, rows = np.zeros(count, dtype=int), np.arange(count)
    bits = last_day.bit_length() * bool(count)
    while bits:
        # For a few rows a call costs more than its sums, so it tries several halvings at once.
        levels = min(bits, max((_WORTH_A_CALL // count).bit_length() - 1, 1))
        bits -= levels
        days = short + (np.arange(1, 2**levels)[:, None] << bits)
        hit = (days >= last_day) | (reached(days) if levels > 1 else reached(days[0]))
        passed = np.zeros(count, dtype=int)
        for level in reversed(range(levels)):
            passed += ~hit[passed + (1 << level) - 1, rows] << level
        short += passed << bits
    return short + 1


def highest_passing(passes: Callable[[Array], Array], top: Array, least: Array) -> Array:
    """For each row, a value from `least` to under `top` that passes, within about 1% of `top`.

    It is NaN if `least` fails. A value is rounded down to three digits of `top` before it is tried,
    so the very figure returned has passed, even where the test is not monotonic.
    """
    step = 10 ** (np.floor(np.log10(top)) - 2)

    def rounded(values: Array) -> Array:
        return (np.floor(values / step + 1e-9) * step).round(12)

    low, high = rounded(least), top
    possible = passes(low)
    for _ in range(7 * bool(possible.any())):
        middle = np.maximum(rounded((low + high) / 2), low)
        good = passes(middle)
        low, high = np.where(good, middle, low), np.where(good, high, middle)
    return np.where(possible, low, np.nan)
