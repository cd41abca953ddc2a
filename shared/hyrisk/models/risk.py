"""Probability of failure, the risk matrix and the ranking, after API RP 581 (3rd edition)."""

from collections.abc import Sequence

import numpy as np

from hyrisk.models.columns import Columns
from hyrisk.models.tables import Array

_CELLS = np.array([[f"{row}{column}" for column in "ABCDE"] for row in range(1, 6)], dtype=object)


def management_factor(score: Array) -> Array:
    """For an audit score from 0 to 1000. A score of 500 gives 1."""
    return 10 ** (1 - 0.002 * score)


def total_damage_factor(
    external: Array, thinning: Array, cracking: Array, fatigue: Array, local: Array
) -> Array:
    """The two kinds of wall loss add, unless they are `local` and so unlikely to coincide."""
    return np.where(local, np.maximum(external, thinning), external + thinning) + cracking + fatigue


def probability_of_failure(per_factor: Array, damage: Columns) -> tuple[Array, Array, Array]:
    """The probability, and by how much the crack and the pits raise it.

    For fatigue and for wall loss, the greater counts: the damage factor's share, or `crack_pof` and
    `pit_pof`, which come from the defects themselves.
    """
    wall = damage.total - damage.fatigue - damage.embrittlement
    by_crack = np.maximum(damage.crack_pof - per_factor * damage.fatigue, 0)
    by_pits = np.maximum(damage.pit_pof - per_factor * np.maximum(wall, 0), 0)
    return per_factor * damage.total + by_crack + by_pits, by_crack, by_pits


def category(values: Array, bounds: Sequence[float]) -> Array:
    """0 to 4. A value on a bound, to rounding, belongs to the lower category."""
    return np.searchsorted(np.multiply(bounds, 1 + 1e-12), values)


def matrix_cell(probability_category: Array, consequence_category: Array) -> Array:
    """The cell's name, from 1A to 5E."""
    return _CELLS[probability_category, consequence_category]


def ranking(risk: Array, ids: Array) -> Array:
    """The rows from the highest risk to the lowest, and equal risks by id."""
    by_id = np.array(sorted(range(len(ids)), key=ids.tolist().__getitem__), dtype=np.intp)
    return by_id[np.argsort(-risk[by_id], kind="stable")]
