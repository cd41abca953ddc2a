"""Keeps an Alertmanager's view equal to ours.

It gets each change at once, and all that is open again and again, since it forgets its alerts when
it restarts. Of a rule that floods it gets the oldest alerts, and one more that counts the rest.
"""

import time
from datetime import UTC, datetime, timedelta
from typing import Any

from hyrisk.events.alerts import Alert
from hyrisk.settings.alerts import RULES, Alertmanager
from hyrisk_services.alerting.channel import WAIT_S, Channel

# Long, so that an outage of ours does not pass for an all-clear. A resolution is sent as such.
_VALID = timedelta(hours=1)
# Alertmanager tells nobody of an alert whose labels it knows. These rules follow one alert with a
# worse one at once, so theirs are numbered.
_NUMBERED = ("immediate_repair", "faf_rise")
_Key = tuple[tuple[str, str], ...]


def _labels(alert: Alert) -> _Key:
    labels = {"alertname": "Hyrisk" + alert.rule.title().replace("_", "")}
    labels |= {"rule": alert.rule, "subject": alert.subject, "severity": alert.severity}
    if alert.rule in _NUMBERED and alert.id:
        labels["number"] = alert.id.split(":")[1]
    return tuple(labels.items())


def _postable(alert: Alert, now: datetime) -> dict[str, Any]:
    """The labels say which alert it is, so what can change goes among the annotations."""
    notes = {"summary": alert.message, "id": alert.id, "state": alert.state}
    notes |= {"acknowledged_by": alert.acknowledged_by or "", "comment": alert.comment or ""}
    return {
        "labels": dict(_labels(alert)),
        "annotations": {key: text for key, text in notes.items() if text},
        "startsAt": alert.since.isoformat(),
        "endsAt": max(now if alert.state == "resolved" else now + _VALID, alert.since).isoformat(),
    }


class AlertmanagerSender:
    def __init__(self, manager: Alertmanager, channel: Channel) -> None:
        self._manager, self._channel = manager, channel
        self._url = manager.url.get_secret_value().rstrip("/") + "/api/v2/alerts"
        self._repeat_at = 0.0
        # Alertmanager tells nobody of an alert that ends within its group_wait. So a resolution
        # waits until the alert has stood there for hold_s. After a crash it ends by itself.
        self._stands_until: dict[_Key, float] = {}
        self._ending: dict[_Key, Alert] = {}
        self._floods: dict[str, Alert] = {}

    async def turn(self) -> None:
        channel, now_s = self._channel, time.monotonic()
        self._stands_until = {key: at for key, at in self._stands_until.items() if at > now_s}
        ended = [key for key in self._ending if key not in self._stands_until]
        await self._send([self._ending[key] for key in ended])
        for key in ended:
            del self._ending[key]
        if now_s >= self._repeat_at:
            await self._repeat()
            self._repeat_at = time.monotonic() + self._manager.repeat_s

        next_s = min([self._repeat_at, *(self._stands_until[key] for key in self._ending)])
        entries = await channel.tail.read(self._manager.batch, min(next_s - now_s, WAIT_S))
        if changes := channel.changes(entries):
            await self._pass_on(changes)
        await channel.tail.confirm(entries)

    async def _pass_on(self, changes: list[Alert]) -> None:
        counts = await self._channel.view.counts([(rule,) for rule in RULES])
        flooded = {rule for (rule,), n in counts.items() if n > self._manager.most_per_rule}
        if flooded - self._floods.keys():
            self._repeat_at = min(self._repeat_at, time.monotonic() + WAIT_S)
        latest = {_labels(alert): alert for alert in changes}
        raised = {
            _labels(alert): alert
            for alert in changes
            if alert.state != "resolved" and alert.rule not in flooded
        }
        await self._send(list(raised.values()))
        self._stands_until |= dict.fromkeys(raised, time.monotonic() + self._manager.hold_s)
        ended = {key: alert for key, alert in latest.items() if alert.state == "resolved"}
        await self._send([a for key, a in ended.items() if key not in self._stands_until])
        for key, alert in latest.items():
            self._ending.pop(key, None)
            if key in ended and key in self._stands_until:
                self._ending[key] = alert

    async def _repeat(self) -> None:
        for rule in RULES:
            subjects, total = await self._channel.oldest(rule, self._manager.most_per_rule)
            alerts = await self._channel.open_alerts(rule, subjects)
            if alerts and (more := total - len(subjects)):
                rest = {
                    "id": "",
                    "subject": f"(more in {self._channel.tail.slot.name})",
                    "state": "firing",
                    "message": f"{more:,} more. See `hyrisk alerts --rule {rule}`.",
                    "acknowledged_by": None,
                    "comment": None,
                }
                self._floods[rule] = alerts[-1].model_copy(update=rest)
                alerts.append(self._floods[rule])
            elif rule in self._floods:
                await self._send([self._floods[rule].model_copy(update={"state": "resolved"})])
                del self._floods[rule]
            await self._send(alerts, is_news=False)

    async def _send(self, alerts: list[Alert], is_news: bool = True) -> None:
        for start in range(0, len(alerts), self._manager.batch):
            part, now = alerts[start : start + self._manager.batch], datetime.now(UTC)
            body = [_postable(alert, now) for alert in part]
            await self._channel.post(self._url, part if is_news else [], json=body)
