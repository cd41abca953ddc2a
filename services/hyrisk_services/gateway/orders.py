"""The orders in which the gateway keeps the assets, and each asset's past risk."""

from datetime import date
from math import inf, log
from typing import Any, NamedTuple

from hyrisk.events.envelope import Event
from hyrisk.events.outlines import PlanOutline

CELLS = [f"{row}{letter}" for row in range(1, 6) for letter in "ABCDE"]
_NOW = {"target_exceeded": 1, "open_cracks": 2, "immediate_repair": 3}
DUE_NOW, NEEDS_REPAIR = (1, inf), (2, inf)  # Spans of the order "due".
_MOST_PAST, _NOTABLE = 60, 0.01


def due_by(day: date) -> tuple[float, float]:
    """The span of those that are not due yet, and will be by then."""
    return -day.toordinal(), 0


def scores(plan: PlanOutline) -> dict[str, float]:
    """The highest comes first. Those that are due now go by their reason, and then their risk."""
    risk, due = plan.risk.risk_m2_per_year, plan.plan.inspection_due or date.max
    now = _NOW.get(plan.plan.due_reason)
    return {
        "due": now + risk / (1 + risk) if now else -due.toordinal(),
        "probability": plan.risk.pof_per_year,
        "consequence": plan.risk.consequence_m2,
        "cell": CELLS.index(plan.risk.matrix_cell),
        "name": 0,
    }


class Past(NamedTuple):
    day: date
    risk_m2_per_year: float
    event_id: str | None


def remembered(past: tuple[Past, ...], event: Event[Any]) -> tuple[Past, ...]:
    """Only notable changes are kept. Once there are too many, the least telling one goes."""
    new = Past(event.data.damage.assessed_on, event.data.risk.risk_m2_per_year, event.causationid)
    if past and _change(past[-1], new) < _NOTABLE:
        return past
    if len(past := (*past, new)) <= _MOST_PAST:
        return past

    def worth(at: int) -> float:
        before, own, after = past[at - 1 : at + 2]
        return _change(before, own) * (1 + (after.day - own.day).days)

    least = min(range(1, len(past) - 10), key=worth)
    return past[:least] + past[least + 1 :]


def _change(old: Past, new: Past) -> float:
    return abs(log((new.risk_m2_per_year + 1e-30) / (old.risk_m2_per_year + 1e-30)))
