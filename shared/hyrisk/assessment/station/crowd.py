"""Spreads a site's people over points."""

from dataclasses import dataclass
from functools import lru_cache
from itertools import pairwise

import numpy as np

from hyrisk.models.polygons import line_length_m
from hyrisk.models.site_parts import Group
from hyrisk.models.tables import Array

_MOST_CELLS = 300_000
_LEAST_ROWS = 16


@dataclass(frozen=True)
class Crowd:
    """A row a point. Points on an area's edge hold nobody, and serve to find its worst place."""

    at_m: Array
    count: Array
    group: Array
    present: Array
    step_m: float  # Coarser than was asked for, if the areas are vast.


@lru_cache(maxsize=32)
def spread(people: tuple[Group, ...], step_m: float) -> Crowd:
    lengths_m = [_length_m(group) for group in people]
    area_m2 = sum(g.area_m2 + (g.width_m or 0) * m for g, m in zip(people, lengths_m, strict=True))
    step_m = max(step_m, (area_m2 / _MOST_CELLS) ** 0.5, sum(lengths_m) / _MOST_CELLS)
    points, counts = [], []
    for group in people:
        if group.area_m:
            at_m, weights = _area(_outline(group), step_m)
        elif group.road_m:
            at_m, weights = _road(_outline(group), group.width_m or 0, step_m)
        else:
            at_m, weights = _outline(group), np.ones(1)
        points.append(at_m)
        counts.append(group.count * weights / weights.sum())
    index = np.repeat(np.arange(len(people)), list(map(len, counts)))
    present = np.array([group.present for group in people], float)[index]
    return Crowd(np.vstack(points), np.concatenate(counts), index, present, float(step_m))


def _outline(group: Group) -> Array:
    if group.area_m:
        return np.array([*group.area_m, group.area_m[0]], float)
    return np.array(group.road_m or [group.at_m], float)


def _length_m(group: Group) -> float:
    return line_length_m(corners) if (corners := group.area_m or group.road_m) else 0


def _middles(length_m: float, step_m: float, least: int = 1) -> Array:
    """Of equal pieces, as shares of the length."""
    count = max(int(np.ceil(length_m / step_m)), least)
    return (np.arange(count) + 0.5) / count


def _area(ring: Array, step_m: float) -> tuple[Array, Array]:
    """Cuts it into rows, and each row's stretches inside it into cells."""
    start, end = ring[:-1], ring[1:]
    low, high = ring[:, 1].min(), ring[:, 1].max()
    points, weights = [], []
    for y in low + (high - low) * _middles(high - low, step_m, _LEAST_ROWS):
        crossed = (start[:, 1] <= y) != (end[:, 1] <= y)
        (x0, y0), (x1, y1) = start[crossed].T, end[crossed].T
        for left, right in np.sort(x0 + (y - y0) * (x1 - x0) / (y1 - y0)).reshape(-1, 2):
            x = left + (right - left) * _middles(right - left, step_m, _LEAST_ROWS)
            points.append(np.column_stack([x, np.full_like(x, y)]))
            weights.append(np.full_like(x, (right - left) / len(x)))
    for a, b in pairwise(ring):
        along = np.append(0, _middles(np.hypot(*(b - a)), step_m / 2))
        points.append(a + np.outer(along, b - a))
        weights.append(np.zeros_like(along))
    return np.vstack(points), np.concatenate(weights)


def _road(line: Array, width_m: float, step_m: float) -> tuple[Array, Array]:
    points, weights = [], []
    across_m = width_m * (_middles(width_m, step_m) - 0.5)
    for a, b in pairwise(line):
        if length_m := np.hypot(*(b - a)):
            along = a + np.outer(_middles(length_m, step_m), b - a)
            sideways = np.outer(across_m, (b - a)[::-1] * (1, -1) / length_m)
            points.append((along[:, None] + sideways).reshape(-1, 2))
            weights.append(np.full(len(points[-1]), length_m / len(along)))
    return np.vstack(points), np.concatenate(weights)
