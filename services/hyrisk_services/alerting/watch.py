"""The life of one subject's alerts: each fires once, may be acknowledged, and resolves once."""

from collections.abc import Iterator
from datetime import datetime
from typing import Any

from msgspec import Struct, field

from hyrisk.events.alerts import Acknowledgement, Alert
from hyrisk.settings.alerts import Rule, Rules
from hyrisk_services.alerting.facts import Facts
from hyrisk_services.alerting.rules import CLEAR, HOLD, is_among, judge, silent_at


def _applies(rule: Rule, subject: str) -> bool:
    return rule.enabled and not is_among(subject, rule.skip)


class Watch(Struct, omit_defaults=True):
    facts: Facts = field(default_factory=Facts)
    alerts: dict[str, Alert] = field(default_factory=dict)  # The latest of each rule.
    # Of open alerts whose cause is gone.
    clear_since_s: dict[str, float] = field(default_factory=dict)
    faf_told: int = 0  # The class that the alert of a rise named.
    repairs_told: tuple[str, ...] = ()  # The places that the alert of a repair stands for.

    def open(self, rule: str) -> Alert | None:
        alert = self.alerts.get(rule)
        return alert if alert and alert.state != "resolved" else None

    def _change(self, alert: Alert, **changes: Any) -> Alert:
        self.alerts[alert.rule] = alert.model_copy(update=changes)
        return self.alerts[alert.rule]

    def _resolve(self, alert: Alert, now: datetime) -> Alert:
        self.clear_since_s.pop(alert.rule, None)
        return self._change(alert, state="resolved", resolved_at=max(now, alert.since))

    def supersede(self, now: datetime) -> list[Alert]:
        """End the alerts that things have outgrown, so that the review raises new ones."""
        if not (plan := self.facts.plan):
            return []
        repair = self.open("immediate_repair")
        if repair and repair.state == "firing" and not self.repairs_told:
            self.repairs_told = plan.repair_places  # A run's digs come just after its verdict.
        outgrown = {
            "immediate_repair": not set(plan.repair_places) <= set(self.repairs_told),
            "faf_rise": plan.faf_rank > self.faf_told,
        }
        alerts = [self.open(rule) for rule, is_outgrown in outgrown.items() if is_outgrown]
        return [self._resolve(alert, now) for alert in alerts if alert]

    def review(self, subject: str, rules: Rules, now: datetime, cause: str | None) -> list[Alert]:
        """Apply the rules, and return the alerts that changed. A timer has no `cause`."""
        changed, now_s = [], now.timestamp()
        for name, verdict in judge(subject, self.facts, rules, now_s):
            rule, alert = getattr(rules, name), self.open(name)
            if not _applies(rule, subject):
                changed += [self._resolve(alert, now)] if alert else []
            elif verdict is CLEAR:
                if (
                    alert
                    and now_s >= self.clear_since_s.setdefault(name, now_s) + rule.clear_after_s
                ):
                    changed.append(self._resolve(alert, now))
            else:
                self.clear_since_s.pop(name, None)
                # Only a timer can tell silence, as it waits for the readings that are under way.
                if not (alert or verdict is HOLD or (name == "silent_sensor" and cause)):
                    changed.append(self._fire(name, rule, subject, str(verdict), now, cause))
        if (plan := self.facts.plan) and not self.open("faf_rise"):
            plan.faf_accepted = plan.faf_rank
        return changed

    def _fire(
        self, name: str, rule: Rule, subject: str, message: str, now: datetime, cause: str | None
    ) -> Alert:
        number = int(self.alerts[name].id.split(":")[1]) + 1 if name in self.alerts else 1
        if name == "faf_rise" and self.facts.plan:
            self.faf_told = self.facts.plan.faf_rank
        if name == "immediate_repair" and self.facts.plan:
            self.repairs_told = self.facts.plan.repair_places
        self.alerts[name] = Alert(
            id=f"{name}:{number}:{subject}",
            rule=name,
            subject=subject,
            severity=rule.severity,
            state="firing",
            since=now,
            message=message,
            event_id=cause,
            acknowledged_at=None,
            acknowledged_by=None,
            comment=None,
            resolved_at=None,
        )
        return self.alerts[name]

    def acknowledge(self, word: Acknowledgement, now: datetime) -> list[Alert]:
        """One that comes twice, or for an alert that is over, changes nothing."""
        alert = self.alerts.get(word.alert_id.partition(":")[0])
        if not alert or (alert.id, alert.state) != (word.alert_id, "firing"):
            return []
        alert = self._change(
            alert,
            state="acknowledged",
            acknowledged_at=now,
            acknowledged_by=word.by,
            comment=word.comment,
        )
        if alert.rule == "faf_rise" and self.facts.plan:  # The class that was seen is now usual.
            self.facts.plan.faf_accepted = self.faf_told
            alert = self._resolve(alert, now)
        return [alert]

    def timers(self, subject: str, rules: Rules) -> Iterator[float]:
        """The times at which a review could change something, with no new fact."""
        for name, since_s in self.clear_since_s.items():
            yield since_s + getattr(rules, name).clear_after_s
        is_watched = _applies(rules.silent_sensor, subject) and (
            not self.open("silent_sensor") or "silent_sensor" in self.clear_since_s
        )
        if is_watched and (silent_s := silent_at(subject, self.facts, rules.silent_sensor)):
            yield silent_s
