"""Weather, procedures and bunkering."""

import datetime as dt
from typing import Literal

from hyrisk.events.basis import Basis
from hyrisk.events.kind import EventType, Types
from hyrisk.events.results import Credit
from hyrisk.models.bunkering import Setup
from hyrisk.models.columns import Record
from hyrisk.models.procedure import Procedure
from hyrisk.models.weather import Forecast, Quantity, Weather

Advice = Literal["go", "wait", "unknown"]


class NetworkNode(Record):
    id: str
    title: str | None
    kind: Literal["factor", "step", "task", "outcome"]
    gate: str | None
    layer: int  # For drawing: higher than that of each of its parents.
    states: dict[str, float]  # Their probabilities, given the evidence.
    success: float | None  # None for a factor.
    success_strict: float | None
    observed: str | None
    sensitivity: float | None  # The outcome's chance at its best state, less that at its worst.


class NetworkEdge(Record):
    parent: str
    child: str
    strength: float  # How far the parent moves the child's chance of failure, from 0 to 1.


class Cause(Record):
    id: str
    title: str | None
    share: float  # Of the failures: those that would not have happened but for this step.
    probability: float  # That the step failed, if the procedure did.


class Improvement(Record):
    kind: Literal["step", "factor"]
    id: str
    change: str
    success: float
    gain: float


class ProcedureAssessed(Record):
    """Causes and improvements come best first."""

    title: str | None
    success: float
    success_strict: float | None  # None if strict gates rule the evidence out.
    credit: Literal["strict", "links"]
    nodes: tuple[NetworkNode, ...]
    edges: tuple[NetworkEdge, ...]
    causes: tuple[Cause, ...]
    improvements: tuple[Improvement, ...]
    basis: Basis


class CreditAssessed(Record):
    credits: tuple[Credit, ...]


class Condition(Record):
    quantity: Quantity
    state: Literal["within", "over", "missing", "stale", "not_applicable"]
    value: float | None  # In m/s, m or mm/h. None unless the state is within or over.
    time: dt.datetime | None  # Of the last reading.
    limit: float
    factor: int | None


class WeatherAssessed(Record):
    conditions: tuple[Condition, ...]


class ItemShare(Record):
    id: str
    title: str | None
    kind: Literal["equipment", "activity"]
    in_use: int
    spares: int | None
    failure_probability: float  # Of one, with its spares.
    share: float


class Spare(Record):
    """One more spare for each of the item that is in use."""

    id: str
    title: str | None
    added: int
    buri: float
    gain_per_spare: float


class Window(Record):
    """A transfer can begin from `start` to `latest_start`, and is then over by `end`."""

    start: dt.datetime
    latest_start: dt.datetime
    end: dt.datetime
    buri: float
    weather_factor: int
    wind_m_s: float | None  # The worst in it.
    wave_m: float | None
    rain_mm_h: float | None


class BunkeringAssessed(Record):
    """Its subject is the site, or SITE/NAME for a set-up with a name. Lists come best first."""

    site: str | None
    name: str | None
    title: str | None
    advice: Advice
    reason: str
    valid_until: dt.datetime | None  # When the oldest reading that it uses goes stale.
    buri: float | None  # None while the weather is unknown.
    buri_equipment: float | None
    buri_is_upper_bound: bool
    buri_calm: float
    buri_worst: float  # In the worst weather that allows a transfer.
    weather_factor: int | None
    stress_multiplier: float | None
    duration_hours: float
    trucks: int
    transfers_per_year: float | None
    conditions: tuple[Condition, ...]
    items: tuple[ItemShare, ...]  # The largest share first.
    spares: tuple[Spare, ...]
    windows: tuple[Window, ...]
    basis: Basis


class TransferRisk(Record):
    """The chance of a failed transfer. It is never part of an asset's probability of failure."""

    site: str | None
    name: str | None
    advice: Advice
    failure_probability: float | None  # Of a transfer begun now. None unless the advice is go.
    failure_probability_calm: float
    failure_probability_worst: float
    failed_transfers_per_year: float | None  # If the weather stayed as it is.
    failed_transfers_per_year_calm: float | None
    failed_transfers_per_year_worst: float | None
    basis: Basis


TYPES: Types = {
    Weather: EventType("hyrisk.weather.observed.v1", "weather", is_input=True, scope="site"),
    Forecast: EventType("hyrisk.weather.forecast.v1", "forecasts", is_input=True, scope="site"),
    Setup: EventType("hyrisk.bunkering.configured.v1", "setups", is_input=True, scope="site"),
    Procedure: EventType("hyrisk.procedure.defined.v1", "procedures", is_input=True, scope="all"),
    CreditAssessed: EventType("hyrisk.credit.assessed.v1", "credit"),
    ProcedureAssessed: EventType("hyrisk.procedure.assessed.v1", "people", collection="procedures"),
    WeatherAssessed: EventType("hyrisk.weather.assessed.v1", "people", collection="weather"),
    BunkeringAssessed: EventType(
        "hyrisk.bunkering.assessed.v1", "bunkering", collection="bunkering"
    ),
    TransferRisk: EventType("hyrisk.transfer.assessed.v1", "people", collection="transfers"),
}
