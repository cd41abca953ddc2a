"""What stands on a site: its units, its people, and the changes that could be made.

Pressures are gauge. x runs east and y north, in metres.
"""

from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from hyrisk.models import release_choices as choice
from hyrisk.models.asset import Name
from hyrisk.models.columns import Columns, Record
from hyrisk.models.consequence import ATMOSPHERE_MPA, ZERO_C_IN_K
from hyrisk.models.polygons import crosses_itself, polygon_area_m2
from hyrisk.models.releases import flow, gases
from hyrisk.models.releases.leaks import CAN_RUPTURE
from hyrisk.models.releases.rupture import LARGEST_KG
from hyrisk.models.tables import Array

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
Pressure = Annotated[float, Field(ge=0, le=250)]
Temperature = Annotated[float, Field(ge=-273, le=2000)]
Bore = Annotated[float, Field(ge=0.5, le=1000)]
Mass = Annotated[float, Field(ge=1e-6, le=1e7)]
Volume = Annotated[float, Field(ge=1e-6, le=1e5)]
Role = Literal["public", "worker", "passing"]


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
        return sum(self.parts.get(name, 0) for name in CAN_RUPTURE)

    @property
    def is_starved(self) -> bool:
        """Whether a leak can run out of gas."""
        return self.flow_kg_h is not None and bool(self.inventory_kg or self.volume_m3)

    @property
    def is_lpg(self) -> bool:
        """Whether it is mostly fuels that are stored as a liquid."""
        return sum(self.gas.get(name, 0) for name in ("propane", "butane", "pentane")) > 0.5

    def state(self) -> tuple[Columns, Array, Array]:
        """The gas, the absolute pressure in MPa and the temperature in K, as a row."""
        return (
            gases.one_mixture(*self.gas.items()),
            np.array([self.pressure_mpa + ATMOSPHERE_MPA]),
            np.array([self.temperature_c + ZERO_C_IN_K]),
        )

    def held_kg(self) -> float | None:
        if self.volume_m3 is None:
            return self.inventory_kg
        return self.volume_m3 * flow.density_kg_m3(*self.state()).item()

    def changed(self, **changes: Any) -> "Unit":
        """In other conditions. A gas keeps its volume, unless its inventory is among them."""
        if "inventory_kg" in changes:
            changes["volume_m3"] = None
        elif self.inventory_kg and not self.liquid and changes:
            volume_m3 = self.inventory_kg / flow.density_kg_m3(*self.state()).item()
            changes |= {"inventory_kg": None, "volume_m3": volume_m3}
        return self.model_copy(update=changes)

    def fault(self) -> str | None:
        """Why the models cannot take these conditions. A flow too weak to choke is no fault."""
        gas, pressure_mpa, temperature_k = self.state()
        if not self.liquid:
            choked_mpa = np.maximum(pressure_mpa, gases.LOWEST_MPA)
            for rows, name, cause in gases.out_of_range(gas, choked_mpa, temperature_k):
                if rows[0]:
                    return f"{name}: {cause}"
        elif not self.is_lpg or gas.critical[0, 0] < temperature_k[0]:
            return "liquid: only LPG can be held as a liquid. Cryogenic tanks are not modelled"
        if self.vessels and (self.held_kg() or 0) > self.vessels * LARGEST_KG:
            return f"inventory: the fireball model ends at {LARGEST_KG:,} kg in one vessel"
        return None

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

    @property
    def area_m2(self) -> float:
        return polygon_area_m2(self.area_m) if self.area_m else 0

    @model_validator(mode="after")
    def _has_one_shape(self) -> Self:
        if [self.at_m, self.area_m, self.road_m].count(None) != 2:
            raise ValueError("give one of at_m, area_m and road_m")
        if (self.road_m is None) != (self.width_m is None):
            raise ValueError("a road, and only a road, needs width_m")
        if self.road_m and len(set(self.road_m)) < 2:
            raise ValueError("road_m: it has no length")
        if self.area_m and (crosses_itself(self.area_m) or self.area_m2 < 0.01):
            raise ValueError("area_m: give its corners in order, around an area")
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
