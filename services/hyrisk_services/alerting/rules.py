"""What each rule makes of a subject's facts.

A rule gives a message while its cause is there, and CLEAR once that is well gone. Between the two,
and where it cannot tell, it gives HOLD, and its alert stays as it is.
"""

from collections.abc import Iterator
from datetime import UTC, datetime
from enum import Enum
from fnmatch import fnmatchcase

from hyrisk.settings.alerts import Rules, SilentSensor
from hyrisk_services.alerting.facts import DAY_S, FAF_CLASSES, Facts, PlanFacts, Reading


class Quiet(Enum):
    CLEAR = "clear"
    HOLD = "hold"


CLEAR, HOLD = Quiet.CLEAR, Quiet.HOLD
Verdict = str | Quiet
_MOST_PLACES = 5
_TARGETS = {
    "target_df": "damage factor",
    "target_pof_per_year": "probability of failure",
    "target_risk_m2_per_year": "risk",
}


def is_among(subject: str, patterns: tuple[str, ...]) -> bool:
    return bool(patterns) and any(fnmatchcase(subject, pattern) for pattern in patterns)


def judge(subject: str, facts: Facts, rules: Rules, now_s: float) -> Iterator[tuple[str, Verdict]]:
    if facts.plan:
        yield from _of_plan(facts.plan, rules)
    if reading := facts.reading:
        yield "overpressure", _overpressure(reading, facts, rules)
        text = f"There has been no good pressure reading since {_clock(reading.last_s)}."
    else:
        text = "There has never been a good pressure reading. Check the sensor and its mapping."
    silent_s = silent_at(subject, facts, rules.silent_sensor)
    yield "silent_sensor", text if silent_s is not None and now_s >= silent_s else CLEAR
    if bunkering := facts.bunkering:
        is_calm = bunkering.nearest_limit <= rules.bunkering_stop.clear_ratio
        quiet = CLEAR if bunkering.advice == "go" and is_calm else HOLD
        text = f"Bunkering must wait: {bunkering.reason}."
        yield "bunkering_stop", text if bunkering.advice == "wait" else quiet
        text = f"It is not known whether bunkering may go on: {bunkering.reason}."
        yield "bunkering_unknown", text if bunkering.advice == "unknown" else CLEAR
    if station := facts.station:
        text = f"The station's risk is not shown to be tolerable. {station.reason}"
        yield "station_intolerable", CLEAR if station.tolerable else text


def silent_at(subject: str, facts: Facts, rule: SilentSensor) -> float | None:
    """When the sensor is missed, if there is one."""
    is_expected = is_among(subject, rule.expect)
    if reading := facts.reading:
        is_live = reading.is_live or is_expected
        return reading.last_s + (rule.after_s if is_live else rule.export_after_days * DAY_S)
    since_s = (is_expected and facts.registered_s) or facts.first_heard_s
    return since_s + rule.after_s if since_s else None


def _clock(time_s: float) -> str:
    return f"{datetime.fromtimestamp(time_s, UTC):%Y-%m-%d %H:%M:%S} UTC"


def _overpressure(reading: Reading, facts: Facts, rules: Rules) -> Verdict:
    if (limit_mpa := facts.limit_mpa) is None:
        return HOLD
    if reading.peak_mpa > rules.overpressure.ratio * limit_mpa:
        column = "max_pressure_mpa" if facts.limit_is_stated else "pressure_mpa, with no maximum"
        return (
            f"The pressure was {reading.peak_mpa:.4g} MPa at {_clock(reading.peak_s)}. "
            f"The register has {limit_mpa:.4g} MPa as {column}."
        )
    if reading.may_be_dropout:
        return HOLD
    return CLEAR if reading.peak_mpa <= rules.overpressure.clear_ratio * limit_mpa else HOLD


def _of_plan(plan: PlanFacts, rules: Rules) -> Iterator[tuple[str, Verdict]]:
    def unless_near(days: int) -> Quiet:
        return HOLD if plan.due and (plan.due - plan.on).days <= days else CLEAR

    named, more = plan.repair_places[:_MOST_PLACES], len(plan.repair_places) - _MOST_PLACES
    place = f" at {'; '.join(named)}" * bool(named) + f" and {more:,} more" * (more > 0)
    text = f"Metal loss needs immediate repair{place}."
    yield "immediate_repair", text if plan.immediate_repair else CLEAR
    text = "An inspection found cracks, and they are still open."
    yield "open_cracks", text if plan.open_cracks else CLEAR

    verdict: Verdict = unless_near(rules.target_passed.clear_days) if plan.target else CLEAR
    if plan.target and plan.due_since:
        cause = f", mostly through {plan.driver.replace('_', ' ')}" if plan.driver else ""
        verdict = f"The {_TARGETS.get(plan.target, plan.target)} has passed its target{cause}."
    yield "target_passed", verdict

    verdict = unless_near(rules.inspection_overdue.clear_days)
    if plan.due_since and (plan.on - plan.due_since).days > rules.inspection_overdue.grace_days:
        verdict = f"An inspection or repair has been due since {plan.due_since}."
    yield "inspection_overdue", verdict

    life_years, short = plan.crack_life_years, rules.short_crack_life
    if life_years is None or life_years >= short.under_years * short.clear_factor:
        yield "short_crack_life", CLEAR
    elif life_years < short.under_years:
        yield "short_crack_life", f"By the design curve, the crack has {life_years:.2g} years left."
    else:
        yield "short_crack_life", HOLD

    was, now = FAF_CLASSES[plan.faf_accepted], FAF_CLASSES[plan.faf_rank]
    text = f"The fatigue acceleration class has risen from {was} to {now}."
    yield "faf_rise", text if plan.faf_rank > plan.faf_accepted else CLEAR

    text = "The latest pit depths are far from the forecast. The corrosion or the tool has changed."
    yield "corrosion_surprise", HOLD if plan.surprise is None else text if plan.surprise else CLEAR
