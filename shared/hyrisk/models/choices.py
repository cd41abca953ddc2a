"""The editable assumptions. data/choices.toml holds and explains their defaults."""

from functools import cache
from typing import Annotated, Any, Literal, TypeVar

from pydantic import AfterValidator, ConfigDict, Field, model_validator

from hyrisk.models.people_choices import PeopleChoices
from hyrisk.models.release_choices import ReleaseChoices
from hyrisk.models.tables import table

# Raise this with any change that can alter a result. The services then compute every asset again.
MODEL_VERSION = 4
TABLES = ("choices", "people_choices", "release_choices")


def _rising(bounds: tuple[float, ...]) -> tuple[float, ...]:
    if list(bounds) != sorted(bounds):
        raise ValueError("the values must be in rising order")
    return bounds


T = TypeVar("T")
Five = Annotated[tuple[T, ...], Field(min_length=5, max_length=5)]
Positive = Annotated[float, Field(gt=0)]
Fraction = Annotated[float, Field(ge=0, le=1)]
Deviation = Annotated[float, Field(ge=0.1, le=1)]  # The range that the quadrature resolves.
Bounds = Annotated[tuple[Positive, Positive, Positive, Positive], AfterValidator(_rising)]
SeverityIndex = Literal[0, 1, 10, 50, 100, 500, 1000, 5000]
Effectiveness = Literal["A", "B", "C", "D", "E"]


class Choices(PeopleChoices, ReleaseChoices):
    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)

    default_target_pof_per_year: Positive
    horizon_years: Annotated[float, Field(gt=0, le=200)]
    plan_years: Annotated[float, Field(gt=0, le=200)]
    crack_inspection_life_fraction: Annotated[float, Field(gt=0, le=1)]
    hydrogen_pressure_limit_mpa: dict[str, Positive]
    inspection_cost_usd: tuple[Positive, Positive, Positive]
    inspection_cost_usd_per_m: tuple[Positive, Positive, Positive]
    severe_rate_at_minus_8_c_mm_per_year: Annotated[float, Field(ge=0)]
    embrittlement_severity_index: Annotated[Five[SeverityIndex], AfterValidator(_rising)]
    screening_crack_depth_mm: Positive
    screening_crack_length_mm: Positive
    threshold_delta_k_mpa_sqrt_m: Annotated[float, Field(ge=0)]
    toughness_mpa_sqrt_m: Positive
    crack_depth_log_sd: Deviation
    toughness_log_sd: Deviation
    growth_rate_log_mean: Annotated[float, Field(ge=-5, le=5)]
    growth_rate_log_sd: Deviation
    default_crack_length_to_depth: Annotated[float, Field(ge=2)]
    default_cycles_per_day: Positive
    lateness_s: Annotated[float, Field(ge=0)]
    sustained_zero_s: Annotated[float, Field(ge=0)]
    stale_pressure_days: Positive
    design_factor: Annotated[float, Field(gt=0, le=1)]
    immediate_depth_fraction: Annotated[float, Field(gt=0, le=0.8)]
    immediate_pressure_ratio: Annotated[float, Field(ge=1)]
    immediate_damage_factor: Positive
    pig_run_effectiveness: Effectiveness
    sizing_sd_fraction: Annotated[float, Field(ge=0.02, le=0.3)]
    sizing_bias_sd_fraction: Annotated[float, Field(gt=0, le=0.3)]
    excavation_sd_fraction: Annotated[float, Field(ge=0.02, le=0.3)]
    reporting_threshold_fraction: Fraction
    burst_error_cov: Positive
    burst_bias: tuple[Positive, Positive]
    burst_bias_depths: Annotated[tuple[Fraction, Fraction], AfterValidator(_rising)]
    dig_target_pof_per_year: Annotated[float, Field(gt=0, le=1)]
    default_pit_rate_mm_per_year: Positive
    unmeasured_rate_cov: Positive
    growth_prior_mm_per_year: Positive
    least_matched_features: Annotated[int, Field(ge=3)]
    most_effective_pairs: Annotated[int, Field(ge=10)]
    most_effective_depths: Annotated[int, Field(ge=10)]
    cautious_point: bool
    surprise_probability: Annotated[float, Field(ge=0.002, le=0.5)]
    rate_cut_detection_b_isolation_a: Fraction
    default_pipe_length_m: Positive
    price_index_since_2001: Positive
    matrix_pof_per_year: Bounds
    matrix_area_m2: Bounds
    matrix_cost_usd: Bounds
    matrix_levels: Five[Five[str]]

    @model_validator(mode="before")
    @classmethod
    def _over_defaults(cls, given: Any) -> Any:
        defaults = {name: value for part in TABLES for name, value in table(part).items()}
        return defaults | given if isinstance(given, dict) else given

    @model_validator(mode="after")
    def _crack_is_shallow(self) -> "Choices":
        if self.screening_crack_length_mm < 2 * self.screening_crack_depth_mm:
            raise ValueError("the screening crack must be at least twice as long as it is deep")
        return self

    @property
    def fingerprint(self) -> str:
        """Differs whenever the same inputs could give another result."""
        return f"{MODEL_VERSION} {self.model_dump_json()}"

    def changes(self) -> dict[str, Any]:
        """The values that differ from the defaults."""
        defaults = vars(default_choices())
        return {name: value for name, value in vars(self).items() if value != defaults[name]}


@cache
def default_choices() -> Choices:
    return Choices.model_validate({})
