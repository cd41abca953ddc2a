"""How a unit follows the registered asset that it is."""

import datetime as dt
from dataclasses import dataclass, field
from decimal import ROUND_CEILING, Context
from typing import Literal

from msgspec import Struct

from hyrisk.assessment.outcome import Assessment
from hyrisk.events.fatigue import LoadSummary
from hyrisk.events.outlines import LoadOutline, RiskFigures
from hyrisk.events.risk import Risk
from hyrisk.models.choices import Choices
from hyrisk.models.site_parts import Unit

_THREE_DIGITS_UP = Context(prec=3, rounding=ROUND_CEILING)
_FAR_LOWER = 0.5


class AssetCondition(Struct, frozen=True):
    """All that a station takes from an asset. It is rounded up, so that noise changes nothing."""

    register_mpa: float
    reading_mpa: float | None
    stale: bool
    damage_factor: float

    @classmethod
    def of(
        cls,
        risk: Risk | RiskFigures,
        load: LoadSummary | LoadOutline | None,
        on: dt.date,
        choices: Choices,
    ) -> "AssetCondition":
        """The factor is the probability over that of a sound asset, so cracks and pits count."""
        reading, last = (load.pressure_mpa, load.last_sample) if load else (None, None)
        age_days = (on - last.astimezone(dt.UTC).date()).days if last else 0
        return cls(
            register_mpa=risk.release_pressure_mpa or 0,
            reading_mpa=None if reading is None else _up(max(reading, 0)),
            stale=age_days > choices.stale_pressure_days,
            damage_factor=_up(max(risk.pof_per_year / risk.pof_per_damage_factor, 1)),
        )


def _up(value: float) -> float:
    return float(_THREE_DIGITS_UP.create_decimal(f"{value:.9g}"))


@dataclass
class Followed:
    """A unit as it stands now."""

    unit: Unit
    source: Literal["site_file", "register", "reading"] = "site_file"
    damage_factor: float | None = None
    flags: list[str] = field(default_factory=list)
    fault: str | None = None  # Why it cannot be assessed as it stands.

    @property
    def is_unheard(self) -> bool:
        return self.unit.asset is not None and self.damage_factor is None


def follow(unit: Unit, asset: AssetCondition | None) -> Followed:
    """A fresh reading sets the pressure. Without one, the highest that is known of stands."""
    now, name = Followed(unit), f"Unit {unit.id!r}"
    if asset is None:
        if unit.asset:
            now.fault = (
                f"{name} is the asset {unit.asset!r}, which has not been assessed at this site. "
                "The figures take it as undamaged and at the site file's pressure."
            )
        return now

    now.damage_factor, pressure_mpa = asset.damage_factor, unit.pressure_mpa
    if asset.register_mpa > pressure_mpa:
        now.source, pressure_mpa = "register", asset.register_mpa
    if asset.reading_mpa is not None and (not asset.stale or asset.reading_mpa > pressure_mpa):
        now.source, pressure_mpa = "reading", asset.reading_mpa
    if asset.stale:
        now.flags.append(
            f"{name} has a stale pressure reading. It takes the highest of that, the register's "
            "pressure and the site file's."
        )
    if pressure_mpa < _FAR_LOWER * unit.pressure_mpa:
        now.flags.append(
            f"{name} reads far under the site file's {unit.pressure_mpa:g} MPa. The result holds "
            "only while it stays there, and only if the sensor is sound."
        )
    if pressure_mpa != unit.pressure_mpa:
        changed = unit.changed(pressure_mpa=pressure_mpa)
        if fault := changed.fault():
            now.source = "site_file"
            now.fault = (
                f"{name} cannot be assessed at {pressure_mpa:g} MPa ({fault}). The figures are for "
                f"{unit.pressure_mpa:g} MPa."
            )
        else:
            now.unit = changed
    return now


def conditions_at(site_id: str, fleet: Assessment, choices: Choices) -> dict[str, AssetCondition]:
    """Of the site's assets, from an offline assessment."""
    here = fleet.damage.site == site_id
    damage = fleet.damage.take(here).only("id", "load", "assessed_on").rows()
    return {
        found["id"]: AssetCondition.of(Risk(**risk), found["load"], found["assessed_on"], choices)
        for found, risk in zip(damage, fleet.risk.take(here).rows(), strict=True)
    }
