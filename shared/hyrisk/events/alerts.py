"""Alerts and their acknowledgement."""

import datetime as dt
from typing import Literal

from pydantic import Field

from hyrisk.events.kind import EventType, Types
from hyrisk.models.asset import Name
from hyrisk.models.columns import Record

AlertState = Literal["firing", "acknowledged", "resolved"]


class Alert(Record):
    id: str  # RULE:N:SUBJECT, for the Nth time that the rule fired for the subject.
    rule: str
    subject: str
    severity: Literal["warning", "critical"]
    state: AlertState
    since: dt.datetime
    message: str  # As things stood when it fired.
    event_id: str | None  # The input that made it fire.
    acknowledged_at: dt.datetime | None
    acknowledged_by: str | None
    comment: str | None
    resolved_at: dt.datetime | None


class AlertsChanged(Record):
    """A subject's latest alert of each rule."""

    alerts: tuple[Alert, ...]
    changed: tuple[str, ...]  # The ids of those that differ from the event before.


class Acknowledgement(Record):
    """Its event's subject is the alert's."""

    alert_id: str = Field(pattern=r"^[a-z_]+:[0-9]+:.{1,200}$")
    by: Name | None = None
    comment: str | None = Field(None, max_length=2000)


def subject_of(alert_id: str) -> str:
    return alert_id.split(":", 2)[-1]


TYPES: Types = {
    Acknowledgement: EventType(
        "hyrisk.alert.acknowledged.v1", "acknowledgements", is_input=True, scope="all"
    ),
    AlertsChanged: EventType("hyrisk.alerts.changed.v1", "alerts"),
}
