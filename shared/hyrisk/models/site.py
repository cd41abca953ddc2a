"""A station as its designer describes it. docs/stations.md explains each field."""

from collections import Counter
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from hyrisk.models import release_choices as choice
from hyrisk.models.asset import Name
from hyrisk.models.columns import Record
from hyrisk.models.releases.leaks import PARTS
from hyrisk.models.site_parts import Frequencies, Group, Measure, Point, Unit
from hyrisk.models.tables import table

BARRIER = "barrier"  # The measure that every unit without one is offered.
_MOST_MEASURES_A_UNIT = 4
Limit = Annotated[float, Field(ge=1e-12, le=1)]
DesignKind = Literal["trailer", "natural_gas", "lpg"]


class Line(Record):
    """On the F-N chart: frequency_per_year / N^slope."""

    frequency_per_year: Limit
    slope: float = Field(ge=0, le=3)
    from_deaths: int = Field(1, ge=1, le=1000)


class Criteria(Record):
    """The preset's values stand where none is given."""

    preset: Literal["uk", "netherlands", "none"] = "uk"
    worker_per_year: Limit | None = None
    public_per_year: Limit | None = None
    negligible_per_year: Limit | None = None
    fn_limit: Line | None = None
    fn_negligible: Line | None = None

    @property
    def negligible_line_to_draw(self) -> Line | None:
        """Lines of two sets of criteria can cross, and what is over the limit is not negligible."""
        limit, lower = self.fn_limit, self.fn_negligible
        return None if limit and lower and limit.slope > lower.slope else lower

    def filled(self) -> "Criteria":
        given = {name: value for name, value in vars(self).items() if value is not None}
        return Criteria(**table("criteria").get(self.preset, {}) | given)

    @model_validator(mode="after")
    def _sets_a_limit(self) -> Self:
        if self.preset == "none" and not (self.public_per_year or self.fn_limit):
            raise ValueError("with no preset, give public_per_year or fn_limit")
        return self


class Method(Record):
    """Two switches, and the assumptions that this site sets for itself."""

    flash_fire: bool = True
    rupture: bool = True
    jet_decay: choice.JetDecay | None = None
    flame_mach: choice.FlameMach | None = None
    flash_fire_share: choice.Probability | None = None
    isolation_probability: choice.Probability | None = None
    leak_statistic: choice.Statistic | None = None
    barrier_factor: choice.Factor | None = None
    thermal_probit: choice.ThermalProbit | None = None
    exposure_s: choice.Exposure | None = None
    blast_probit: choice.BlastProbit | None = None
    rupture_per_vessel_year: choice.Probability | None = None
    rupture_ignition_probability: choice.Probability | None = None
    hydrogen_fireball_coefficient: choice.FireballCoefficient | None = None
    fireball_radiant_fraction: choice.Factor | None = None


class Grid(Record):
    step_m: float = Field(1, ge=0.05, le=20)
    corners_m: tuple[Point, Point] | None = None  # Of the map. None takes in every contour.

    @model_validator(mode="after")
    def _has_an_area(self) -> Self:
        if self.corners_m and np.diff(self.corners_m, axis=0).min() < self.step_m:
            raise ValueError("corners_m: give the lower left corner, then the upper right")
        return self


class Stream(Record):
    gas: dict[str, float]
    pressure_mpa: float
    temperature_c: float
    flow_kg_h: float


class Balance(Record):
    """A design's steady state. Volumes are at 0 °C and 1 atm, and each is per Nm³ of hydrogen."""

    kind: DesignKind
    hydrogen_kg_per_day: float
    feed_nm3_per_nm3: float | None
    heat_kwh_per_nm3: float  # Beyond what the tail gas gives.
    electricity_kwh_per_nm3: float
    energy_kwh_per_nm3: float
    reforming_efficiency: float | None
    element_imbalance: float  # The worst of carbon, hydrogen and oxygen, over what enters.
    streams: dict[str, Stream]


class Site(Record):
    """It replaces the site's earlier description, whole."""

    name: Name | None = None
    units: tuple[Unit, ...] = Field(min_length=1, max_length=200)
    people: tuple[Group, ...] = Field(min_length=1, max_length=500)
    measures: tuple[Measure, ...] = ()
    frequencies: Frequencies = Field(default_factory=dict)
    criteria: Criteria = Field(default_factory=Criteria)
    model: Method = Field(default_factory=Method)
    grid: Grid = Field(default_factory=Grid)
    design: Balance | None = None

    @model_validator(mode="after")
    def _is_possible(self) -> Self:
        for what in ("units", "people", "measures"):
            for name, count in Counter(item.id for item in getattr(self, what)).items():
                if count > 1:
                    raise ValueError(f"{what}: the id {name!r} is repeated")
        for unit in self.units:
            if unknown := sorted(
                unit.parts.keys() - {*PARTS, *self.frequencies, *unit.frequencies}
            ):
                raise ValueError(
                    f"unit {unit.id!r}, parts: {unknown[0]!r} is not one of {', '.join(PARTS)}, "
                    "and has no frequencies of its own"
                )
            if unused := sorted(unit.frequencies.keys() - unit.parts.keys()):
                raise ValueError(f"unit {unit.id!r}, frequencies: it has no part {unused[0]!r}")
            if self.model.rupture and unit.vessels and not (unit.inventory_kg or unit.volume_m3):
                raise ValueError(f"unit {unit.id!r}: its rupture needs inventory_kg or volume_m3")
            if unit.liquid and not self.model.rupture:
                raise ValueError(
                    f"unit {unit.id!r}: only the rupture of a tank of liquid is modelled, so with "
                    "rupture = false it would count for nothing"
                )
        parts = {name for unit in self.units for name in unit.parts}
        if unused := sorted(self.frequencies.keys() - parts - set(PARTS)):
            raise ValueError(f"frequencies: no unit has a part {unused[0]!r}")
        self._check_criteria()
        self._check_measures()
        return self

    def _check_criteria(self) -> None:
        criteria = self.criteria.filled()
        limits = {"worker": criteria.worker_per_year, "public": criteria.public_per_year}
        if not (criteria.fn_limit or any(limits.get(group.role) for group in self.people)):
            raise ValueError("criteria: no limit applies to any of the people. Give fn_limit")

    def _check_measures(self) -> None:
        units = {unit.id: unit for unit in self.units}
        for measure in self.measures:
            if measure.unit not in units:
                raise ValueError(f"measure {measure.id!r}: there is no unit {measure.unit!r}")
            if measure.id == BARRIER:
                raise ValueError(f"measure {BARRIER!r}: every unit has that one. Choose another id")
            if not (measure.changes or measure.frequency_factor):
                raise ValueError(f"measure {measure.id!r}: it changes nothing")
            if fault := units[measure.unit].changed(**measure.changes).fault():
                raise ValueError(f"measure {measure.id!r}, {fault}")
        for name, count in Counter(measure.unit for measure in self.measures).items():
            if count > _MOST_MEASURES_A_UNIT:
                raise ValueError(f"measures: unit {name!r} has over {_MOST_MEASURES_A_UNIT}")
