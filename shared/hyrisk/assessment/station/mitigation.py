"""Finds the fewest measures that make a site tolerable, as an integer programme."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from itertools import combinations
from math import prod

import numpy as np

from hyrisk.assessment.station.limits import Limits, Total, line_per_year, padded
from hyrisk.assessment.station.share import Share
from hyrisk.events.stations import Mitigation, Step
from hyrisk.models.site import BARRIER
from hyrisk.models.site_parts import Measure, Unit
from hyrisk.models.tables import Array

_MARGIN = 1e-5  # Wider than the solver's tolerance, so that its answer is truly under the limits.
_ADDED_AT_ONCE = 20


@dataclass(frozen=True)
class Option:
    """One unit with some of its measures."""

    owner: int
    measures: tuple[Measure, ...]
    share: Share
    factor: float

    @property
    def pll_per_year(self) -> float:
        return self.factor * self.share.pll_per_year.sum()


def options_for(
    owner: int,
    unit: Unit,
    factor: float,
    measures: Sequence[Measure],
    barrier_factor: float,
    share_of: Callable[[Unit], Share],
) -> Iterator[Option]:
    """Every set of the unit's measures that do not change the same thing, and a barrier."""
    own = [measure for measure in measures if measure.unit == unit.id]
    if not unit.barrier:
        own.append(Measure(id=BARRIER, unit=unit.id, frequency_factor=barrier_factor))
    for size in range(len(own) + 1):
        for chosen in combinations(own, size):
            changes = [change for measure in chosen for change in measure.changes.items()]
            changed = unit.changed(**dict(changes))
            if len(dict(changes)) == len(changes) and not (changes and changed.fault()):
                cut = prod(measure.frequency_factor or 1 for measure in chosen)
                yield Option(owner, chosen, share_of(changed), factor * cut)


def mitigate(options: Sequence[Option], limits: Limits) -> Mitigation:
    """Of several smallest sets, the one that leaves the least loss of life."""
    chosen = _fewest(options, _loads(options, limits))
    if chosen is None:
        by_harm = sorted(options, key=lambda o: (o.pll_per_year, len(o.measures)), reverse=True)
        chosen = sorted({o.owner: o for o in by_harm}.values(), key=lambda o: o.owner)
    total = Total.of(((option.share, option.factor) for option in chosen), limits.crowd)
    reasons = list(limits.passed(total))
    return Mitigation(
        possible=not reasons,
        measures=[Step(unit=m.unit, measure=m.id) for option in chosen for m in option.measures],
        pll_per_year=total.fn.sum(),
        fn=total.curve(),
        reasons=reasons,
    )


def _loads(options: Sequence[Option], limits: Limits) -> Array:
    """How much of each limit each option takes up: a row a limit that could be passed."""
    size = max(len(option.share.fn) for option in options)
    bounds = np.concatenate([line_per_year(limits.criteria.fn_limit, size), limits.by_person()])
    judged = np.flatnonzero(np.isfinite(bounds))
    shares = {id(option.share): option.share for option in options}
    taken = {
        key: (np.concatenate([padded(share.fn, size), share.risk_to(limits.crowd)]) / bounds)[
            judged
        ]
        for key, share in shares.items()
    }
    most: dict[int, Array] = {}
    for option in options:
        load = option.factor * taken[id(option.share)]
        most[option.owner] = np.maximum(most.get(option.owner, load), load)
    rows = np.flatnonzero(sum(most.values()) > 1 - _MARGIN)
    return np.column_stack([option.factor * taken[id(option.share)][rows] for option in options])


def _fewest(options: Sequence[Option], loads: Array) -> list[Option] | None:
    """There can be a limit for every cell of an area, so only those that bind are brought in."""
    from scipy.optimize import Bounds, LinearConstraint, milp

    owners = np.array([option.owner for option in options])
    harm = np.array([option.pll_per_year for option in options])
    usable = loads.max(axis=0) <= 1
    cost = [len(option.measures) for option in options] + harm * usable / (2 * harm @ usable or 1)
    one_each = LinearConstraint(np.unique(owners)[:, None] == owners, 1, 1)
    picked, active = np.array([not option.measures for option in options]), np.zeros(0, int)
    while len(over := np.setdiff1d(np.flatnonzero((used := loads @ picked) > 1), active)):
        active = np.append(active, over[np.argsort(-used[over])[:_ADDED_AT_ONCE]])
        found = milp(
            cost,
            constraints=[one_each, LinearConstraint(loads[active] * usable, ub=1 - _MARGIN)],
            integrality=np.ones(len(options)),
            bounds=Bounds(0, usable.astype(float)),
            options={"presolve": False, "mip_rel_gap": 1e-6},
        )
        if found.x is None:
            return None
        picked = found.x > 0.5
    return [option for option, taken in zip(options, picked, strict=True) if taken]
