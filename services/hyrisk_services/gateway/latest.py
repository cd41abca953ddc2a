"""The gateway's own state: each asset's latest plan, ranked by risk, and the other results."""

from collections.abc import Sequence
from datetime import date
from typing import Any

from pydantic import BaseModel

from hyrisk.bus.service import Listed, Outcome, Service
from hyrisk.events.envelope import TYPES, Event
from hyrisk.events.plan import PlanMade

COLLECTIONS = {payload: kind.collection for payload, kind in TYPES.items() if kind.collection}


class Latest(BaseModel):
    event: Event[PlanMade] | None = None
    member: dict[str, Any] | None = None  # Of a collection, as the API serves it.


def member_key(collection: str, subject: str) -> str:
    """No name holds a tab, so this is no asset's."""
    return f"{collection}\t{subject}"


def _subjects(event: Event[Any]) -> list[str]:
    collection = COLLECTIONS.get(type(event.data))
    return [member_key(collection, event.key) if collection else event.key]


def step(
    states: dict[str, Latest], events: Sequence[Event[Any]], today: date | None
) -> Outcome[Latest]:
    outcome: Outcome[Latest] = Outcome()
    for event in events:
        [key], data = _subjects(event), event.data
        if isinstance(data, PlanMade):
            outcome.states[key] = Latest(event=event)
            outcome.listed[key] = Listed(data.risk.risk_m2_per_year, data.damage.site)
        else:
            about = {"subject": event.key, "changed_by": event.causationid}
            outcome.states[key] = Latest(member=about | data.model_dump(mode="json"))
            outcome.indexed[COLLECTIONS[type(data)], key] = 0
    return outcome


SERVICE = Service("gateway", (PlanMade, *COLLECTIONS), Latest, step, subjects=_subjects)
