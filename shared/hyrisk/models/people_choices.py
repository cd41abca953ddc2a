"""The editable assumptions for human reliability, bunkering and weather."""

from typing import Annotated, Any, Literal

from pydantic import AfterValidator, BaseModel, BeforeValidator, Field, ValidationInfo

from hyrisk.models.tables import table

_Positive = Annotated[float, Field(gt=0)]
_Seconds = Annotated[float, Field(gt=0, le=1e8)]


def _over_defaults(given: Any, info: ValidationInfo) -> Any:
    """Pairs in place of a table, which keeps the choices hashable."""
    if not isinstance(given, dict):
        return given
    levels = table("people_choices")[info.field_name or ""]
    if unknown := given.keys() - levels.keys():
        raise ValueError(f"{min(unknown)!r} is not one of {', '.join(levels)}")
    return tuple((levels | given).items())


def _rising(limits: tuple[float, ...]) -> tuple[float, ...]:
    if list(limits) != sorted(limits):
        raise ValueError("the values must be in rising order")
    return limits


_Levels = Annotated[
    tuple[tuple[str, _Positive | Literal["fails"]], ...], BeforeValidator(_over_defaults)
]
_Limits = Annotated[tuple[_Positive, _Positive, _Positive], AfterValidator(_rising)]


class PeopleChoices(BaseModel):
    petro_hra_time: _Levels
    petro_hra_stress: _Levels
    petro_hra_complexity: _Levels
    petro_hra_training: _Levels
    petro_hra_procedures: _Levels
    petro_hra_interface: _Levels
    petro_hra_attitudes: _Levels
    petro_hra_teamwork: _Levels
    petro_hra_environment: _Levels
    improved_step_share: Annotated[float, Field(ge=0, lt=1)]
    adverse_weather_multiplier: Annotated[float, Field(ge=1)]
    unknown_weather_adverse_probability: Annotated[float, Field(ge=0, le=1)]
    wind_limits_kn: _Limits
    wave_limits_m: _Limits
    rain_limits_mm_h: _Limits
    most_weather_stress: Annotated[float, Field(ge=1)]
    stale_weather_s: _Seconds
    stale_forecast_s: _Seconds
    longest_forecast_gap_s: _Seconds
