"""Holds a site's risk against its criteria."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np

from hyrisk.assessment.station.crowd import Crowd
from hyrisk.assessment.station.share import Share
from hyrisk.events.stations import FnPoint
from hyrisk.models.site import Criteria, Line
from hyrisk.models.site_parts import Group
from hyrisk.models.tables import Array

_EVERY_N_UP_TO = 1000


@dataclass(frozen=True)
class Total:
    fn: Array
    by_person: Array  # Individual risk at the crowd's points, for someone always there.

    @classmethod
    def of(cls, scaled: Iterable[tuple[Share, float]], crowd: Crowd) -> "Total":
        fn, by_person = np.zeros(1), np.zeros(len(crowd.count))
        for share, factor in scaled:
            size = max(len(fn), len(share.fn))
            fn = padded(fn, size) + factor * padded(share.fn, size)
            by_person += factor * share.risk_to(crowd)
        return cls(np.trim_zeros(fn, "b"), by_person)

    def curve(self) -> list[FnPoint]:
        """Every whole number of deaths, and among the very large ones only where it steps."""
        deaths = np.arange(1, len(self.fn) + 1)
        kept = (deaths <= _EVERY_N_UP_TO) | (np.diff(self.fn, append=0) != 0)
        points = zip(deaths[kept].tolist(), self.fn[kept].tolist(), strict=True)
        return [FnPoint(deaths=n, frequency_per_year=frequency) for n, frequency in points]


def padded(values: Array, size: int) -> Array:
    return np.concatenate([values, np.zeros(size - len(values))])


def line_per_year(line: Line | None, size: int) -> Array:
    """For 1 to `size` deaths. It is infinite where the line does not apply."""
    deaths = np.arange(1.0, size + 1)
    if line is None:
        return np.full(size, np.inf)
    return np.where(
        deaths >= line.from_deaths, line.frequency_per_year / deaths**line.slope, np.inf
    )


@dataclass(frozen=True)
class Limits:
    """A member of the public may be there always, a worker only at work, a passer-by hardly."""

    criteria: Criteria
    people: tuple[Group, ...]
    crowd: Crowd

    def of(self, group: Group) -> float | None:
        limits = {"worker": self.criteria.worker_per_year, "public": self.criteria.public_per_year}
        return limits.get(group.role)

    def by_person(self) -> Array:
        """The limit on `Total.by_person`."""
        limits = [(self.of(group) or np.inf) / _exposed(group) for group in self.people]
        return np.array(limits)[self.crowd.group]

    def worst(self, total: Total) -> list[float]:
        """The highest individual risk in each group."""
        highest = np.maximum.reduceat(total.by_person, self.crowd.starts)
        return (highest * list(map(_exposed, self.people))).tolist()

    def passed(self, total: Total) -> Iterator[str]:
        line = line_per_year(self.criteria.fn_limit, len(total.fn))
        if (total.fn > line).any():
            at = (total.fn / line).argmax()
            yield (
                f"Accidents with {at + 1} or more deaths have a frequency of {total.fn[at]:.2e} a "
                f"year, over the F-N limit of {line[at]:.2e}."
            )
        for group, risk in zip(self.people, self.worst(total), strict=True):
            if (limit := self.of(group)) and risk > limit:
                yield (
                    f"The individual risk at {group.id!r} is {risk:.2e} a year, over the "
                    f"{group.role} limit of {limit:.2e}."
                )

    def negligible(self, total: Total) -> bool:
        """Under both lower bounds. Criteria that lack one know no such region."""
        lowest, line = self.criteria.negligible_per_year, self.criteria.fn_negligible
        if not (lowest and line):
            return False
        risks = zip(self.people, self.worst(total), strict=True)
        return all(risk <= lowest for group, risk in risks if group.role != "passing") and bool(
            (total.fn <= line_per_year(line, len(total.fn))).all()
        )


def _exposed(group: Group) -> float:
    return group.present if group.role == "worker" else 1
