"""Spreads a site's people over cells."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from typing import Any, NamedTuple

import numpy as np

from hyrisk.assessment.station.cells import Place, cells_of
from hyrisk.models.polygons import line_length_m
from hyrisk.models.site import Site
from hyrisk.models.site_parts import Group, Unit
from hyrisk.models.tables import Array

AT_THE_LEAK_M = 0.1  # Anyone nearer counts as being in the jet, this far along it.
_MOST_CELLS = 300_000
_JET_SLOPE, _FINER_IN_JET, _LEAST_SIZE_M = 0.1, 6, 0.005
_MOST_OF_LOSS = 0.002  # The share that one cell may hold.
# Near a unit, cells shrink in proportion to the distance, between these two.
_FULL_SIZE_FROM_M, _SMALLEST_AT_M = 20, 0.5
_QUARTERS = np.array([[-1, -1], [-1, 1], [1, -1], [1, 1]]) / 4


class Population(NamedTuple):
    people: tuple[Group, ...]
    step_m: float
    places: tuple[Place, ...]

    @classmethod
    def of(cls, site: Site) -> "Population":
        aims = {unit.id: unit.direction_deg for unit in site.units}
        places = [(complex(*unit.at_m), unit.direction_deg) for unit in site.units]
        places += [(complex(*m.at_m), aims[m.unit]) for m in site.measures if m.at_m]
        return cls(site.people, site.grid.step_m, tuple(dict.fromkeys(places)))


@dataclass(frozen=True)
class Crowd:
    """A row a cell. Some hold nobody, and serve to find a group's worst place."""

    at_m: Array  # x + iy, as are the sides.
    sides_m: Array  # Two rows.
    count: Array
    group: Array
    step_m: float  # Coarser than was asked for, if the areas are vast.

    @cached_property
    def starts(self) -> Array:
        """Each group's first row, before any refining."""
        return np.searchsorted(self.group, np.arange(self.group[-1] + 1))

    @cached_property
    def size_m(self) -> Array:
        return np.abs(self.sides_m).max(axis=0)

    def refined(self, unit: Unit, step_m: float) -> "Crowd":
        """Finer near a unit: small leaks are the frequent ones, and their flames are short.

        Finer still along a jet with one direction, since its flammable envelope is narrow.
        """

        def is_large(cells: Crowd) -> Array:
            apart = cells.at_m - complex(*unit.at_m)
            apart_m = np.maximum(np.abs(apart) - cells.size_m / 2, _SMALLEST_AT_M)
            most_m = apart_m * min(step_m, 2) / _FULL_SIZE_FROM_M
            if unit.direction_deg is not None:
                apart *= np.exp(-1j * np.radians(unit.direction_deg))
                in_jet = np.abs(apart.imag) < _JET_SLOPE * apart.real + cells.size_m
                most_m[in_jet | (np.abs(apart) < AT_THE_LEAK_M + cells.size_m)] /= _FINER_IN_JET
            return cells.size_m > np.maximum(most_m, _LEAST_SIZE_M)

        return self._split(is_large)

    def sharpened(self, risk: Callable[["Crowd"], Array]) -> "Crowd":
        """Where only the fringe of a fire reaches people, a few cells hold all the loss of life."""
        if not self.size_m.any():
            return self
        loss = self.count * risk(self)
        most = loss.sum() * _MOST_OF_LOSS

        def is_heavy(cells: Crowd) -> Array:
            own = loss if cells is self else cells.count * risk(cells)
            return (own > most) & (cells.size_m > 0)

        return self._split(is_heavy)

    def _split(self, rule: Callable[["Crowd"], Array]) -> "Crowd":
        """The same rows, then the quarters that take over the people of those the rule picks."""
        parts, cells = [], self
        while cells.size_m.any() and (split := rule(cells)).any():
            parts.append(replace(cells, count=np.where(split, 0, cells.count)))
            sides = cells.sides_m[:, split]
            cells = Crowd(
                (cells.at_m[split] + np.einsum("qs,sc->qc", _QUARTERS, sides)).ravel(),
                np.tile(sides / 2, 4),
                np.tile(cells.count[split] / 4, 4),
                np.tile(cells.group[split], 4),
                self.step_m,
            )
        if not parts:
            return self
        rows = ((part.at_m, part.sides_m, part.count, part.group) for part in (*parts, cells))
        at, sides, count, group = (np.concatenate(part, -1) for part in zip(*rows, strict=True))
        return Crowd(at, sides, count, group, self.step_m)


@lru_cache(maxsize=32)
def spread(population: Population) -> Crowd:
    people, step_m, places = population
    lengths_m = [line_length_m(line) if (line := g.area_m or g.road_m) else 0 for g in people]
    area_m2 = sum(g.area_m2 + (g.width_m or 0) * m for g, m in zip(people, lengths_m, strict=True))
    step_m = max(step_m, (area_m2 / _MOST_CELLS) ** 0.5, sum(lengths_m) / _MOST_CELLS)
    cells: list[Any] = []
    counts: list[Any] = []
    for group in people:
        if group.at_m:
            cells.append([[complex(*group.at_m)], [0], [0]])
            counts.append([group.count])
            continue
        found, weights = cells_of(group, step_m, places)
        cells.append(found)
        counts.append(group.count * weights / weights.sum())
    found, index = np.hstack(cells), np.repeat(np.arange(len(people)), list(map(len, counts)))
    return Crowd(found[0], found[1:], np.concatenate(counts), index, step_m)
