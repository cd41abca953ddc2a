"""A station as its designer describes it. docs/stations.md explains each field.

Pressures are gauge. x runs east and y north, in metres.
"""

from collections import Counter
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from hyrisk.models import release_choices as choice
from hyrisk.models.asset import Name
from hyrisk.models.columns import Record
from hyrisk.models.consequence import ATMOSPHERE_MPA, ZERO_C_IN_K
from hyrisk.models.releases import gases
from hyrisk.models.tables import table

_LEAKS = table("leaks")
PARTS = (*_LEAKS["methane"], *_LEAKS["same_as"])
LARGEST_VESSEL_KG = table("releases")["rupture"]["largest_kg"]
_MOST_MEASURES_A_UNIT = 4
_SPELLINGS = {"natural_gas": "methane", "lpg": "propane", "h2": "hydrogen", "steam": "water"}


def _named_gas(given: Any) -> Any:
    return {_SPELLINGS.get(given.lower(), given.lower()): 1} if isinstance(given, str) else given


def _whole_gas(gas: dict[str, float]) -> dict[str, float]:
    if unknown := sorted(gas.keys() - set(gases.SPECIES)):
        raise ValueError(f"{unknown[0]!r} is not one of {', '.join(gases.SPECIES)}")
    if abs(sum(gas.values()) - 1) > 0.005:
        raise ValueError(f"the mole fractions add up to {sum(gas.values()):g}, not to 1")
    if not gases.burns(gases.composition([gas]))[0]:
        raise ValueError("it has too little fuel for the fire models")
    return gas


Gas = Annotated[
    dict[str, choice.Probability], BeforeValidator(_named_gas), AfterValidator(_whole_gas)
]
Metres = Annotated[float, Field(ge=-1e7, le=1e7)]
Point = tuple[Metres, Metres]
Rate = Annotated[float, Field(ge=0, le=1000)]
Frequencies = dict[Name, Annotated[tuple[Rate, ...], Field(min_length=5, max_length=5)]]
Limit = Annotated[float, Field(ge=1e-12, le=1)]
Pressure = Annotated[float, Field(ge=0, le=250)]
Temperature = Annotated[float, Field(ge=-273, le=2000)]
Bore = Annotated[float, Field(ge=0.5, le=1000)]
Mass = Annotated[float, Field(ge=1e-6, le=1e7)]
Volume = Annotated[float, Field(ge=1e-6, le=1e5)]
Role = Literal["public", "worker", "passing"]
DesignKind = Literal["trailer", "natural_gas", "lpg"]


class Unit(Record):
    """Equipment that leaks from one place, at one set of conditions."""

    id: Name
    at_m: Point
    gas: Gas
    liquid: bool = False  # A tank of LPG: only its rupture counts.
    pressure_mpa: Pressure
    temperature_c: Temperature
    pipe_mm: Bore  # Inside diameter.
    parts: dict[Name, Annotated[float, Field(ge=0, le=1e5)]]  # Counts, and metres of pipe.
    inventory_kg: Mass | None = None
    volume_m3: Volume | None = None
    flow_kg_h: float | None = Field(None, ge=0, le=1e9)  # What feeds a leak. None is ample.
    fuellings_per_year: float = Field(0, ge=0, le=1e7)
    direction_deg: float | None = Field(None, ge=-360, le=360)  # From x towards y. None is all.
    isolation_probability: choice.Probability | None = None
    barrier: bool = False
    frequencies: Frequencies = Field(default_factory=dict)
    rupture_per_vessel_year: choice.Probability | None = None
    asset: Name | None = None

    @property
    def vessels(self) -> float:
        return sum(self.parts.get(name, 0) for name in _LEAKS["can_rupture"])

    def fault(self) -> str | None:
        """Why the models cannot take these conditions. A flow too weak to choke is no fault."""
        gas = gases.mixture(gases.composition([self.gas]))
        if self.liquid:
            if gas.critical[0, 0] < self.temperature_c + ZERO_C_IN_K or gas.critical[0, 0] < 300:
                return "liquid: only LPG can be held as a liquid. Cryogenic tanks are not modelled"
            return None
        pressure_mpa = np.array([max(self.pressure_mpa + ATMOSPHERE_MPA, gases.LOWEST_MPA)])
        limits = gases.out_of_range(gas, pressure_mpa, np.array([self.temperature_c + ZERO_C_IN_K]))
        return next((f"{name}: {cause}" for rows, name, cause in limits if rows[0]), None)

    @model_validator(mode="after")
    def _is_possible(self) -> Self:
        if not any(self.parts.values()):
            raise ValueError("parts: give at least one, or the unit could never leak")
        if self.inventory_kg and self.volume_m3:
            raise ValueError("give inventory_kg or volume_m3, not both")
        if self.liquid and not (self.inventory_kg and self.vessels):
            raise ValueError("a tank of liquid needs inventory_kg, and a vessel among its parts")
        if 0 < self.vessels < 1:
            raise ValueError("parts: count whole vessels")
        if fault := self.fault():
            raise ValueError(fault)
        return self


