"""The gateway's own state: each asset's latest plan, ranked by risk."""

from collections.abc import Sequence
from datetime import date

from pydantic import BaseModel

from hyrisk.bus.service import Listed, Outcome, Service
from hyrisk.events.envelope import Event
from hyrisk.events.results import PlanMade


class Latest(BaseModel):
    event: Event[PlanMade]


def step(
    states: dict[str, Latest], events: Sequence[Event[PlanMade]], today: date | None
) -> Outcome[Latest]:
    return Outcome(
        states={event.key: Latest(event=event) for event in events},
        listed={e.key: Listed(e.data.risk.risk_m2_per_year, e.data.damage.site) for e in events},
    )


SERVICE = Service("gateway", (PlanMade,), Latest, step)
