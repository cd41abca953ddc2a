"""One row of the register. docs/register.md explains each column and its default."""

from collections.abc import Iterator, Sequence
from datetime import date
from operator import attrgetter
from typing import Annotated, Literal, get_args

import numpy as np
from pydantic import Field, StringConstraints, field_validator

from hyrisk.models import materials
from hyrisk.models.columns import Columns, Record, column, constant, dtypes, is_blank
from hyrisk.models.tables import Array, lookup

Mechanism = Literal["external_corrosion", "thinning", "fatigue", "embrittlement"]
MECHANISMS: tuple[Mechanism, ...] = get_args(Mechanism)
FafClass = Literal["NS", "LS", "MS", "HS", "ES"]
Severity = Literal["negligible", "moderate", "high", "severe", "extreme"]
Rating = Literal["A", "B", "C"]
ConsequenceModel = Literal["api581", "physics"]
LocalFeature = Literal["no", "yes", "inspected"]
Kind = Literal[
    "pipe", "vessel", "reactor", "exchanger", "centrifugal_compressor", "reciprocating_compressor"
]
NAME_PATTERN = r"^[^\x00-\x1f\x7f]{1,200}$"
Name = Annotated[str, StringConstraints(strip_whitespace=True, pattern=NAME_PATTERN)]
FIRST_DATE, LAST_DATE = date(1850, 1, 1), date(2200, 1, 1)


def date_field() -> date | None:
    """An optional date within the years that the models can count from."""
    return Field(None, ge=FIRST_DATE, le=LAST_DATE)


class Asset(Record):
    """A pipe or vessel as its owner describes it. None is a blank. Pressures are gauge."""

    id: Name
    site: Name | None = None
    kind: Kind | None = None
    shape: Literal["cylinder", "sphere", "head"] | None = None
    outer_diameter_mm: float = Field(ge=3, le=50_000)
    wall_mm: float = Field(ge=0.1, le=1000)
    length_m: float | None = Field(None, ge=0.001, le=1e7)
    volume_m3: float | None = Field(None, ge=1e-6, le=1e8)

    grade: str | None = None
    microstructure: str | None = None
    yield_mpa: float | None = Field(None, ge=20, le=3000)
    tensile_mpa: float | None = Field(None, ge=20, le=3500)
    smys_mpa: float | None = Field(None, ge=20, le=3000)
    toughness_mpa_sqrt_m: float | None = Field(None, ge=1, le=1000)
    weld_efficiency: float | None = Field(None, ge=0.1, le=1)
    pwht: bool | None = None
    allowable_stress_mpa: float | None = Field(None, gt=0, le=3000)
    min_wall_mm: float | None = Field(None, gt=0, le=1000)

    in_service: date = Field(ge=FIRST_DATE, le=LAST_DATE)
    hydrogen_since: date | None = date_field()
    wall_measured_on: date | None = date_field()

    fluid: Literal["hydrogen", "natural_gas", "blend", "lpg"] | None = None
    h2_fraction: float | None = Field(None, ge=0, le=1)
    pressure_mpa: float = Field(ge=1e-4, le=250)
    min_pressure_mpa: float | None = Field(None, ge=0, le=250)
    max_pressure_mpa: float | None = Field(None, ge=1e-4, le=250)
    cycle_frequency_hz: float | None = Field(None, ge=0, le=1000)
    temperature_c: float | None = Field(None, ge=-200, le=1000)
    min_temperature_c: float | None = Field(None, ge=-273, le=1000)
    max_temperature_c: float | None = Field(None, ge=-200, le=1000)

    mechanisms: tuple[Mechanism, ...] | None = Field(None, min_length=1)
    confidence: Literal["low", "medium", "high"] | None = None
    wall_loss: Literal["general", "local"] | None = None
    corrosion_rate_mm_per_year: float | None = Field(None, ge=0, le=50)
    injection_point: LocalFeature | None = None
    dead_leg: LocalFeature | None = None
    thinning_monitoring_factor: float | None = Field(None, ge=1, le=20)
    climate: Literal["severe", "marine", "temperate", "arid"] | None = None
    coating: Literal["none", "medium", "high"] | None = None
    coated_on: date | None = date_field()
    traps_water: bool | None = None
    soil_interface: bool | None = None
    susceptibility: Severity | None = None
    hydrogen_monitoring: Literal["none", "probes", "process", "both"] | None = None

    previous_failures: Literal["none", "one", "more"] | None = None
    shaking: Literal["minor", "moderate", "severe"] | None = None
    shaking_weeks: float | None = Field(None, ge=0)
    cyclic_source: (
        Literal["none", "high_pressure_drop", "relief_chatter", "reciprocating"] | None
    ) = None
    corrective_action: Literal["none", "experience", "engineering"] | None = None
    fittings: float | None = Field(None, ge=0)
    pipe_condition: Literal["good", "bad"] | None = None
    branch_joint: (
        Literal["threaded", "socket", "saddle_on", "saddle_in", "tee", "weldolet", "sweepolet"]
        | None
    ) = None
    smallest_branch_nps: float | None = Field(None, gt=0)

    management_score: float | None = Field(None, ge=0, le=1000)
    contents_kg: float | None = Field(None, ge=1e-6, le=1e10)
    inventory_kg: float | None = Field(None, ge=1e-6, le=1e12)
    detection: Rating | None = None
    isolation: Rating | None = None
    mitigation: Literal["none", "monitors", "foam", "deluge", "blowdown"] | None = None
    consequence_model: ConsequenceModel | None = None
    equipment_usd_per_m2: float | None = Field(None, ge=0, le=1e9)
    production_usd_per_day: float | None = Field(None, ge=0, le=1e12)
    people_per_m2: float | None = Field(None, ge=0, le=10)
    injury_usd: float | None = Field(None, ge=0, le=1e12)
    material_cost_factor: float | None = Field(None, gt=0, le=1000)

    target_df: float | None = Field(None, gt=0)
    target_pof_per_year: float | None = Field(None, gt=0, le=1)
    target_risk_m2_per_year: float | None = Field(None, gt=0)

    strength_ratio: float | None = Field(None, gt=0, le=10)
    fatigue_df: float | None = Field(None, gt=0, le=1e5)
    geometry_factor: float | None = Field(None, gt=0, le=20)
    faf_class: FafClass | None = None

    @property
    def home(self) -> str:
        """The site, which is the id where none is given."""
        return self.site or self.id

    @field_validator("mechanisms")
    @classmethod
    def _in_one_order(cls, given: tuple[Mechanism, ...] | None) -> tuple[Mechanism, ...] | None:
        return given and tuple(name for name in MECHANISMS if name in given)


