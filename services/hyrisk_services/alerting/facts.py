"""The little that the rules need to remember of each result."""

import datetime as dt
from typing import get_args

from msgspec import Struct

from hyrisk.events.outlines import DigOutline, PlanOutline
from hyrisk.events.people import BunkeringAssessed
from hyrisk.events.stations import StationAssessed
from hyrisk.models.asset import FafClass
from hyrisk.models.load import PressureSamples
from hyrisk.models.pressure_signal import POSSIBLE_MPA

FAF_CLASSES: tuple[str, ...] = get_args(FafClass)  # From the lowest.
DAY_S = 86_400
_DROPOUT_S = 600


def _place(dig: DigOutline) -> str | None:
    """A joint keeps its name from run to run, where the odometer does not keep its count."""
    if dig.joint is not None:
        return f"joint {dig.joint}"
    return None if dig.from_m is None else f"{dig.from_m:,.0f} m"


class PlanFacts(Struct, kw_only=True, omit_defaults=True):
    on: dt.date
    due: dt.date | None
    due_since: dt.date | None  # A plan that is due names its own day, so this is remembered.
    target: str | None
    driver: str | None
    immediate_repair: bool
    repair_places: tuple[str, ...] = ()  # Of the digs that cannot wait.
    open_cracks: bool
    crack_life_years: float | None
    surprise: bool | None  # None while a fit is under way.
    faf_rank: int
    faf_accepted: int  # The lowest since the first plan, or since a rise was acknowledged.

    @classmethod
    def of(cls, made: PlanOutline, before: "PlanFacts | None") -> "PlanFacts":
        damage, due, on = made.damage, made.plan.inspection_due, made.damage.assessed_on
        due_since = None
        if due and due <= on:
            due_since = min(due, (before and (before.due_since or before.due)) or due)
        rank = FAF_CLASSES.index(damage.faf_class) if damage.faf_class else 0
        pits = damage.corrosion
        urgent = [_place(dig) for dig in (pits.digs if pits else ()) if dig.immediate]
        return cls(
            on=on,
            due=due,
            due_since=due_since,
            target=made.plan.due_target,
            driver=made.plan.driver,
            immediate_repair=damage.immediate_repair,
            repair_places=tuple(dict.fromkeys(filter(None, urgent))),
            open_cracks=damage.open_cracks,
            crack_life_years=damage.crack.remaining_life_years if damage.crack else None,
            surprise=None if pits and pits.fitting else bool(pits and pits.surprise),
            faf_rank=rank,
            faf_accepted=before.faf_accepted if before else rank,
        )


class Reading(Struct, kw_only=True, omit_defaults=True):
    """The latest good pressure samples."""

    last_s: float
    peak_mpa: float  # Of the last event's new samples, so that a spike among them is seen.
    peak_s: float
    is_live: bool  # Samples have come as they were taken, and not only in exports.
    zero_since_s: float | None = None

    @property
    def may_be_dropout(self) -> bool:
        """A transmitter that drops out reads zero, so that is believed only once it has lasted."""
        return self.zero_since_s is not None and self.last_s - self.zero_since_s < _DROPOUT_S

    @classmethod
    def of(
        cls, samples: PressureSamples, before: "Reading | None", now_s: float, prompt_s: float
    ) -> "Reading | None":
        """Late samples are history. A clock that runs ahead must not make later ones look late."""
        lowest, highest = POSSIBLE_MPA
        known_s = before.last_s if before and not samples.restart else float("-inf")
        good = [
            (value, min(time.timestamp(), now_s))
            for time, value in zip(samples.time, samples.pressure_mpa, strict=True)
            if value is not None and lowest < value < highest
        ]
        if not (new := [(value, time_s) for value, time_s in good if time_s >= known_s]):
            return before
        last_s = max(time_s for _, time_s in new)
        peak_mpa, peak_s = max(pair for pair in new if pair[1] >= last_s - DAY_S)
        is_live = now_s - min(samples.time).timestamp() < prompt_s
        zero_since_s = None
        if peak_mpa <= 0 and not (samples.keep_zeros or samples.restart):
            zero_since_s = (before and before.zero_since_s) or min(time_s for _, time_s in new)
        return cls(
            last_s=last_s,
            peak_mpa=peak_mpa,
            peak_s=peak_s,
            is_live=is_live or bool(before and before.is_live),
            zero_since_s=zero_since_s,
        )


class BunkeringFacts(Struct, kw_only=True, omit_defaults=True):
    advice: str
    reason: str
    nearest_limit: float  # The highest ratio of a weather reading to its limit.

    @classmethod
    def of(cls, result: BunkeringAssessed) -> "BunkeringFacts":
        ratios = [c.value / c.limit for c in result.conditions if c.value is not None and c.limit]
        return cls(advice=result.advice, reason=result.reason, nearest_limit=max(ratios, default=0))


class StationFacts(Struct, kw_only=True, omit_defaults=True):
    tolerable: bool
    reason: str

    @classmethod
    def of(cls, result: StationAssessed) -> "StationFacts":
        return cls(tolerable=result.tolerable, reason=" ".join(result.reasons) or result.summary)


class Facts(Struct, kw_only=True, omit_defaults=True):
    """An asset and a site may share a name, and so a record."""

    plan: PlanFacts | None = None
    limit_mpa: float | None = None
    limit_is_stated: bool = True
    registered_s: float | None = None
    first_heard_s: float | None = None  # When samples first came, good or not.
    reading: Reading | None = None
    bunkering: BunkeringFacts | None = None
    station: StationFacts | None = None
