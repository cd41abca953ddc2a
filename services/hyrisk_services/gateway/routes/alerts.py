"""The alerts, and their acknowledgement."""

from datetime import UTC, datetime
from typing import Annotated, Any, Literal
from urllib.parse import urlencode

from fastapi import APIRouter, Body, HTTPException
from pydantic import Field

from hyrisk.bus import operations
from hyrisk.bus.view import View
from hyrisk.events.alerts import Acknowledgement, Alert, subject_of
from hyrisk.events.envelope import make_event
from hyrisk.models.asset import Name
from hyrisk.models.columns import Record
from hyrisk.settings.alerts import RULES
from hyrisk_services.gateway.context import Limit, Offset, Results
from hyrisk_services.gateway.latest import Latest, alert_index, alert_score, member_key

routes = APIRouter(tags=["alerts"])
Wanted = Literal["open", "firing", "acknowledged", "resolved", "all"]
_STATES = {"open": ("firing", "acknowledged"), "all": ("firing", "acknowledged", "resolved")}


class Remark(Record):
    by: Name | None = None
    comment: str | None = Field(None, max_length=2000)


async def _of(view: View[Latest], subject: str) -> list[Alert]:
    states = await view.states([member_key("alerts", subject)])
    return [alert for state in states for alert in state.alerts]


@routes.get("/api/v1/alerts")
async def alerts(
    view: Results,
    state: Wanted = "open",
    rule: str | None = None,
    subject: str | None = None,
    offset: Offset = 0,
    limit: Limit = 100,
) -> dict[str, Any]:
    """The critical ones first, and then the newest. A subject has one of each rule at most."""
    if rule not in (None, *RULES):
        raise HTTPException(422, f"there is no rule {rule!r}, only {', '.join(RULES)}")
    wanted = [(r, s) for r in ([rule] if rule else RULES) for s in _STATES.get(state, [state])]
    if subject is not None:
        found = [alert for alert in await _of(view, subject) if (alert.rule, alert.state) in wanted]
        page, total = sorted(found, key=alert_score, reverse=True)[offset:][:limit], len(found)
    else:
        rows, total = await view.merged(offset, limit, [(alert_index(*pair),) for pair in wanted])
        known = {
            (member_key("alerts", alert.subject), (alert_index(alert.rule, alert.state),)): alert
            for kept in await view.states(list(dict(rows)))
            for alert in kept.alerts
        }
        page = [known[row] for row in rows if row in known]  # One may have changed meanwhile.
    query = {"state": state, "rule": rule, "subject": subject, "offset": offset + limit}
    following = urlencode({k: v for k, v in query.items() if v} | {"limit": limit})
    return {
        "alerts": [alert.model_dump(mode="json") for alert in page],
        "total": total,
        "next": f"/api/v1/alerts?{following}" if offset + limit < total else None,
    }


@routes.get("/api/v1/alerts/{alert_id:path}")
async def alert(view: Results, alert_id: str) -> Alert:
    for found in await _of(view, subject_of(alert_id)):
        if found.id == alert_id:
            return found
    raise HTTPException(404, f"there is no alert {alert_id!r}")


@routes.post("/api/v1/alerts/{alert_id:path}/acknowledge", status_code=202)
async def acknowledge(
    view: Results, alert_id: str, remark: Annotated[Remark | None, Body()] = None
) -> dict[str, str]:
    """Says that somebody knows. The alert stays open until its cause is gone."""
    if (found := await alert(view, alert_id)).state == "resolved":
        raise HTTPException(409, f"the alert {alert_id!r} is already resolved")
    word = Acknowledgement(alert_id=alert_id, **(remark or Remark()).model_dump())
    event = make_event(word, found.subject, "hyrisk/gateway", datetime.now(UTC))
    await operations.submit(view.server, [event])
    return {"id": alert_id, "event_id": event.id}
