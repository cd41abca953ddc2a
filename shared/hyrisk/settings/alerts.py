"""The [alerts] table: the rules, and who is told. docs/alerts.md explains each value."""

import base64
from typing import Annotated, Literal, Self
from urllib.parse import urlsplit

from pydantic import (
    AfterValidator,
    Field,
    SecretStr,
    StringConstraints,
    model_validator,
)

from hyrisk.models.columns import Record
from hyrisk.settings.trust import CaFile

Severity = Literal["warning", "critical"]


class Rule(Record):
    enabled: bool = True
    severity: Severity = "warning"
    skip: tuple[str, ...] = ()  # Subjects, with * and ? as wildcards.
    clear_after_s: float = Field(0, ge=0, le=1e8)  # How long its cause must have been gone.


class Critical(Rule):
    severity: Severity = "critical"


class TargetPassed(Rule):
    clear_days: int = Field(30, ge=0)


class InspectionOverdue(TargetPassed):
    grace_days: int = Field(30, ge=0)


class FafRise(Rule):
    clear_after_s: float = Field(3600, ge=0, le=1e8)


class ShortCrackLife(Critical):
    under_years: float = Field(2, gt=0)
    clear_factor: float = Field(1.25, ge=1)


class Overpressure(Critical):
    ratio: float = Field(1.02, gt=0)
    clear_ratio: float = Field(1, gt=0)

    @model_validator(mode="after")
    def _clears_below(self) -> Self:
        if self.clear_ratio > self.ratio:
            raise ValueError(f"clear_ratio, {self.clear_ratio:g}, must not be above ratio")
        return self


class SilentSensor(Rule):
    after_s: float = Field(3600, gt=0, le=1e9)
    export_after_days: float = Field(30, gt=0, le=1e4)
    expect: tuple[str, ...] = ()  # Assets that must be sending, even if they never have.


class BunkeringStop(Critical):
    clear_ratio: float = Field(0.95, gt=0, le=1)


class Rules(Record):
    immediate_repair: Critical = Field(default_factory=Critical)
    open_cracks: Critical = Field(default_factory=Critical)
    overpressure: Overpressure = Field(default_factory=Overpressure)
    short_crack_life: ShortCrackLife = Field(default_factory=ShortCrackLife)
    target_passed: TargetPassed = Field(default_factory=TargetPassed)
    inspection_overdue: InspectionOverdue = Field(default_factory=InspectionOverdue)
    faf_rise: FafRise = Field(default_factory=FafRise)
    corrosion_surprise: Rule = Field(default_factory=Rule)
    silent_sensor: SilentSensor = Field(default_factory=SilentSensor)
    bunkering_stop: BunkeringStop = Field(default_factory=BunkeringStop)
    bunkering_unknown: Rule = Field(default_factory=Rule)
    station_intolerable: Critical = Field(default_factory=Critical)


RULES = tuple(Rules.model_fields)


def _is_http(url: SecretStr) -> SecretStr:
    text = url.get_secret_value()
    try:
        parts = urlsplit(text)
        usable = parts.scheme in ("http", "https") and parts.hostname and parts.port != 0
    except ValueError:
        usable = False
    if not usable or not text.isprintable():
        raise ValueError("it must be an http:// or https:// address")
    return url


class Receiver(Record):
    url: Annotated[SecretStr, AfterValidator(_is_http)]  # Many services put a key in it.
    ca_file: CaFile | None = None
    only_critical: bool = False
    batch: int = Field(200, ge=1, le=5000)


class Webhook(Receiver):
    secret: SecretStr = Field(min_length=16)

    @property
    def key(self) -> bytes:
        secret = self.secret.get_secret_value()
        if secret.startswith("whsec_"):
            return base64.b64decode(secret.removeprefix("whsec_"), validate=True)
        return secret.encode()

    @model_validator(mode="after")
    def _has_a_key(self) -> Self:
        try:
            _ = self.key
        except ValueError:
            raise ValueError("a secret that starts with whsec_ must go on in base64") from None
        return self


class Alertmanager(Receiver):
    repeat_s: float = Field(60, gt=0, le=900)
    hold_s: float = Field(60, ge=0, le=900)
    most_per_rule: int = Field(1000, ge=1)


ReceiverName = Annotated[str, StringConstraints(pattern=r"^[a-z0-9_-]{1,50}$")]


class Alerts(Record):
    rules: Rules = Field(default_factory=Rules)
    webhooks: dict[ReceiverName, Webhook] = Field(default_factory=dict)
    alertmanagers: dict[ReceiverName, Alertmanager] = Field(default_factory=dict)

    @property
    def receivers(self) -> dict[str, Webhook | Alertmanager]:
        """By the names that they have in logs and metrics, and on the server."""
        return {
            **{f"webhook/{name}": found for name, found in self.webhooks.items()},
            **{f"alertmanager/{name}": found for name, found in self.alertmanagers.items()},
        }
