"""A line's features, thinned to what a picture can show."""

import numpy as np

from hyrisk.events.corrosion import Pits
from hyrisk.models.columns import Record, plain

_MOST, _STRETCHES, _SECTORS = 1500, 200, 6


class Profile(Record):
    """By column. Of very many, it holds the deepest in each stretch and sector of the line."""

    total: int
    distance_m: tuple[float, ...]
    clock_deg: tuple[float | None, ...]
    depth_fraction: tuple[float, ...]
    immediate: tuple[bool, ...]

    @classmethod
    def of(cls, pits: Pits) -> "Profile":
        at_m, clock, depth = (
            np.array(values, float)
            for values in (pits.distance_m, pits.clock_deg, pits.depth_fraction)
        )
        immediate = np.array(pits.immediate, bool)
        rows = np.lexsort((-depth, ~immediate))
        rows = rows[~np.isnan(at_m[rows])]
        if len(rows) > _MOST:
            stretch = (at_m[rows] - at_m[rows].min()) // (np.ptp(at_m[rows]) / _STRETCHES + 1e-9)
            sector = np.nan_to_num(clock[rows]) % 360 // (360 / _SECTORS)
            _, first = np.unique(stretch * _SECTORS + sector, return_index=True)
            rows = rows[np.union1d(first, np.arange(_MOST - _STRETCHES * _SECTORS))]
        return cls(
            total=len(depth),
            distance_m=at_m[rows].round(2).tolist(),
            clock_deg=plain(clock[rows].round()),
            depth_fraction=depth[rows].round(3).tolist(),
            immediate=immediate[rows].tolist(),
        )
