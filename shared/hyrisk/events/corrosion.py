"""Payloads about pit growth: what is fitted, what the fit found, and what that means for a line."""

import datetime as dt
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from hyrisk.models.asset import Mechanism
from hyrisk.models.columns import Record

Floats = tuple[float, ...]
Six = Annotated[Floats, Field(min_length=6, max_length=6)]


class DepthPrior(Record):
    """A normal distribution of the depth model's six coefficients, as another site's posterior."""

    format_version: Literal[1]
    mean: Six
    covariance: tuple[Six, ...] = Field(min_length=6, max_length=6)

    @model_validator(mode="after")
    def _is_a_covariance(self) -> Self:
        matrix = np.array(self.covariance)
        if not np.allclose(matrix, matrix.T) or np.linalg.eigvalsh(matrix).min() <= 0:
            raise ValueError("the covariance must be symmetric and positive definite")
        return self


class Depths(Record):
    """One inspection's depths. A deviation of 0 is a direct measurement."""

    age_years: float
    depth_mm: Floats
    sd_mm: Floats
    threshold_mm: float = 0


class Pairs(Record):
    """The features that two successive runs have in common."""

    years: float
    old_mm: Floats
    new_mm: Floats
    thresholds_mm: tuple[float, float]
    noise_mm: float
    bias_sd_mm: float


class FitInput(Record):
    pairs: tuple[Pairs, ...] = ()
    depths: tuple[Depths, ...] = ()
    prior: DepthPrior | None = None
    settings: str = ""  # A digest of the assumptions, so that a change of them calls for a new fit.


class GrowthFit(Record):
    """Posterior means, and the pooled rate's 90% interval. Growth is in mm over `years`."""

    years: float
    common_mm: float
    common_sd_mm: float
    own_mm: float
    noise_mm: float
    bias_mm: float
    low_mm_per_year: float
    high_mm_per_year: float

    @property
    def rate_mm_per_year(self) -> float:
        return (self.common_mm + self.own_mm) / self.years


class Forecast(Record):
    """Depths that half, a tenth and a hundredth of the pits exceed, with 90% intervals."""

    age_years: float
    q50_mm: float
    q90_mm: float
    q99_mm: float
    q50_interval_mm: tuple[float, float]
    q90_interval_mm: tuple[float, float]
    q99_interval_mm: tuple[float, float]


class DepthFit(Record):
    forecast: tuple[Forecast, ...]  # From the last inspection on.
    rate_mm_per_year: float  # Of the 90th percentile, then; and its 90% interval.
    low_mm_per_year: float
    high_mm_per_year: float
    surprise: bool


class Fitted(Record):
    """`growth` has an entry for each of the input's pairs of runs, which is None if that failed."""

    input_digest: str
    growth: tuple[GrowthFit | None, ...] = ()
    depth: DepthFit | None = None
    flags: tuple[str, ...] = ()


class Comparison(Record):
    """The latest run against the one before, in counts."""

    previous_run: dt.date
    welds_paired: int
    matched: int
    doubtful: int
    new: int
    gone: int


class Calibration(Record):
    digs: int
    bias_fraction: float
    sd_fraction: float


class Pits(Record):
    """The unrepaired features that stand, by column, with their depths calibrated."""

    distance_m: tuple[float | None, ...]
    clock_deg: tuple[float | None, ...]
    joint: tuple[str | None, ...]
    measured_day: Floats  # Since 1970.
    depth_fraction: Floats
    sd_fraction: Floats
    length_mm: Floats
    wall_mm: Floats
    outer_diameter_mm: Floats
    smys_mpa: Floats
    mop_mpa: Floats
    immediate: tuple[bool, ...]
    burst_mpa: Floats  # At the listed depth. 0 for one that is immediate by its depth alone.
    # Since the run before. For a feature that is new, the least that it can have grown.
    change_mm: tuple[float | None, ...]
    change_sd_mm: Floats  # By the two tools' scatter.
    change_years: Floats
    is_new: tuple[bool, ...]
    corroding_years: float
    fits: int  # How many of the pairs of runs lead up to these.
    is_fitted: bool  # Whether the last of those pairs ends in these.


class NotAssessed(Record):
    distance_m: float | None
    joint: str | None
    description: str


class Survey(Record):
    run_date: dt.date
    mechanism: Mechanism
    pits: Pits
    superseded: tuple[Pits, ...]  # Of earlier runs, for as long as an immediate repair stands.
    fit: FitInput | None
    comparison: Comparison | None
    calibration: Calibration | None
    not_assessed: tuple[NotAssessed, ...]
    immediate_anomalies: int  # Those that are not metal loss, and so are in no dig.
    flags: tuple[str, ...]


class Surveyed(Record):
    survey: Survey | None


class Dig(Record):
    joint: str | None
    from_m: float | None
    to_m: float | None
    features: int
    deepest_fraction: float
    immediate: bool
    dig_by: dt.date
    pof_per_year: float
    p_leak: float
    p_burst: float
    safe_pressure_mpa: float | None


class Meanwhile(Record):
    """The line while digs wait for their dates. The wall is that with only today's done."""

    years_ahead: Floats
    pof_ahead: Floats
    equivalent_wall_mm: float


class AfterDigs(Record):
    """The line once the joints that are due by the plan date have been repaired."""

    digs: int
    pof_ahead: Floats
    equivalent_wall_mm: float | None  # None if no feature is left.
    meanwhile: Meanwhile | None = None  # None if no dig waits.


class Corrosion(Record):
    assessed_on: dt.date
    run_date: dt.date
    mechanism: Mechanism
    rate_source: Literal["matched_features", "depth_model", "depth_over_age", "assumed"]
    rate_mm_per_year: float
    rate_interval_mm_per_year: tuple[float, float] | None
    earlier_rate_mm_per_year: float  # The highest between any earlier two runs, or 0.
    fitting: bool
    surprise: bool
    p_leak: float
    p_burst: float
    years_ahead: Floats  # From 0.
    pof_ahead: Floats  # In the year that follows each.
    digs: tuple[Dig, ...]
    digs_total: int
    after_digs: AfterDigs
    fitted: Fitted | None  # For what-ifs.
    forecast: tuple[Forecast, ...]
    comparison: Comparison | None
    calibration: Calibration | None
    not_assessed: tuple[NotAssessed, ...]
    immediate_anomalies: int = 0
    flags: tuple[str, ...]


class CorrosionAssessed(Record):
    survey_digest: str
    corrosion: Corrosion
