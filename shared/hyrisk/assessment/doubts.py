"""The ways in which an asset's visits may have turned out, each with its probability.

A visit that failed earns no credit, and what it found still counts: it is graded E. The damage
factor is the mean over the ways, of which none counts as better than full credit.
"""

from collections.abc import Callable
from dataclasses import replace
from functools import cache
from typing import Any, NamedTuple

from hyrisk.assessment.evidence import Evidence

Marks = tuple[Any, ...]  # All that a damage factor takes from the credit. More of each is better.
MOST_WAYS = 64
MERGED = (
    "The inspections could have turned out in over 64 ways. The least likely are counted as worse "
    "ones, which tends to overstate the damage factor."
)


class _Way(NamedTuple):
    weight: float
    done: frozenset[int]  # The visits that succeeded, by their place in date order.


def doubts(
    known: Evidence, marks: Callable[[Evidence], Marks]
) -> tuple[list[tuple[float, Evidence]], bool]:
    """The ways that differ from full credit, and whether some were merged into worse ones.

    Visits are taken in date order, and ways with equal marks so far are one from then on.
    """
    chances = {visit: chance for visit, chance in known.chances.items() if chance < 1}
    if not chances:
        return [], False
    visits, merged = sorted(chances, key=lambda visit: visit.date), False
    places = {visit: place for place, visit in enumerate(visits)}
    doubted = [
        (row, places[visit], record.model_copy(update={"effectiveness": "E"}))
        for row, record in enumerate(known.inspections)
        if (visit := record.visit) in places
    ]

    def evidence(done: frozenset[int]) -> Evidence:
        failed = {row: graded for row, place, graded in doubted if place not in done}
        records = [failed.get(row, record) for row, record in enumerate(known.inspections)]
        return replace(known, inspections=records, failed=failed)

    @cache
    def marked(done: frozenset[int]) -> Marks:
        return marks(evidence(done))

    ways = [_Way(1, frozenset())]
    for index, visit in enumerate(visits):
        # The rows of a day count as one, so until its last visit it matters which ones succeeded.
        goes_on = any(other.date == visit.date for other in visits[index + 1 :])
        today = [
            place for place in range(index + 1) if visits[place].date == visit.date and goes_on
        ]
        grown: dict[Marks, _Way] = {}
        for weight, done in ways:
            for share, then in ((1 - chances[visit], done), (chances[visit], done | {index})):
                if share:
                    key = (*marked(then), *(other in then for other in today))
                    first = grown.get(key, _Way(0, then))
                    grown[key] = _Way(first.weight + weight * share, first.done)
        merged |= _thin(grown)
        ways = list(grown.values())
    full = marks(known)
    found = [(weight, evidence(done)) for weight, done in ways]
    return [(weight, way) for weight, way in found if marks(way) != full], merged


def _thin(ways: dict[Marks, _Way]) -> bool:
    """Give the weight of the least likely ways to the best that are no better in any mark."""
    moved = 0.0
    for key in sorted(ways, key=lambda key: ways[key].weight):
        if len(ways) <= MOST_WAYS:
            break
        worse = [k for k in ways if k != key and all(a <= b for a, b in zip(k, key, strict=True))]
        if worse:
            weight, heir = ways.pop(key).weight, max(worse, key=lambda other: other[::-1])
            ways[heir] = ways[heir]._replace(weight=ways[heir].weight + weight)
            moved += weight
    return moved > 0
