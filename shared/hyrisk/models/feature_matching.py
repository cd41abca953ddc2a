"""Pairs the features of two aligned runs by position and clock, as an assignment problem.

Depth plays no part, since matching on it would bias the growth.
"""

import numpy as np
from scipy.optimize import linear_sum_assignment
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components
from scipy.spatial import KDTree

from hyrisk.models.columns import Columns
from hyrisk.models.tables import Array

_AXIAL_SD_M, _CLOCK_SD_DEG = 0.06, 10
_REACH_M, _CANDIDATES = 1.0, 12
_GATE = 12  # A pair's cost is its squared distance in deviations. Dearer ones are not made.
_SURE, _RIVAL = 6, 1.5  # A pair is doubtful if it costs more, or another comes this close.


def _turn(degrees: Array) -> Array:
    return (degrees + 180) % 360 - 180


def match_features(old: Columns, new: Columns, slack_m: float = 0) -> Columns:
    """`old`, `new` (row numbers) and `doubtful`, for features on one odometer.

    It reads `distance_m`, `length_mm`, `width_mm`, `clock_deg` and `outer_diameter_mm`. All but the
    first may be blank. `slack_m` widens the search where no welds tie the two runs together.
    """
    none = np.empty(0, int)
    if not len(old) or not len(new):
        return Columns(old=none, new=none, doubtful=none.astype(bool))
    twist_deg = 0.0
    for final in (False, True):  # The first pass finds by how much one tool was turned.
        i, j, cost, turned = _candidates(old, new, twist_deg, slack_m, 1 if final else 3)
        alone = (np.bincount(i)[i] == 1) & (np.bincount(j)[j] == 1) & np.isfinite(turned)
        if not final and alone.sum() >= 10:
            twist_deg = float(np.median(turned[alone]))
    chosen = _assign(i, j, cost, len(old), len(new))

    rivals = [np.full(len(side), np.inf) for side in (old, new)]
    for rival, rows in zip(rivals, (i, j), strict=True):
        np.minimum.at(rival, rows[~chosen], cost[~chosen])
    i, j, cost = i[chosen], j[chosen], cost[chosen]
    doubtful = (cost > _SURE) | (np.minimum(rivals[0][i], rivals[1][j]) < cost + _RIVAL)
    return Columns(old=i, new=j, doubtful=doubtful).take(np.argsort(j))


def _candidates(
    old: Columns, new: Columns, twist_deg: float, slack_m: float, clock_slack: float
) -> tuple[Array, Array, Array, Array]:
    def points(side: Columns, turn_deg: float) -> Array:
        """On a cylinder whose radius makes a deviation in clock as long as one along the line."""
        angle = np.radians(side.clock_deg + turn_deg)
        around = np.nan_to_num([np.cos(angle), np.sin(angle)]) * 0.3
        return np.column_stack([side.distance_m, *around])

    count, reach_m = min(_CANDIDATES, len(old)), _REACH_M + 3 * slack_m
    apart_m, found = KDTree(points(old, twist_deg)).query(
        points(new, 0), list(range(1, count + 1)), distance_upper_bound=reach_m
    )
    j, rank = np.nonzero(np.isfinite(apart_m))
    i = found[j, rank]

    # Vendors cluster differently, so a feature may be listed anywhere within the other's box.
    def larger(name: str) -> Array:
        return np.nan_to_num(np.fmax(old[name][i], new[name][j]))

    axial_sd_m = np.hypot(np.hypot(_AXIAL_SD_M, slack_m), larger("length_mm") / 3000)
    width_deg = np.degrees(
        2 * larger("width_mm") / np.nan_to_num(new.outer_diameter_mm[j], nan=600)
    )
    turned = _turn(new.clock_deg[j] - old.clock_deg[i] - twist_deg)
    around = np.nan_to_num(turned / np.hypot(clock_slack * _CLOCK_SD_DEG, width_deg / 3), nan=1)
    cost = ((new.distance_m[j] - old.distance_m[i]) / axial_sd_m) ** 2 + around**2
    near = cost < _GATE
    return i[near], j[near], cost[near], turned[near]


def _assign(i: Array, j: Array, cost: Array, olds: int, news: int) -> Array:
    """A mask of the candidate pairs that cost least in all, solved for each connected group."""
    graph = coo_array((np.ones(len(i)), (i, olds + j)), shape=(olds + news,) * 2)
    group = connected_components(graph, directed=False)[1][i]
    chosen = np.bincount(group)[group] == 1
    order = np.flatnonzero(~chosen)
    order = order[np.argsort(group[order], kind="stable")]
    for edges in np.split(order, np.flatnonzero(np.diff(group[order])) + 1) if len(order) else ():
        rows, columns = (np.unique(side[edges], return_inverse=True)[1] for side in (i, j))
        saving = np.zeros((rows.max() + 1, columns.max() + 1))
        saving[rows, columns] = _GATE - cost[edges]
        taken = np.zeros(saving.shape, dtype=bool)
        taken[linear_sum_assignment(saving, maximize=True)] = True
        chosen[edges] = taken[rows, columns]
    return chosen
