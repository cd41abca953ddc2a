"""Generic failure frequencies, repair costs and outages by kind of component (API RP 581)."""

import numpy as np

from hyrisk.models.columns import Columns
from hyrisk.models.tables import Array, lookup, table

_TABLE = table("components")
_PIPE_SIZES_MM = [row["outer_diameter_mm"] for row in _TABLE.values() if "outer_diameter_mm" in row]
_KINDS = {"pipe": 0} | {name: index for index, name in enumerate(_TABLE)}
_SIZE_TOLERANCE = 1.01  # A rounded diameter, such as 324 mm, stays in its size.


def component_data(kind: Array, outer_diameter_mm: Array) -> Columns:
    """`gff` a year, `cost` in 2001 USD and `outage` in days: a row an asset, a column a hole.

    The frequencies are for one component, whatever its length.
    """
    size = np.searchsorted(_PIPE_SIZES_MM, outer_diameter_mm / _SIZE_TOLERANCE)
    row = lookup(_KINDS, kind, int)
    row = np.where(row == _KINDS["pipe"], size, row)
    return Columns(
        **{
            name: np.array([entry[name] for entry in _TABLE.values()], dtype=float)[row]
            for name in ("gff", "cost", "outage")
        }
    )


def hole_average(values: Array, gff: Array) -> Array:
    """The mean over the four holes, weighted by how often each occurs."""
    return (values * gff).sum(axis=1) / gff.sum(axis=1)
