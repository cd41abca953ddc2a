"""Cuts an area or a road into cells."""

from itertools import pairwise

import numpy as np

from hyrisk.models.site_parts import Group
from hyrisk.models.tables import Array

_LEAST_ROWS = 16
_FAN = np.pi / 2 * np.sinh(np.linspace(-4, 4, 121)) / np.sinh(4)  # Closest about a jet's axis.

# Cells as three rows of x + iy: the middle, and the two sides. Then the weights.
Cells = tuple[Array, Array]
# Where a unit stands or could be moved to, and its one direction in degrees.
Place = tuple[complex, float | None]


def cells_of(group: Group, step_m: float, places: tuple[Place, ...]) -> Cells:
    """With points of no weight wherever the individual risk could be highest."""
    corners = np.array([complex(*corner) for corner in group.area_m or group.road_m or ()])
    if group.width_m:
        parts, edges = _road(corners, group.width_m, step_m)
    else:
        parts, edges = _area(corners, step_m), np.array([corners, np.roll(corners, -1)])
    parts.append(_empty(_among(np.hstack([part for part, _ in parts]), places)))
    parts += [_edge(start, end, step_m) for start, end in edges.T]
    parts.append(_empty(np.concatenate([_most_exposed(edges, *place) for place in places])))
    found, weights = (np.concatenate(part, axis=-1) for part in zip(*parts, strict=True))
    return found, weights


def _among(cells: Array, places: tuple[Place, ...]) -> Array:
    """The places that lie in a cell."""
    at, first, second = cells[:, (cells[1:] != 0).all(axis=0)]

    def holds(place: complex) -> bool:
        along = ((place - at) / second).imag / (first / second).imag
        across = ((place - at) / first).imag / (second / first).imag
        return bool((np.maximum(abs(along), abs(across)) <= 0.5001).any())

    return np.array([*filter(holds, (place for place, _ in places))], complex)


def _most_exposed(edges: Array, at_m: complex, direction_deg: float | None) -> Array:
    """The outline's point nearest a unit, and those met first by a fan about its jet.

    The peak of the individual risk can be far narrower than a cell.
    """
    start, along = edges[0] - at_m, edges[1] - edges[0]
    start, along = start[along != 0], along[along != 0]
    feet = start + np.clip(-(start / along).real, 0, 1) * along
    found = [feet[np.abs(feet).argmin()]]
    if direction_deg is not None:
        ahead = np.exp(1j * (np.radians(direction_deg) + _FAN))
        start, along = start / ahead[:, None], along / ahead[:, None]
        crossed = (start.imag <= 0) != ((start + along).imag <= 0)
        met_m = start.real - along.real * start.imag / np.where(crossed, along.imag, 1)
        first_m = np.where(crossed & (met_m > 0), met_m, np.inf).min(axis=1)
        found += list(ahead[first_m < np.inf] * first_m[first_m < np.inf])
    return at_m + np.array(found)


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
    parts = []
    row_m = min(step_m, np.ptp(corners.imag) / _LEAST_ROWS)
    for low, high in pairwise(np.unique(corners.imag)):
        crossed = (start.imag <= low) != (end.imag <= low)
        a, edge = start[crossed], (end - start)[crossed]
        lean = edge / edge.imag
        # One row along a nearly level edge would be a sliver, which no parallelogram fits.
        run_m = np.abs(lean.real).max() * (high - low)
        rows = _middles(high - low, row_m, min(int(2 * run_m / step_m) + 1, 2 * _LEAST_ROWS))
        for y in low + rows * (high - low):
            crossings = a + (y - a.imag) * lean
            for pair in np.argsort(crossings.real).reshape(-1, 2):
                (left, right), ends = crossings[pair], lean[pair] * (high - low) / len(rows)
                parts.append(_strip(left, (right - left).real, ends, step_m, _LEAST_ROWS))
    return parts


def _road(line: Array, width_m: float, step_m: float) -> tuple[list[Cells], Array]:
    """Its cells, and the starts and ends of its stretches' edges."""
    parts, outlines, lanes = [], [], _middles(width_m, step_m) - 0.5
    for a, b in pairwise(line):
        if a != b:
            across = 1j * width_m * (b - a) / abs(b - a)
            ends = np.full(2, across / len(lanes))
            parts += [_strip(a + at * across, b - a, ends, step_m, 1) for at in lanes]
            outlines.append(np.array([a, b, b, a]) + across * np.array([1, 1, -1, -1]) / 2)
    return parts, np.array([outlines, np.roll(outlines, -1, axis=1)]).reshape(2, -1)
