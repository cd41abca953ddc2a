"""Rainflow counting by the four-point rule. With the residue as half cycles, it is ASTM E1049."""

import numpy as np
from numba import njit

from hyrisk.models.tables import Array


@njit(cache=True, nogil=True)
def close_cycles(values: Array) -> tuple[Array, Array, Array]:
    """The indices at which each full cycle starts and ends, and those of the residue.

    The residue is the whole state of the count: to go on, put its values before the next ones.
    """
    starts, ends = np.empty(len(values) // 2, np.int64), np.empty(len(values) // 2, np.int64)
    stack, level = np.empty(len(values), np.int64), np.empty(len(values))
    top = closed = 0
    for index in range(len(values)):
        value = values[index]
        if top and value == level[top - 1]:
            continue
        if top < 2 or (value > level[top - 1]) != (level[top - 1] > level[top - 2]):
            top += 1
        stack[top - 1], level[top - 1] = index, value
        while top >= 4:
            before, first, second = level[top - 4], level[top - 3], level[top - 2]
            if min(first, second) < min(before, value) or max(first, second) > max(before, value):
                break
            starts[closed], ends[closed] = stack[top - 3], stack[top - 2]
            closed += 1
            top -= 2
            stack[top - 1], level[top - 1] = index, value
    return starts[:closed], ends[:closed], stack[:top].copy()
