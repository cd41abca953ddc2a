"""The day on which a rising quantity first reaches its target."""

from collections.abc import Callable

import numpy as np

from hyrisk.models.tables import Array


def first_day_reached(reached: Callable[[Array], Array], count: int, last_day: int) -> Array:
    """For each of `count` rows, the first day from 1 to `last_day` on which `reached` holds.

    Bisects the model itself. Each row must be short of its target on day 0, have reached it by
    `last_day`, and never fall back.
    """
    short, there = np.zeros(count, dtype=int), np.full(count, last_day)
    while (there - short > 1).any():
        middle = (short + there + 1) // 2
        hit = reached(middle)
        short, there = np.where(hit, short, middle), np.where(hit, middle, there)
    return there
