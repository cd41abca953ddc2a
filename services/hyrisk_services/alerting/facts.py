"""The little that the rules need to remember of each result."""

import datetime as dt
from typing import get_args

from pydantic import BaseModel

from hyrisk.events.people import BunkeringAssessed
from hyrisk.events.plan import PlanMade
from hyrisk.events.stations import StationAssessed
from hyrisk.models.asset import FafClass
from hyrisk.models.load import PressureSamples
from hyrisk.models.pressure_signal import POSSIBLE_MPA

FAF_CLASSES: tuple[str, ...] = get_args(FafClass)  # From the lowest.
DAY_S = 86_400


class PlanFacts(BaseModel):
    on: dt.date
    due: dt.date | None
    due_since: dt.date | None  # A plan that is due names its own day, so this is remembered.
    target: str | None
    driver: str | None
    immediate_repair: bool
    repair_from_m: float | None = None
    open_cracks: bool
    crack_life_years: float | None
    surprise: bool | None  # None while a fit is under way.
    faf_rank: int
    faf_accepted: int  # The lowest since the first plan, or since a rise was acknowledged.

    @classmethod
    def of(cls, made: PlanMade, before: "PlanFacts | None") -> "PlanFacts":
        damage, due, on = made.damage, made.plan.inspection_due, made.damage.assessed_on
        due_since = None
        if due and due <= on:
            due_since = min(due, (before and (before.due_since or before.due)) or due)
        rank = FAF_CLASSES.index(damage.faf_class) if damage.faf_class else 0
        pits = damage.corrosion
        urgent = [dig.from_m for dig in (pits.digs if pits else ()) if dig.immediate]
        return cls(
            on=on,
            due=due,
            due_since=due_since,
            target=made.plan.due_target,
            driver=made.plan.driver,
            immediate_repair=damage.immediate_repair,
            repair_from_m=urgent[0] if urgent else None,
            open_cracks=damage.open_cracks,
            crack_life_years=damage.crack.remaining_life_years if damage.crack else None,
            surprise=None if pits and pits.fitting else bool(pits and pits.surprise),
            faf_rank=rank,
            faf_accepted=before.faf_accepted if before else rank,
        )


class Reading(BaseModel):
    """The latest good pressure samples."""

    last_s: float
    peak_mpa: float  # Of the last event's new samples, so that a spike among them is seen.
    peak_s: float
    is_live: bool  # Samples have come as they were taken, and not only in exports.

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
        return cls(
            last_s=last_s,
            peak_mpa=peak_mpa,
            peak_s=peak_s,
            is_live=is_live or bool(before and before.is_live),
        )


class BunkeringFacts(BaseModel):
    advice: str
    reason: str
    nearest_limit: float  # The highest ratio of a weather reading to its limit.

    @classmethod
    def of(cls, result: BunkeringAssessed) -> "BunkeringFacts":
        ratios = [c.value / c.limit for c in result.conditions if c.value is not None and c.limit]
        return cls(advice=result.advice, reason=result.reason, nearest_limit=max(ratios, default=0))


class StationFacts(BaseModel):
    tolerable: bool
    reason: str

    @classmethod
    def of(cls, result: StationAssessed) -> "StationFacts":
        return cls(tolerable=result.tolerable, reason=" ".join(result.reasons) or result.summary)


class Facts(BaseModel):
    """An asset and a site may share a name, and so a record."""

    plan: PlanFacts | None = None
    limit_mpa: float | None = None
    limit_is_stated: bool = True
    reading: Reading | None = None
    bunkering: BunkeringFacts | None = None
    station: StationFacts | None = None
