"""The table [open_meteo] of the settings."""

from pydantic import Field, HttpUrl, SecretStr, ValidationError

from hyrisk.errors import InputError, describe
from hyrisk.models.asset import Name
from hyrisk.models.columns import Record
from hyrisk.settings import Settings


class Place(Record):
    latitude: float = Field(ge=-90, le=90)
    longitude: float = Field(ge=-180, le=180)
    waves: bool = True  # Whether to ask the marine API too.


class Polling(Record):
    sites: dict[Name, Place] = Field(min_length=1)
    interval_s: float = Field(900, gt=0)
    timeout_s: float = Field(20, gt=0)
    retry_s: float = Field(30, gt=0)
    longest_retry_s: float = Field(1800, gt=0)
    forecast_days: int = Field(3, ge=1, le=8)
    forecast_url: HttpUrl = HttpUrl("https://api.open-meteo.com/v1/forecast")
    marine_url: HttpUrl = HttpUrl("https://marine-api.open-meteo.com/v1/marine")
    api_key: SecretStr | None = Field(None, min_length=1)
    use_proxy: bool = False  # The one that HTTPS_PROXY names.


def polling_of(settings: Settings) -> Polling:
    try:
        return Polling.model_validate(settings.open_meteo)
    except ValidationError as error:
        raise InputError(f"settings, open_meteo.{describe(error)}") from None
