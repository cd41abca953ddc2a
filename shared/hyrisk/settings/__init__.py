"""Settings, from flags, then HYRISK_* variables, then the TOML file that HYRISK_CONFIG names."""

import os
import re
from datetime import UTC, date, datetime
from pathlib import Path
from typing import Annotated, Any, Literal
from urllib.parse import unquote

from pydantic import AfterValidator, BaseModel, Field, FilePath, SecretStr, ValidationError
from pydantic_settings import (
    BaseSettings,
    InitSettingsSource,
    PydanticBaseSettingsSource,
    SettingsConfigDict,
    SettingsError,
)

from hyrisk.errors import InputError, describe
from hyrisk.models.choices import Choices, default_choices
from hyrisk.readers.toml import read_toml
from hyrisk.settings.alerts import Alerts
from hyrisk.settings.feeds import Folder, Mqtt
from hyrisk.settings.trust import CaFile

_PASSWORD = re.compile(r"//[^:/@]*:(.*)@|password=([^&]*)")


def _is_a_token(token: SecretStr) -> SecretStr:
    if not re.fullmatch(r"[!-~]{16,}", token.get_secret_value()):
        raise ValueError("a token has at least 16 ASCII characters, and no spaces")
    return token


Token = Annotated[SecretStr, AfterValidator(_is_a_token)]


class Limits(BaseModel, extra="forbid", frozen=True):
    """What bounds the server's memory. See docs/operation.md."""

    backlog: int = Field(200_000, ge=1)  # Entries before one service, past which input is refused.
    reading_ids: int = Field(500_000, ge=1)  # The latest readings, of which a repeat is known.
    set_aside: int = Field(100_000, ge=1)  # Events of an unknown asset; a slot's dead letters.


class Settings(BaseSettings):
    model_config = SettingsConfigDict(
        env_prefix="HYRISK_", env_nested_delimiter="__", env_ignore_empty=True, frozen=True
    )

    host: str = Field("127.0.0.1", min_length=1)
    port: int = Field(8581, ge=1, le=65535)
    url: str | None = None
    read_token: Token | None = None
    write_token: Token | None = None
    tls_cert_file: FilePath | None = None
    tls_key_file: FilePath | None = None
    tls_ca_file: CaFile | None = None  # By which the commands know the gateway.
    redis_url: SecretStr | None = None
    data_dir: Path | None = None
    server_binary: str | None = None  # For `up` to run in place of the embedded one.
    heartbeat_file: Path | None = None
    partitions: int | None = Field(None, ge=1, le=1024)
    limits: Limits = Limits()
    faf_model: Path | None = None
    fit_niceness: int = Field(19, ge=0, le=19)
    today: date | None = None
    demo_interval_s: float = Field(5, gt=0)
    log_level: Literal["debug", "info", "warning", "error"] = "info"
    metrics_top: int = Field(100, ge=0, le=10_000)
    alerts: Alerts = Field(default_factory=Alerts)
    mqtt: Mqtt | None = None
    folder: Folder | None = None
    open_meteo: dict[str, Any] = {}  # The feed checks it.
    assumptions: Choices = Field(default_factory=default_choices)

    @property
    def gateway_url(self) -> str:
        return (self.url or self.own_url).rstrip("/")

    @property
    def own_url(self) -> str:
        """Where this machine reaches a gateway that has these settings."""
        host = {"0.0.0.0": "127.0.0.1", "::": "::1"}.get(self.host, self.host)
        host = f"[{host}]" if ":" in host else host
        return f"{'https' if self.tls_cert_file else 'http'}://{host}:{self.port}"

    def secrets(self) -> set[str]:
        """What no log may show."""
        given = [self.read_token, self.write_token, self.redis_url]
        given.append(self.mqtt.password if self.mqtt else None)
        given += [receiver.url for receiver in self.alerts.receivers.values()]
        given += [webhook.secret for webhook in self.alerts.webhooks.values()]
        texts = {secret.get_secret_value() for secret in given if secret}
        texts.add(str(self.open_meteo.get("api_key") or ""))
        inner = {"".join(found) for text in texts for found in _PASSWORD.findall(text)}
        return texts | inner | set(map(unquote, inner))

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
    return read_toml(Path(path))


def load_settings(**flags: Any) -> Settings:
    """A flag that is None was not given."""
    try:
        return Settings(**{name: value for name, value in flags.items() if value is not None})
    except ValidationError as error:
        raise InputError(f"settings, {describe(error)}") from None
    except SettingsError as error:
        raise InputError(f"settings: {error}") from None
