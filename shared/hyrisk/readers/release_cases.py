"""Reads the table of the `release` command."""

from pathlib import Path
from typing import Literal

import numpy as np
from pydantic import Field

from hyrisk.models.columns import Columns, Record
from hyrisk.models.releases import gases
from hyrisk.models.releases.rupture import LARGEST_KG
from hyrisk.readers.layout import Layout
from hyrisk.readers.schema import columns_of
from hyrisk.readers.table import Table


class ReleaseCase(Record):
    id: str | None = None
    fluid: Literal["hydrogen", "methane", "blend", "propane"]
    h2_fraction: float | None = Field(None, ge=0, le=1)
    pressure_mpa_abs: float = Field(gt=0)
    temperature_k: float = Field(gt=0)
    hole_diameter_mm: float = Field(ge=0.001, le=2000)
    discharge_coefficient: float | None = Field(None, ge=0.5, le=1)
    inventory_kg: float | None = Field(None, ge=1e-6, le=LARGEST_KG)
    phase: Literal["gas", "liquid"] | None = None


_ALIASES = {
    "id": ("case|name",),
    "fluid": ("gas|fuel|species|substance",),
    "h2_fraction": ("(h2|hydrogen)(fraction|share|content|blend)?",),
    "temperature_k": ("temp",),
    "hole_diameter_mm": ("(hole|leak|orifice)(size|diam(eter)?)?", "diameter"),
    "discharge_coefficient": ("cd",),
}
_SYNONYMS = {
    "fluid": {"h2": "hydrogen", "c3h8": "propane", "lpg": "propane"}
    | dict.fromkeys(("ch4", "natural gas", "ng", "cng"), "methane"),
    "phase": {"vapour": "gas", "vapor": "gas"},
}
_AT_FAULT = {"pressure": "pressure_mpa_abs", "temperature": "temperature_k"}


def read_release_cases(path: Path, layout: Layout | None = None) -> tuple[Table, Columns, Columns]:
    """The table, its cases and their gases. A case outside the models' range is refused."""
    columns = columns_of(ReleaseCase, _ALIASES, _SYNONYMS)
    table = Table(path, columns, layout)
    c = Columns(**{name: table.read(name) for name in columns})
    table.refuse(c.phase == "liquid", "phase", "liquid leaks are not modelled")
    pure, blank = c.fluid == "hydrogen", np.isnan(c.h2_fraction)
    table.refuse((c.fluid == "blend") & blank, "h2_fraction", "a blend needs its share of hydrogen")
    table.refuse(pure & (c.h2_fraction < 1), "h2_fraction", "the fluid is pure hydrogen")
    gas = gases.mixture(gases.blend(np.where(blank, pure, c.h2_fraction), c.fluid == "propane"))
    for rows, quantity, cause in gases.out_of_range(gas, c.pressure_mpa_abs, c.temperature_k):
        table.refuse(rows, _AT_FAULT[quantity], cause)
    return table, c, gas
