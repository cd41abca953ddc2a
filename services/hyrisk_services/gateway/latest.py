"""The gateway's own state: each asset's latest plan, ranked by risk, and the other results."""

from collections.abc import Sequence
from datetime import date
from typing import Any

from msgspec import Struct, field

from hyrisk.bus.service import Listed, Outcome, Service
from hyrisk.events.alerts import Alert, AlertsChanged
from hyrisk.events.corrosion import Survey, Surveyed
from hyrisk.events.envelope import TYPES, Event
from hyrisk.events.outlines import PlanOutline
from hyrisk.events.people import BunkeringAssessed
from hyrisk.events.plan import PlanMade
from hyrisk.events.published import seal
from hyrisk.events.stations import StationAssessed
from hyrisk.events.text import text_of
from hyrisk.exports.profile import Profile
from hyrisk_services.gateway import orders

COLLECTIONS = {payload: kind.collection for payload, kind in TYPES.items() if kind.collection}
_KEPT_UNDER = COLLECTIONS | {PlanOutline: "past", AlertsChanged: "alerts"}


class Latest(Struct, omit_defaults=True):
    event: Event[PlanMade] | None = None
    # These two are kept apart from the plan, so that a new plan need not load the old one.
    past: tuple[orders.Past, ...] = ()
    scores: dict[str, float] = field(default_factory=dict)
    survey: Survey | None = None  # For what-ifs. It can be large, so the pages read its profile.
    profile: Profile | None = None
    member: dict[str, Any] | None = None  # Of a collection, as the API serves it.
    alerts: tuple[Alert, ...] = ()


def member_key(collection: str, subject: str) -> str:
    """No name holds a tab, so this is no asset's."""
    return f"{collection}\t{subject}"


def alert_index(rule: str, state: str) -> str:
    return f"alerts/{rule}/{state}"


def alert_score(alert: Alert) -> float:
    """Critical before all else, and then the newest."""
    return 1e10 * (alert.severity == "critical") + alert.since.timestamp()


def worst_index(collection: str) -> str:
    """Its members with the worst first, so that the metrics can show a set number."""
    return f"{collection}/worst"


def _badness(data: Any) -> float | None:
    if isinstance(data, BunkeringAssessed):
        return -(data.buri or 0)
    return data.pll_per_year if isinstance(data, StationAssessed) else None


def _subjects(event: Event[Any]) -> list[str]:
    if isinstance(event.data, Surveyed):
        return [member_key(name, event.key) for name in ("surveys", "profiles")]
    return [member_key(_KEPT_UNDER[type(event.data)], event.key)]


def step(
    states: dict[str, Latest], events: Sequence[Event[Any]], today: date | None
) -> Outcome[Latest]:
    outcome: Outcome[Latest] = Outcome()
    for event in events:
        (key, *others), data = _subjects(event), event.data
        before = outcome.states.get(key) or states.get(key) or Latest()
        if isinstance(data, PlanOutline):
            past, scores = orders.remembered(before.past, event), orders.scores(data)
            outcome.states[key] = Latest(past=past, scores=scores)
            outcome.written[event.key] = b'{"event":%s}' % text_of(seal(event))
            for order, score in scores.items():
                if score != before.scores.get(order):
                    outcome.indexed[order, event.key] = score
            outcome.listed[event.key] = Listed(data.risk.risk_m2_per_year, data.damage.site)
        elif isinstance(data, Surveyed):
            outcome.states[key] = Latest(survey=data.survey)
            profile = Profile.of(data.survey.pits) if data.survey else None
            outcome.states[others[0]] = Latest(profile=profile)
        elif isinstance(data, AlertsChanged):
            for alert in before.alerts:
                outcome.indexed[alert_index(alert.rule, alert.state), key] = None
            for alert in data.alerts:
                outcome.indexed[alert_index(alert.rule, alert.state), key] = alert_score(alert)
            outcome.states[key] = Latest(alerts=data.alerts)
        else:
            about = {"subject": event.key, "changed_by": event.causationid}
            outcome.states[key] = Latest(member=about | data.model_dump(mode="json"))
            outcome.indexed[COLLECTIONS[type(data)], key] = 0
            if (badness := _badness(data)) is not None:
                outcome.indexed[worst_index(COLLECTIONS[type(data)]), key] = badness
    return outcome


SERVICE = Service(
    "gateway",
    (PlanOutline, Surveyed, AlertsChanged, *COLLECTIONS),
    Latest,
    step,
    is_quick=True,
    rest_s=0.1,
    subjects=_subjects,
)