def as_columns(assets: Sequence[Asset]) -> Columns:
    """As from a file, a column that no asset gives is one read-only blank, and quick to fill."""
    count, types = len(assets), dtypes(Asset)
    columns = list(zip(*map(attrgetter(*types), assets), strict=True)) or [()] * len(types)
    return Columns(
        **{
            name: constant(None, count, dtype) if own.count(None) == count else column(own, dtype)
            for (name, dtype), own in zip(types.items(), columns, strict=True)
        }
    )


def named_mechanisms(fleet: Columns) -> dict[Mechanism, Array]:
    """For each mechanism, the rows whose `mechanisms` column names it."""
    flags = {row: [name in (row or ()) for name in MECHANISMS] for row in set(fleet.mechanisms)}
    named = lookup(flags, fleet.mechanisms, bool).reshape(len(fleet), len(MECHANISMS))
    return dict(zip(MECHANISMS, named.T, strict=True))


def contradictions(fleet: Columns) -> Iterator[tuple[Array, str, str]]:
    """The rules that span columns, each as the rows that break it, a column and the cause."""
    f = fleet
    yield f.wall_mm >= f.outer_diameter_mm / 2, "wall_mm", "the wall is thicker than the radius"
    yield f.tensile_mpa < f.yield_mpa, "tensile_mpa", "it is under the yield strength"
    for quantity in ("pressure_mpa", "temperature_c"):
        low, high = f"min_{quantity}", f"max_{quantity}"
        yield f[low] > np.fmin(f[quantity], f[high]), low, f"it is above {quantity} or {high}"
        yield f[high] < f[quantity], high, f"it is under {quantity}"
    yield f.hydrogen_since < f.in_service, "hydrogen_since", "it is before in_service"
    yield f.inventory_kg < f.contents_kg, "inventory_kg", "it must include contents_kg"

    fluid = lookup({None: 0, "hydrogen": 1, "blend": 2, "natural_gas": 3, "lpg": 3}, f.fluid, int)
    unstated = np.isnan(f.h2_fraction) & np.isin(fluid, (0, 2))
    yield unstated, "h2_fraction", "give the share of hydrogen (0 for none), or a pure fluid"
    yield (fluid == 1) & (f.h2_fraction < 1), "h2_fraction", "the fluid is pure hydrogen"
    yield (fluid == 3) & (f.h2_fraction == 1), "h2_fraction", "the fluid is not hydrogen"

    material = materials.properties(f.grade, f.microstructure)
    no_strength = np.isnan(f.yield_mpa) & np.isnan(f.smys_mpa) & np.isnan(material.smys_mpa)
    yield no_strength, "yield_mpa", "give the yield strength, or a line pipe grade such as X65"

    named = named_mechanisms(f)
    no_rate = named["thinning"] & np.isnan(f.corrosion_rate_mm_per_year)
    yield no_rate, "corrosion_rate_mm_per_year", "thinning is named, so it needs a rate"
    embrittles = ((f.h2_fraction > 0) | (fluid == 1)) & (
        named["embrittlement"] | is_blank(f.mechanisms)
    )
    yield (
        embrittles & np.isnan(material.susceptibility) & is_blank(f.susceptibility),
        "grade",
        "the hydrogen embrittlement table does not list this material. Give its class in a "
        f"`susceptibility` column: {', '.join(materials.CLASSES)}",
    )
    no_size = np.isnan([f.length_m, f.volume_m3, f.contents_kg, f.inventory_kg]).all(axis=0)
    yield (
        no_size & ~is_blank(f.kind) & (f.kind != "pipe") & (f.shape != "sphere"),
        "length_m",
        "a vessel needs length_m, volume_m3, contents_kg or inventory_kg",
    )
