"""Plane figures, given by their corners in metres."""

from collections.abc import Sequence

import numpy as np

from hyrisk.models.tables import Array

Corners = Sequence[tuple[float, float]]


def _from_first(corners: Corners) -> Array:
    points = np.array([complex(*corner) for corner in corners])
    return points - points[0]


def polygon_area_m2(corners: Corners) -> float:
    points = _from_first(corners)
    return float(abs((points.conj() * np.roll(points, -1)).imag.sum()) / 2)


def line_length_m(corners: Corners) -> float:
    return float(np.abs(np.diff(_from_first(corners))).sum())


def crosses_itself(corners: Corners) -> bool:
    start = _from_first(corners)
    end = np.roll(start, -1)
    along = (end - start).conj()[:, None]
    first, second = ((along * (point - start[:, None])).imag for point in (start, end))
    straddles = first * second < -1e-9
    return bool((straddles & straddles.T).any())
