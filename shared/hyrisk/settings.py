"""Settings, from flags, then HYRISK_* variables, then the TOML file that HYRISK_CONFIG names."""

import os
import tomllib
from datetime import UTC, date, datetime
from pathlib import Path
from typing import Any

from pydantic import Field, SecretStr, ValidationError
from pydantic_settings import (
    BaseSettings,
    InitSettingsSource,
    PydanticBaseSettingsSource,
    SettingsConfigDict,
    SettingsError,
)

from hyrisk.errors import InputError, describe
from hyrisk.models.choices import Choices, default_choices


class Settings(BaseSettings):
    model_config = SettingsConfigDict(
        env_prefix="HYRISK_", env_nested_delimiter="__", env_ignore_empty=True, frozen=True
    )

    port: int = Field(8581, ge=1, le=65535)
    url: str | None = None
    redis_url: SecretStr | None = None
    data_dir: Path | None = None
    partitions: int | None = Field(None, ge=1, le=1024)
    faf_model: Path | None = None
    today: date | None = None
    demo_interval_s: float = Field(5, gt=0)
    open_meteo: dict[str, Any] = {}  # The feed checks it.
    assumptions: Choices = Field(default_factory=default_choices)

    @property
    def gateway_url(self) -> str:
        return (self.url or f"http://127.0.0.1:{self.port}").rstrip("/")

    def current_date(self) -> date:
        return self.today or datetime.now(UTC).date()

    @classmethod
    def settings_customise_sources(
        cls,
        settings_cls: type[BaseSettings],
        init_settings: PydanticBaseSettingsSource,
        env_settings: PydanticBaseSettingsSource,
        dotenv_settings: PydanticBaseSettingsSource,
        file_secret_settings: PydanticBaseSettingsSource,
    ) -> tuple[PydanticBaseSettingsSource, ...]:
        return init_settings, env_settings, InitSettingsSource(settings_cls, _from_file())


def _from_file() -> dict[str, Any]:
    if not (path := os.environ.get("HYRISK_CONFIG")):
        return {}
    try:
        return tomllib.loads(Path(path).read_text(encoding="utf-8-sig"))
    except (OSError, ValueError) as error:
        raise InputError(f"{path}: the settings cannot be read: {error}") from None


def load_settings(**flags: Any) -> Settings:
    """A flag that is None was not given."""
    try:
        return Settings(**{name: value for name, value in flags.items() if value is not None})
    except ValidationError as error:
        raise InputError(f"settings, {describe(error)}") from None
    except SettingsError as error:
        raise InputError(f"settings: {error}") from None