class Group(Record):
    """People at a point, spread over an area, or along a road."""

    id: Name
    at_m: Point | None = None
    area_m: tuple[Point, ...] | None = Field(None, min_length=3, max_length=500)
    road_m: tuple[Point, ...] | None = Field(None, min_length=2, max_length=500)
    width_m: float | None = Field(None, gt=0, le=200)
    count: float = Field(gt=0, le=1e5)  # While they are there.
    present: choice.Factor = 1  # The share of the year.
    role: Role = "public"

    @model_validator(mode="after")
    def _has_one_shape(self) -> Self:
        if [self.at_m, self.area_m, self.road_m].count(None) != 2:
            raise ValueError("give one of at_m, area_m and road_m")
        if (self.road_m is None) != (self.width_m is None):
            raise ValueError("a road, and only a road, needs width_m")
        if self.road_m and len(set(self.road_m)) < 2:
            raise ValueError("road_m: it has no length")
        if self.area_m and np.linalg.matrix_rank(np.diff(self.area_m, axis=0), tol=0.01) < 2:
            raise ValueError("area_m: its corners lie on one line")
        return self


class Measure(Record):
    """A change to one unit that could be made."""

    id: Name
    unit: Name
    frequency_factor: choice.Factor | None = None
    pressure_mpa: Pressure | None = None
    temperature_c: Temperature | None = None
    pipe_mm: Bore | None = None
    inventory_kg: Mass | None = None
    isolation_probability: choice.Probability | None = None
    at_m: Point | None = None

    @property
    def changes(self) -> dict[str, Any]:
        """Of the unit's conditions."""
        others = ("id", "unit", "frequency_factor")
        return {
            k: value for k, value in vars(self).items() if value is not None and k not in others
        }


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
        parts = {name for unit in self.units for name in unit.parts}
        if unused := sorted(self.frequencies.keys() - parts - set(PARTS)):
            raise ValueError(f"frequencies: no unit has a part {unused[0]!r}")
        self._check_measures()
        return self

    def _check_measures(self) -> None:
        units = {unit.id: unit for unit in self.units}
        for measure in self.measures:
            if measure.unit not in units:
                raise ValueError(f"measure {measure.id!r}: there is no unit {measure.unit!r}")
            if not (measure.changes or measure.frequency_factor):
                raise ValueError(f"measure {measure.id!r}: it changes nothing")
            if fault := units[measure.unit].model_copy(update=measure.changes).fault():
                raise ValueError(f"measure {measure.id!r}, {fault}")
        for name, count in Counter(measure.unit for measure in self.measures).items():
            if count > _MOST_MEASURES_A_UNIT:
                raise ValueError(f"measures: unit {name!r} has over {_MOST_MEASURES_A_UNIT}")
