"""What a control room reports about pressure: raw samples, or a ready spectrum."""

import datetime as dt
from typing import Self

from pydantic import AwareDatetime, Field, model_validator

from hyrisk.models.asset import date_field
from hyrisk.models.columns import Record

# Enough for a local time taken as UTC. A mistyped date would make every later sample late.
_FURTHEST_AHEAD = dt.timedelta(days=1)
_EARLIEST = dt.datetime(1950, 1, 1, tzinfo=dt.UTC)


class PressureSamples(Record):
    """Gauge pressures, in any order. None stands for a blank or bad reading."""

    time: tuple[AwareDatetime, ...] = Field(min_length=1)
    pressure_mpa: tuple[float | None, ...]
    keep_zeros: bool = False  # For an asset that really is vented between two samples.
    restart: bool = False  # Forget all earlier samples.

    @model_validator(mode="after")
    def _is_possible(self) -> Self:
        if len(self.time) != len(self.pressure_mpa):
            raise ValueError("time and pressure_mpa must have one length")
        if (first := min(self.time)) < _EARLIEST:
            raise ValueError(f"a sample's time, {first}, is before 1950")
        if (last := max(self.time)) > dt.datetime.now(dt.UTC) + _FURTHEST_AHEAD:
            raise ValueError(f"a sample's time, {last}, is over a day ahead")
        return self


class SpectrumRow(Record):
    min_pressure_mpa: float = Field(ge=-0.102, le=250)
    max_pressure_mpa: float = Field(gt=0, le=250)
    frequency_hz: float = Field(ge=0, le=1000)

    @model_validator(mode="after")
    def _is_in_order(self) -> Self:
        if self.min_pressure_mpa > self.max_pressure_mpa:
            raise ValueError("min_pressure_mpa is above max_pressure_mpa")
        return self


class Spectrum(Record):
    """The load from its date, or else its event's, until the next spectrum."""

    date: dt.date | None = date_field()
    cycles: tuple[SpectrumRow, ...] = Field(max_length=10_000)
