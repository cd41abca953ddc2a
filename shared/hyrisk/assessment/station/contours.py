"""Draws the lines of equal individual risk."""

from collections.abc import Sequence

import numpy as np
from contourpy import contour_generator

from hyrisk.assessment.station.share import Share
from hyrisk.events.stations import Contour
from hyrisk.models.site import Criteria, Grid
from hyrisk.models.site_parts import Point
from hyrisk.models.tables import Array

_LEVELS = (1e-3, 1e-4, 1e-5, 1e-6, 1e-7, 1e-8)
_MOST_NODES = 401  # Along a side.


def risk_map(
    scaled: Sequence[tuple[Share, float]], grid: Grid, criteria: Criteria
) -> tuple[tuple[Point, Point], list[Contour]]:
    """The map's corners, and the contours that cross it, highest first."""
    own = (criteria.worker_per_year, criteria.public_per_year, criteria.negligible_per_year)
    levels = sorted({*_LEVELS, *filter(None, own)}, reverse=True)
    if grid.corners_m:
        low, high = np.array(grid.corners_m, float)
    else:
        places = np.array([share.unit.at_m for share, _ in scaled], float)
        reach = np.array([[share.reach_m(levels[-1] / len(scaled) / by)] for share, by in scaled])
        low = np.floor((places - reach).min(axis=0) - 2 * grid.step_m)
        high = np.ceil((places + reach).max(axis=0) + 2 * grid.step_m)
    step_m = max(grid.step_m, (high - low).max() / (_MOST_NODES - 1))
    x, y = (
        np.linspace(a, b, max(round((b - a) / step_m), 1) + 1)
        for a, b in zip(low, high, strict=True)
    )
    points = (x + 1j * y[:, None]).ravel()
    risk = np.sum([factor * share.risk_at(points) for share, factor in scaled], axis=0)
    field = np.log10(np.maximum(risk, levels[-1] / 100)).reshape(len(y), len(x))
    tracer = contour_generator(x, y, field, line_type="Separate")
    contours = []
    for level in levels:
        lines = [_thinned(np.asarray(line), step_m / 8) for line in tracer.lines(np.log10(level))]
        if lines:
            contours.append(
                Contour(risk_per_year=level, lines_m=[line.round(2).tolist() for line in lines])
            )
    return (tuple(low.tolist()), tuple(high.tolist())), contours


def _thinned(line: Array, tolerance_m: float) -> Array:
    """Without the points that hardly bend it (Douglas and Peucker 1973)."""
    points = line[:, 0] + 1j * line[:, 1]
    kept, spans = {0, len(line) - 1}, [(0, len(line) - 1)]
    while spans:
        first, last = spans.pop()
        inner, chord = points[first + 1 : last] - points[first], points[last] - points[first]
        off_m = np.abs((inner * np.conj(chord)).imag / abs(chord) if chord else inner)
        if off_m.max(initial=0) > tolerance_m:
            kept.add(middle := first + 1 + int(off_m.argmax()))
            spans += [(first, middle), (middle, last)]
    return line[sorted(kept)]
