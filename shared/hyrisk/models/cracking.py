"""The cracking damage factor from a severity index, after API RP 581 (3rd edition)."""

import numpy as np

from hyrisk.models.tables import Array, lookup, table

_TABLE = table("cracking")
_INDICES = np.array([0, *map(int, _TABLE["base"])])
_BASE = np.array([np.zeros((6, 4)), *_TABLE["base"].values()])


def equivalent_inspections(inspections: Array) -> tuple[Array, Array]:
    """The best grade (0 for A to 3 for D) and its count, once pairs are exchanged upward.

    `inspections` has a row an asset, with the counts of grades A, B, C and D.
    """
    counts = inspections.astype(int)
    for grade in (3, 2, 1):
        counts[:, grade - 1] += counts[:, grade] // 2
        counts[:, grade] %= 2
    best = (counts > 0).argmax(axis=1)
    return best, counts[np.arange(len(counts)), best]


def base_damage_factor(severity_index: Array, inspections: Array) -> Array:
    """The base for an index of 0, 1, 10, 50, 100, 500, 1000 or 5000. Six inspections count."""
    row = np.searchsorted(_INDICES[:-1], severity_index)
    if (_INDICES[row] != severity_index).any():
        raise ValueError(f"a severity index must be one of {_INDICES.tolist()}")
    grade, count = equivalent_inspections(inspections)
    inspected = _BASE[row, np.minimum(count, 6) - 1, grade]
    return np.where(count > 0, inspected, severity_index)


def monitoring_factor(monitoring: Array) -> Array:
    """For `none`, `probes`, `process` (variables) or `both`."""
    return lookup(_TABLE["monitoring_factor"], monitoring)


def aged_damage_factor(base: Array, age_years: Array, monitoring: Array) -> Array:
    """The factor, at most 5,000, at an age counted from the last clean A, B or C inspection."""
    aged = base * np.maximum(age_years, 1) ** _TABLE["ageing_exponent"] / monitoring
    return np.minimum(aged, _TABLE["cap"])
