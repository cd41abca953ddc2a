"""The service's step: results in, changes of alerts out."""

from collections.abc import Callable, Sequence
from datetime import date, datetime
from typing import Any

from hyrisk.bus.service import Outcome, Result
from hyrisk.events.alerts import Acknowledgement, Alert, AlertsChanged, subject_of
from hyrisk.events.envelope import Event
from hyrisk.events.outlines import PlanOutline
from hyrisk.events.people import BunkeringAssessed
from hyrisk.events.results import AssetRegistered
from hyrisk.events.stations import StationAssessed
from hyrisk.models.load import PressureSamples
from hyrisk.settings.alerts import Rules
from hyrisk_services.alerting.facts import BunkeringFacts, Facts, PlanFacts, Reading, StationFacts
from hyrisk_services.alerting.watch import Watch

# Pressure is read at first hand: a plan shows only the last sample, and comes four services later.
LISTENS = (
    AssetRegistered,
    PressureSamples,
    PlanOutline,
    BunkeringAssessed,
    StationAssessed,
    Acknowledgement,
)


def subjects(event: Event[Any]) -> list[str]:
    data = event.data
    return [subject_of(data.alert_id) if isinstance(data, Acknowledgement) else event.key]


def step(
    rules: Rules,
    clock: Callable[[], datetime],
    states: dict[str, Watch],
    events: Sequence[Event[Any]],
    today: date | None,
) -> Outcome[Watch]:
    """Each event is judged by itself, so that no alert depends on how they were batched."""
    outcome, now = Outcome(states), clock()

    def publish(subject: str, changed: list[Alert], cause: str | None) -> None:
        if not changed:
            return
        alerts = tuple(states[subject].alerts.values())
        data = AlertsChanged(alerts=alerts, changed=tuple(alert.id for alert in changed))
        outcome.results.append(Result(subject, data, cause=cause))
        for alert in changed:  # An index of each rule's open alerts, the oldest first.
            is_open = alert.state != "resolved"
            outcome.indexed[alert.rule, subject] = -alert.since.timestamp() if is_open else None

    for event in events:
        [subject], cause = subjects(event), event.causationid or event.id
        if not isinstance(event.data, Acknowledgement):
            _learn(states.setdefault(subject, Watch()).facts, event.data, rules, now)
        elif subject in states:
            publish(subject, states[subject].acknowledge(event.data, now), cause)
        else:
            continue  # It goes to every partition.
        publish(subject, states[subject].supersede(now), cause)
        publish(subject, states[subject].review(subject, rules, now, cause), cause)
    for subject, watch in states.items():
        if not events:
            publish(subject, watch.review(subject, rules, now, None), None)
        outcome.wake_at[subject] = min(watch.timers(subject, rules), default=None)
    return outcome


def _learn(facts: Facts, data: Any, rules: Rules, now: datetime) -> None:
    match data:
        case AssetRegistered(asset=asset):
            facts.limit_mpa = asset.max_pressure_mpa or asset.pressure_mpa
            facts.limit_is_stated = asset.max_pressure_mpa is not None
            facts.registered_s = facts.registered_s or now.timestamp()
        case PressureSamples():
            facts.first_heard_s = facts.first_heard_s or now.timestamp()
            prompt_s = rules.silent_sensor.after_s
            facts.reading = Reading.of(data, facts.reading, now.timestamp(), prompt_s)
        case PlanOutline():
            facts.plan = PlanFacts.of(data, facts.plan)
        case BunkeringAssessed():
            facts.bunkering = BunkeringFacts.of(data)
        case StationAssessed():
            facts.station = StationFacts.of(data)
