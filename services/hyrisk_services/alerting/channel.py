"""What the two kinds of receiver share: a place in the stream of alerts, and an HTTP client."""

import asyncio
import logging
from dataclasses import dataclass
from typing import Any

import httpx

from hyrisk.bus.store import Entry
from hyrisk.bus.tail import LEASE_S, Tail
from hyrisk.bus.view import View
from hyrisk.errors import InputError
from hyrisk.events.alerts import Alert, AlertsChanged
from hyrisk.events.envelope import load_json, parse_event
from hyrisk.settings.alerts import Receiver
from hyrisk_services.alerting.watch import Watch

WAIT_S = 5
_TIMEOUT_S = LEASE_S - WAIT_S
_log = logging.getLogger(__name__)


class NotDeliveredError(Exception):
    """Its message is safe to log."""


@dataclass(frozen=True)
class Channel:
    """One receiver, in one partition."""

    receiver: Receiver
    tail: Tail
    view: View[Watch]
    http: httpx.AsyncClient

    def _wants(self, alert: Alert) -> bool:
        return alert.severity == "critical" or not self.receiver.only_critical

    def changes(self, entries: list[Entry]) -> list[Alert]:
        alerts: list[Alert] = []
        for entry in entries:
            try:
                data = parse_event(load_json(entry.raw), as_input=False).data
            except InputError as error:  # The gateway reads it too, and makes the dead letter.
                _log.warning("an entry among the alerts is passed over: %s", error)
                continue
            if isinstance(data, AlertsChanged):
                alerts += [a for a in data.alerts if a.id in data.changed and self._wants(a)]
        return alerts

    async def open_alerts(self, rule: str, subjects: list[str]) -> list[Alert]:
        found = (watch.open(rule) for watch in await self.view.states(subjects))
        return [alert for alert in found if alert and self._wants(alert)]

    async def oldest(self, rule: str, most: int) -> tuple[list[str], int]:
        """The subjects for which a rule has been firing longest, and how many there are in all."""
        rows, total = await self.view.merged(0, most, [(rule,)])
        return [subject for subject, _ in rows], total

    async def post(self, url: str, alerts: list[Alert], **request: Any) -> None:
        """Only a 2xx counts. A redirect is not followed, and the reply's body is not read."""
        if not await self.tail.lease():
            raise NotDeliveredError("another process has taken over")
        try:
            async with (
                asyncio.timeout(_TIMEOUT_S),
                self.http.stream("POST", url, **request) as reply,
            ):
                if not reply.is_success:
                    raise NotDeliveredError(f"it answered {reply.status_code}")
        except TimeoutError:
            raise NotDeliveredError(f"it gave no answer in {_TIMEOUT_S} s") from None
        except (httpx.HTTPError, httpx.InvalidURL) as error:
            raise NotDeliveredError(f"{type(error).__name__}: {error}") from None
        for alert in alerts:
            about = {"alert_id": alert.id, "event_id": alert.event_id, "receiver": self.tail.party}
            level = logging.INFO if alert.severity == "critical" else logging.DEBUG
            _log.log(level, "delivered as %s", alert.state, extra=about)
