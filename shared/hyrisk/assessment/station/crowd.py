"""Spreads a site's people over cells."""

from dataclasses import dataclass
from functools import lru_cache
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from hyrisk.models.polygons import line_length_m
from hyrisk.models.site import Site
from hyrisk.models.site_parts import Group, Point
from hyrisk.models.tables import Array

_MOST_CELLS = 300_000
_LEAST_ROWS = 16
# Near a unit, cells shrink in proportion to the distance, between these two.
_FULL_SIZE_FROM_M, _SMALLEST_AT_M = 20, 0.5
_QUARTERS = np.array([[-1, -1], [-1, 1], [1, -1], [1, 1]]) / 4

# Cells as three rows of x + iy: the middle, and the two sides. Then the weights.
Cells = tuple[Array, Array]


class Population(NamedTuple):
    people: tuple[Group, ...]
    step_m: float
    places_m: tuple[Point, ...]  # Where a unit stands, or could be moved to.

    @classmethod
    def of(cls, site: Site) -> "Population":
        places = [unit.at_m for unit in site.units] + [m.at_m for m in site.measures if m.at_m]
        return cls(site.people, site.grid.step_m, tuple(sorted(set(places))))


@dataclass(frozen=True)
class Crowd:
    """A row a cell. Some hold nobody, and serve to find a group's worst place."""

    at_m: Array  # x + iy, as are the sides.
    sides_m: Array  # Two rows.
    count: Array
    group: Array
    step_m: float  # Coarser than was asked for, if the areas are vast.

    @property
    def size_m(self) -> Array:
        return np.abs(self.sides_m).max(axis=0)

    def refined(self, unit_m: complex, step_m: float) -> "Crowd":
        """The same rows, then smaller cells that take over the people near a unit.

        Small leaks are the frequent ones, and their flames are shorter than a cell.
        """
        parts, at, sides, count, group = [], self.at_m, self.sides_m, self.count, self.group
        while len(at):
            size_m = np.abs(sides).max(axis=0)
            apart_m = np.maximum(np.abs(at - unit_m) - size_m / 2, _SMALLEST_AT_M)
            split = size_m > apart_m * min(step_m, 2) / _FULL_SIZE_FROM_M
            parts.append((at, sides, np.where(split, 0, count), group))
            at = (at[split] + np.einsum("qs,sc->qc", _QUARTERS, sides[:, split])).ravel()
            sides = np.tile(sides[:, split] / 2, 4)
            count, group = np.tile(count[split] / 4, 4), np.tile(group[split], 4)
        at, sides, count, group = (np.concatenate(part, -1) for part in zip(*parts, strict=True))
        return Crowd(at, sides, count, group, self.step_m)


@lru_cache(maxsize=32)
def spread(population: Population) -> Crowd:
    people, step_m, places_m = population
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
        corners = np.array([complex(*corner) for corner in group.area_m or group.road_m or ()])
        parts = _road(corners, group.width_m, step_m) if group.width_m else _area(corners, step_m)
        parts.append(_empty(_among(np.hstack([part for part, _ in parts]), places_m)))
        found, weights = (np.concatenate(part, axis=-1) for part in zip(*parts, strict=True))
        cells.append(found)
        counts.append(group.count * weights / weights.sum())
    found, index = np.hstack(cells), np.repeat(np.arange(len(people)), list(map(len, counts)))
    return Crowd(found[0], found[1:], np.concatenate(counts), index, step_m)


def _among(cells: Array, places_m: tuple[Point, ...]) -> Array:
    """The places that lie in a cell."""
    at, first, second = cells[:, (cells[1:] != 0).all(axis=0)]

    def holds(place: complex) -> bool:
        along = ((place - at) / second).imag / (first / second).imag
        across = ((place - at) / first).imag / (second / first).imag
        return bool((np.maximum(abs(along), abs(across)) <= 0.5001).any())

    return np.array([*filter(holds, (complex(*place) for place in places_m))], complex)


def _empty(at_m: Array) -> Cells:
    return np.array([at_m, 0 * at_m, 0 * at_m]), np.zeros(len(at_m))


def _middles(length_m: float, step_m: float, least: int = 1) -> Array:
    """Of equal pieces, as shares of the length."""
    count = max(int(np.ceil(length_m / step_m)), least)
    return (np.arange(count) + 0.5) / count


def _strip(start: complex, along: complex, ends: Array, step_m: float, least: int) -> Cells:
    """`ends` are its two short sides. The cells lean as they do."""
    middles = _middles(abs(along), step_m, least)
    across = ends[0] + middles * (ends[1] - ends[0])
    cells = np.broadcast_arrays(start + middles * along, along / len(middles), across)
    return np.array(cells), abs((across.conj() * along).imag) / len(middles)


def _edge(start: complex, end: complex, step_m: float) -> Cells:
    return _empty(start + np.append(0, _middles(abs(end - start), step_m / 2)) * (end - start))


def _area(corners: Array, step_m: float) -> list[Cells]:
    """Cuts it into rows that meet every corner, and each row's stretches inside it into cells."""
    start, end = corners, np.roll(corners, -1)
    parts = [_edge(a, b, step_m) for a, b in zip(start, end, strict=True)]
    row_m = min(step_m, np.ptp(corners.imag) / _LEAST_ROWS)
    for low, high in pairwise(np.unique(corners.imag)):
        crossed = (start.imag <= low) != (end.imag <= low)
        a, edge = start[crossed], (end - start)[crossed]
        lean, rows = edge / edge.imag, _middles(high - low, row_m)
        for y in low + rows * (high - low):
            crossings = a + (y - a.imag) * lean
            for pair in np.argsort(crossings.real).reshape(-1, 2):
                (left, right), ends = crossings[pair], lean[pair] * (high - low) / len(rows)
                parts.append(_strip(left, (right - left).real, ends, step_m, _LEAST_ROWS))
    return parts


def _road(line: Array, width_m: float, step_m: float) -> list[Cells]:
    parts, lanes = [], _middles(width_m, step_m) - 0.5
    for a, b in pairwise(line):
        if a != b:
            across = 1j * width_m * (b - a) / abs(b - a)
            ends = np.full(2, across / len(lanes))
            parts += [_strip(a + at * across, b - a, ends, step_m, 1) for at in lanes]
            parts += [_edge(a + side, b + side, step_m) for side in (across / 2, -across / 2)]
    return parts
