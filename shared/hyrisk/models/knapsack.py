"""The options that give the most within each year's budget, with at most one for each owner."""

from typing import NamedTuple

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, milp
from scipy.sparse import csr_array, vstack

from hyrisk.models.tables import Array

_MOST_OPTIONS = 4000  # That the integer search gets. The relaxation settles the rest.
_TIME_LIMIT_S = 20


class Choice(NamedTuple):
    chosen: Array  # A mask of the options.
    shortfall: float  # The share by which the best possible choice could be better, at most.


def best_options(owner: Array, year: Array, cost: Array, gain: Array, budget: float) -> Choice:
    chosen = np.zeros(len(owner), dtype=bool)
    usable = np.flatnonzero((cost <= budget) & (gain > 0))
    if not len(usable):
        return Choice(chosen, 0)
    owner, year = (np.unique(ids[usable], return_inverse=True)[1] for ids in (owner, year))
    cost, gain = cost[usable] / budget, gain[usable] / gain[usable].max()
    room, fixed, free, bound = np.ones(year.max() + 1), usable[:0], np.arange(len(usable)), None
    if len(usable) > _MOST_OPTIONS:
        fixed, free, bound = _settle(owner, year, cost, gain)
        room -= np.bincount(year[fixed], cost[fixed], len(room))

    columns = np.arange(len(free))
    owners = np.unique(owner[free], return_inverse=True)[1]
    spending = csr_array((cost[free], (year[free], columns)), (len(room), len(free)))
    matrix = vstack([spending, csr_array((np.ones(len(free)), (owners, columns)))])
    # Scaled so that the solver's own absolute tolerances are far below any real difference.
    found = milp(
        -1e6 * gain[free],
        integrality=np.ones(len(free)),
        bounds=Bounds(0, 1),
        constraints=LinearConstraint(
            1e4 * matrix, ub=1e4 * np.append(room, np.ones(owners.max() + 1))
        ),
        options={"mip_rel_gap": 0 if len(free) < 400 else 1e-3, "time_limit": _TIME_LIMIT_S},
    )
    taken = np.append(fixed, free[found.x > 0.5] if found.x is not None else fixed[:0])
    chosen[usable[taken]] = True
    if bound is None:
        bound = -found.mip_dual_bound / 1e6 if found.x is not None else gain.sum()
    return Choice(chosen, round(max(float(1 - gain[taken].sum() / bound), 0), 6))


def _settle(owner: Array, year: Array, cost: Array, gain: Array) -> tuple[Array, Array, float]:
    """For a large problem: the options to take, those left to choose among, and a bound.

    Each year's money gets a price, at which the owners' own best choices about use it up. Any
    prices give a bound. The clearest cases are then taken while there is room.
    """
    order = np.argsort(owner, kind="stable")
    starts = np.flatnonzero(np.diff(owner[order], prepend=-1))
    years = year.max() + 1
    price, bound = np.zeros(years), np.inf
    for _ in range(12):
        for one in range(years):
            here = year == one
            net = gain - price[year] * cost
            elsewhere = np.maximum.reduceat(np.where(here, 0, net)[order], starts).clip(0)
            price[one] = _clearing_price(
                owner[here], cost[here], gain[here] - elsewhere[owner[here]]
            )
        net = gain - price[year] * cost
        bound = min(bound, price.sum() + np.maximum.reduceat(net[order], starts).clip(0).sum())

    regret = np.maximum.reduceat(net[order], starts).clip(0)[owner] - net
    room, done, fixed = np.ones(years), np.zeros(len(starts), dtype=bool), []
    margin = min(20 * np.median(cost), 0.5)
    for option in np.flatnonzero(net > 0)[np.lexsort((-net[net > 0], regret[net > 0]))].tolist():
        if not done[owner[option]] and cost[option] <= room[year[option]] - margin:
            room[year[option]] -= cost[option]
            done[owner[option]] = True
            fixed.append(option)
    left = np.flatnonzero(~done[owner] & (cost <= room[year]))
    if not len(left):
        left, fixed = np.array(fixed[-1:]), fixed[:-1]
    return np.array(fixed, int), left[np.argsort(-net[left])[:_MOST_OPTIONS]], float(bound)


def _clearing_price(owner: Array, cost: Array, gain: Array) -> float:
    """The lowest price of money at which the owners' best options cost no more than 1."""
    owner, cost, gain = (values[gain > 0] for values in (owner, cost, gain))
    if not len(owner):
        return 0
    low, high = 1e-12, float((gain / cost).max())
    for _ in range(30):
        middle = np.sqrt(low * high)
        net, best = gain - middle * cost, np.zeros(owner.max() + 1)
        np.maximum.at(best, owner, net)
        low, high = (middle, high) if cost[net == best[owner]].sum() > 1 else (low, middle)
    return high
