"""The bunkering reliability index (BURI) of Miranda et al. (2023), Eqs. 1 to 8."""

from collections import Counter
from collections.abc import Sequence
from math import comb, expm1, prod
from typing import Annotated, NamedTuple, Self

from pydantic import Field, StringConstraints, model_validator

from hyrisk.models.asset import Name
from hyrisk.models.columns import Record
from hyrisk.models.human_error import Level, Probability, multiplier, nominal_hep, spar_h_hep
from hyrisk.models.weather import Quantity


class Item(Record):
    id: Name
    title: Name | None = None
    count: int = Field(1, ge=1, le=1000, strict=True)  # In series.
    shared: bool = False  # By all the trucks. Otherwise each truck has its own.


class Equipment(Item):
    failure_rate_per_hour: float = Field(ge=0, le=1000, strict=True)
    spares: int = Field(0, ge=0, le=100, strict=True)  # For each one in use.
    takes_spares: bool = True


class Activity(Item):
    """Its probability in calm weather is given, or follows from SPAR-H's multipliers."""

    hep: Probability | None = None
    psf: float | None = Field(None, gt=0, le=1e9, strict=True)  # Their product.
    factors: dict[str, Level] | None = None
    nominal_hep: Probability = nominal_hep("spar-h")

    @model_validator(mode="after")
    def _is_quantified(self) -> Self:
        if [self.hep, self.psf, self.factors].count(None) != 2:
            raise ValueError("give exactly one of hep, psf and factors")
        for factor, level in (self.factors or {}).items():
            multiplier("spar-h", factor, level)
        return self


class Setup(Record):
    # Tells a site's operations apart. A set-up replaces an earlier one of the same name.
    name: Annotated[str, StringConstraints(pattern=r"^\w([\w .-]{0,48}\w)?$")] | None = None
    title: Name | None = None
    duration_hours: float = Field(gt=0, le=240, strict=True)
    trucks: int = Field(1, ge=1, le=100, strict=True)
    trucks_needed: int | None = Field(None, ge=1, strict=True)  # By default, all.
    transfers_per_year: float | None = Field(None, ge=0, le=1e6, strict=True)
    not_applicable: tuple[Quantity, ...] = ()
    equipment: tuple[Equipment, ...] = Field(min_length=1, max_length=200)
    activities: tuple[Activity, ...] = Field((), max_length=200)

    @model_validator(mode="after")
    def _is_possible(self) -> Self:
        if (self.trucks_needed or 0) > self.trucks:
            raise ValueError("trucks_needed is more than trucks")
        for items in (self.equipment, self.activities):
            for name, count in Counter(item.id for item in items).items():
                if count > 1:
                    raise ValueError(f"the id {name!r} is repeated")
        return self


class Block(NamedTuple):
    """An item in the reliability block diagram."""

    item: Item
    failure: float  # Of one, with its spares.


def unreliability(equipment: Equipment, hours: float, weather_factor: float) -> float:
    """Eq. 1 times the weather factor, up to 1, for one with no spare."""
    return min(-expm1(-equipment.failure_rate_per_hour * hours) * weather_factor, 1)


def error_probability(activity: Activity, stress: float) -> float:
    """Eq. 5. Of the weather's stress and a level named for the activity, the greater counts."""
    if activity.hep is not None:
        return spar_h_hep(stress, activity.hep)
    named = {k: multiplier("spar-h", k, level) for k, level in (activity.factors or {}).items()}
    named["stress"] = max(stress, named.get("stress", 1))
    return spar_h_hep((activity.psf or 1) * prod(named.values()), activity.nominal_hep)


def blocks(setup: Setup, weather_factor: float, stress: float) -> list[Block]:
    """The equipment, by Eq. 7, and then the activities."""
    return [
        Block(item, unreliability(item, setup.duration_hours, weather_factor) ** (1 + item.spares))
        for item in setup.equipment
    ] + [Block(item, error_probability(item, stress)) for item in setup.activities]


def reliability_index(setup: Setup, diagram: Sequence[Block]) -> float:
    """Eq. 8 for the shared items, times the chance that enough trucks' own lines get through."""
    line, shared = (
        prod((1 - failure) ** item.count for item, failure in diagram if item.shared == wanted)
        for wanted in (False, True)
    )
    trucks = setup.trucks
    enough = range(setup.trucks_needed or trucks, trucks + 1)
    lines = sum(comb(trucks, k) * line**k * (1 - line) ** (trucks - k) for k in enough)
    return float(shared * min(lines, 1))
