"""Reads the tables of the `crack` and `faf` commands."""

from pathlib import Path
from typing import Literal

from pydantic import Field

from hyrisk.models.asset import FafClass
from hyrisk.models.columns import Columns, Record
from hyrisk.readers.layout import Layout
from hyrisk.readers.register import DIAMETER_ALIASES
from hyrisk.readers.schema import columns_of
from hyrisk.readers.table import Table


class CrackCase(Record):
    id: str | None = None
    outer_diameter_mm: float = Field(ge=3, le=50_000)
    wall_mm: float = Field(ge=0.1, le=1000)
    max_pressure_mpa: float = Field(gt=0, le=250)
    min_pressure_mpa: float = Field(ge=0, le=250)
    temperature_k: float = Field(ge=70, le=1300)
    h2_fraction: float = Field(ge=0, le=1)
    yield_mpa: float = Field(ge=20, le=3000)
    toughness_mpa_sqrt_m: float | None = Field(None, ge=1, le=1000)
    crack_depth_mm: float = Field(ge=0.01, le=1000)
    crack_length_mm: float = Field(ge=0.02, le=1e5)
    length_growth: Literal["proportional", "fixed"] | None = None
    k_method: Literal["newman_raju", "anderson"] | None = None
    cycle_frequency_hz: float | None = Field(None, gt=0, le=1000)


class FafCase(Record):
    id: str | None = None
    grade: str | None = None
    microstructure: str | None = None
    yield_mpa: float | None = Field(None, gt=0, le=5000)
    h2_pressure_mpa: float | None = Field(None, ge=0, le=1000)
    stress_ratio: float | None = Field(None, ge=-10, lt=1)
    frequency_hz: float | None = Field(None, ge=0)
    delta_k_mpa_sqrt_m: float | None = Field(None, ge=0, le=1e4)


class LaboratoryRow(FafCase):
    delta_k_mpa_sqrt_m: float | None = Field(None, gt=0, le=1e4)
    curve: str | None = None
    faf: float | None = Field(None, gt=0)
    faf_class: FafClass | None = None
    growth_rate_mm_per_cycle: float | None = Field(None, gt=0)
    tensile_mpa: float | None = Field(None, gt=0, le=5000)
    carbon_equivalent: float | None = Field(None, ge=0, le=100)
    # Mass percent.
    c: float | None = Field(None, ge=0, le=100)
    mn: float | None = Field(None, ge=0, le=100)
    cr: float | None = Field(None, ge=0, le=100)
    mo: float | None = Field(None, ge=0, le=100)
    v: float | None = Field(None, ge=0, le=100)
    ni: float | None = Field(None, ge=0, le=100)
    cu: float | None = Field(None, ge=0, le=100)


_IN_PERCENT = ("carbon_equivalent", "c", "mn", "cr", "mo", "v", "ni", "cu")
_ALIASES = {
    "id": ("case|name",),
    "outer_diameter_mm": DIAMETER_ALIASES,
    "wall_mm": ("(wall)?thickness",),
    "grade": ("steel(grade)?|material",),
    "yield_mpa": ("yield(strength)?|ys",),
    "tensile_mpa": ("(ultimate)?tensile(strength)?|uts",),
    "h2_pressure_mpa": ("hydrogenpressure|ph2",),
    "stress_ratio": ("(load|r)ratio|r",),
    "delta_k_mpa_sqrt_m": ("[dδ]k|stressintensityrange",),
    "curve": ("(curve|test|specimen)(id|name)?",),
    "faf": ("(fatigue)?accelerationfactor",),
    "growth_rate_mm_per_cycle": ("dadn",),
    "carbon_equivalent": ("ce",),
}


def _read(
    model: type[Record], path: Path, layout: Layout | None, *needed: tuple[str, ...]
) -> tuple[Table, Columns]:
    columns = columns_of(model, _ALIASES, {}, in_percent=_IN_PERCENT)
    table = Table(path, columns, layout, needed)
    return table, Columns(**{name: table.read(name) for name in columns})


def read_crack_cases(path: Path, layout: Layout | None = None) -> tuple[Table, Columns]:
    table, c = _read(CrackCase, path, layout)
    table.refuse(
        c.wall_mm >= c.outer_diameter_mm / 2, "wall_mm", "the wall is thicker than the radius"
    )
    table.refuse(
        c.min_pressure_mpa > c.max_pressure_mpa, "min_pressure_mpa", "it is above the maximum"
    )
    table.refuse(c.crack_depth_mm >= c.wall_mm, "crack_depth_mm", "the crack is through the wall")
    short = c.crack_length_mm < 2 * c.crack_depth_mm
    table.refuse(short, "crack_length_mm", "the solutions need a length of twice the depth or more")
    return table, c


def read_faf_cases(path: Path, layout: Layout | None = None) -> tuple[Table, Columns]:
    return _read(FafCase, path, layout, ("h2_pressure_mpa",), ("delta_k_mpa_sqrt_m",))


def read_laboratory_rows(path: Path, layout: Layout | None = None) -> tuple[Table, Columns]:
    results = ("faf", "faf_class", "growth_rate_mm_per_cycle")
    return _read(
        LaboratoryRow, path, layout, ("h2_pressure_mpa",), ("delta_k_mpa_sqrt_m",), results
    )
