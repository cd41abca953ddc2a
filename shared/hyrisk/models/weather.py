"""Weather readings, and the factors of Miranda et al. (2023), Tables 1 to 3."""

from collections.abc import Iterable
from datetime import UTC, datetime, timedelta
from math import log
from typing import Annotated, Any, Literal, get_args

from pydantic import AfterValidator, AwareDatetime, Field, field_validator, model_validator

from hyrisk.models.columns import Record
from hyrisk.models.people_choices import PeopleChoices

Quantity = Literal["wind", "wave", "rain"]
QUANTITIES: tuple[Quantity, ...] = get_args(Quantity)
FIELDS: dict[Quantity, str] = {"wind": "wind_m_s", "wave": "wave_m", "rain": "rain_mm_h"}
MOST: dict[Quantity, float] = {"wind": 95, "wave": 40, "rain": 900}  # More is a missing marker.
KNOT_M_S = 1852 / 3600
FACTORS = (1, 2, 4)
STOP = len(FACTORS)  # The band above the last limit.
CLOCK_SKEW = timedelta(minutes=5)  # A sender's clock may run this far ahead of ours.


def _in_utc(time: datetime) -> datetime:
    if not 1900 <= time.year <= 2200:
        raise ValueError("the year is not from 1900 to 2200")
    return time.astimezone(UTC)


class Reading(Record):
    """Mean wind, significant wave height and rain at one time.

    A quantity that is left out was not measured then, so its last value stands until it is stale.
    One that is `lost` should have been there and is not, which makes it unknown at once.
    """

    time: Annotated[AwareDatetime, AfterValidator(_in_utc)]
    wind_m_s: float | None = Field(None, ge=0, le=MOST["wind"])
    wave_m: float | None = Field(None, ge=0, le=MOST["wave"])
    rain_mm_h: float | None = Field(None, ge=0, le=MOST["rain"])
    lost: tuple[Quantity, ...] = ()

    @model_validator(mode="before")
    @classmethod
    def _null_is_lost(cls, given: Any) -> Any:
        if not isinstance(given, dict):
            return given
        stated = {quantity: given[name] for quantity, name in FIELDS.items() if name in given}
        lost = given.get("lost", [quantity for quantity, value in stated.items() if value is None])
        is_empty = not lost and all(value is None for value in stated.values())
        return given | {"lost": QUANTITIES if is_empty else lost}

    def value(self, quantity: Quantity) -> float | None:
        return getattr(self, FIELDS[quantity])

    def tells_of(self, quantity: Quantity) -> bool:
        return self.value(quantity) is not None or quantity in self.lost


class Weather(Record):
    """What was observed at a site."""

    readings: tuple[Reading, ...] = Field(min_length=1)

    @field_validator("readings")
    @classmethod
    def _have_happened(cls, readings: tuple[Reading, ...]) -> tuple[Reading, ...]:
        if max(reading.time for reading in readings) > datetime.now(UTC) + CLOCK_SKEW:
            raise ValueError("one lies in the future. Check its time zone, or send a forecast")
        return readings


class Forecast(Record):
    """What is expected. For each quantity, it replaces a forecast with an earlier event time."""

    readings: tuple[Reading, ...] = Field(min_length=1, max_length=5000)


def worst(values: Iterable[float | None]) -> float | None:
    return max((value for value in values if value is not None), default=None)


def join(readings: Iterable[Reading]) -> list[Reading]:
    """One reading a time, oldest first. Where sources disagree, the worse value stands."""
    by_time: dict[datetime, list[Reading]] = {}
    for reading in readings:
        by_time.setdefault(reading.time, []).append(reading)

    def merged(same: list[Reading]) -> Reading:
        values = {q: worst(reading.value(q) for reading in same) for q in QUANTITIES}
        lost = [q for q in QUANTITIES if values[q] is None and any(q in r.lost for r in same)]
        return Reading(time=same[0].time, lost=lost, **{FIELDS[q]: v for q, v in values.items()})

    return [same[0] if len(same) == 1 else merged(same) for _, same in sorted(by_time.items())]


def limits(quantity: Quantity, choices: PeopleChoices) -> tuple[float, ...]:
    """In the unit of the quantity's field."""
    if quantity == "wind":
        return tuple(KNOT_M_S * knots for knots in choices.wind_limits_kn)
    return choices.wave_limits_m if quantity == "wave" else choices.rain_limits_mm_h


def band(quantity: Quantity, value: float, choices: PeopleChoices) -> int:
    """An index into `FACTORS`, or `STOP`. A value on a limit, to rounding, is within it."""
    return sum(value > limit * (1 + 1e-6) for limit in limits(quantity, choices))


def in_words(quantity: Quantity, value: float) -> str:
    scale, unit = {"wind": (KNOT_M_S, "kn"), "wave": (1, "m"), "rain": (1, "mm/h")}[quantity]
    return f"{value / scale:.4g} {unit}"


def stress_multiplier(weather_factor: float, choices: PeopleChoices) -> float:
    """From 1 in calm weather to its most, with the logarithm of the factors' product."""
    share = log(weather_factor) / log(FACTORS[-1] ** len(QUANTITIES))
    return 1 + (choices.most_weather_stress - 1) * share
