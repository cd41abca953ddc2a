"""What the fatigue predictor publishes."""

import datetime as dt
from typing import Literal

from typing_extensions import TypedDict

from hyrisk.events.basis import Basis
from hyrisk.models.asset import FafClass
from hyrisk.models.columns import Record

Rows = tuple[tuple[float, float, float], ...]


class Frequency(TypedDict):
    frequency_hz: float
    range_mpa: float


class LoadSummary(Record):
    samples: int
    last_sample: dt.datetime | None
    pressure_mpa: float | None
    peak_mpa: float
    recorded_days: float
    counted_cycles: float
    largest_range_mpa: float
    frequencies: tuple[Frequency, ...]
    faults: dict[str, int]


class LoadFacts(Record):
    """The load in brief, from which a what-if starts. A row is a range, a peak and a number."""

    since: dt.date
    is_known: bool
    is_thin: bool
    past: Rows  # Counts.
    unvouched: Rows  # Counts, for the time in which the register's swing is a floor.
    unvouched_s: float
    per_second: Rows
    largest: Rows  # Frequencies in Hz.


class CrackState(Record):
    """Sizes and life follow the design curve. The probabilities take its scatter into account."""

    assessed_on: dt.date
    since: dt.date
    initial_depth_mm: float
    depth_mm: float
    length_mm: float
    critical_depth_mm: float
    remaining_life_years: float | None
    load_ratio: float
    toughness_ratio: float
    assessment_depth_mm: float
    within_diagram: bool
    years_ahead: tuple[float, ...]  # From 0.
    pof_ahead: tuple[float, ...]  # In the year that follows each.
    depth_ahead_mm: tuple[float, ...]


class Fatigue(Record):
    faf_class: FafClass | None
    faf_source: Literal["register", "model", "design_curve"] | None
    faf_probabilities: dict[str, float] | None = None
    faf_out_of_range: tuple[str, ...] | None = None
    delta_k_mpa_sqrt_m: float | None
    load: LoadSummary | None = None
    load_facts: LoadFacts | None = None
    crack: CrackState | None = None
    basis: Basis


class FatigueAssessed(Record):
    asset_digest: str  # Of the register row that it holds for.
    fatigue: Fatigue
