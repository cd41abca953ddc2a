"""The metrics. All are read from the server at each scrape, so one target covers every service."""

from collections.abc import AsyncIterator, Callable, Iterator
from typing import Any

from prometheus_client.core import (
    CounterMetricFamily,
    GaugeMetricFamily,
    HistogramMetricFamily,
    Metric,
)

from hyrisk.bus import operations
from hyrisk.bus.connection import Server
from hyrisk.bus.latency import BOUNDS_MS, read_latency
from hyrisk.bus.tail import backlog
from hyrisk.bus.view import View
from hyrisk.events.plan import PlanMade
from hyrisk.models.asset import MECHANISMS
from hyrisk.models.columns import DAYS_PER_YEAR
from hyrisk.settings import Settings
from hyrisk.settings.alerts import RULES
from hyrisk_services import service_names
from hyrisk_services.gateway.latest import Latest, alert_index, worst_index

_YEAR_S = DAYS_PER_YEAR * 86_400
_SERVICES = service_names()


def _gauge(name: str, meaning: str, labels: str, rows: dict[Any, Any]) -> Metric:
    """An unknown value has no sample, so that it is never taken for zero."""
    family = GaugeMetricFamily(f"hyrisk_{name}", meaning, labels=labels.split())
    for key, value in rows.items():
        if value is not None:
            family.add_metric([key] if isinstance(key, str) else key, float(value))
    return family


def _scaled(value: float | None, factor: float) -> float | None:
    return None if value is None else value * factor


_OF_ASSETS: dict[str, tuple[str, Callable[[PlanMade], float | None]]] = {
    "risk_square_meters_per_year": (
        "Area risk. Absent if no mechanism is active.",
        lambda p: p.risk.risk_m2_per_year or None,
    ),
    "failure_probability_per_year": (
        "Probability of failure.",
        lambda p: p.risk.pof_per_year or None,
    ),
    "consequence_square_meters": ("Consequence area.", lambda p: p.risk.consequence_m2),
    "total_damage_factor": ("Damage factor of all mechanisms.", lambda p: p.damage.total),
    "time_to_inspection_seconds": (
        "From the day of the assessment. Absent beyond the horizon.",
        lambda p: (
            (due - p.damage.assessed_on).total_seconds() if (due := p.plan.inspection_due) else None
        ),
    ),
    "crack_life_seconds": (
        "Remaining life of the crack, by the design curve.",
        lambda p: _scaled(c.remaining_life_years, _YEAR_S) if (c := p.damage.crack) else None,
    ),
    "pressure_pascals": (
        "Last gauge pressure.",
        lambda p: _scaled(load.pressure_mpa, 1e6) if (load := p.damage.load) else None,
    ),
}


def _assets(plans: list[PlanMade]) -> Iterator[Metric]:
    for name, (meaning, value) in _OF_ASSETS.items():
        rows = {(plan.damage.id, plan.damage.site): value(plan) for plan in plans}
        yield _gauge(f"asset_{name}", meaning, "asset site", rows)
    factors = {
        (plan.damage.id, plan.damage.site, name): getattr(plan.damage, name)
        for plan in plans
        for name in MECHANISMS
    }
    yield _gauge("asset_damage_factor", "Damage factor.", "asset site mechanism", factors)


def _bunkering(setups: list[dict[str, Any]]) -> Iterator[Metric]:
    meaning = "Reliability index of a transfer begun now. Absent while the weather is unknown."
    yield _gauge("bunkering_index", meaning, "setup", {s["subject"]: s["buri"] for s in setups})
    advice = {
        (setup["subject"], word): setup["advice"] == word
        for setup in setups
        for word in ("go", "wait", "unknown")
    }
    yield _gauge("bunkering_advice", "1 for the advice that stands.", "setup advice", advice)


def _stations(stations: list[dict[str, Any]]) -> Iterator[Metric]:
    for name, meaning, field in (
        ("station_loss_of_life_per_year", "Potential loss of life.", "pll_per_year"),
        ("station_tolerable", "1 if the risk is shown to be tolerable.", "tolerable"),
    ):
        yield _gauge(name, meaning, "site", {s["subject"]: s[field] for s in stations})


async def _services(server: Server) -> AsyncIterator[Metric]:
    status = await operations.status(server, _SERVICES)
    for name, meaning, field in (
        ("service_up", "1 while the service is consuming.", "alive"),
        ("service_lag_entries", "Entries that the service has yet to read.", "lag"),
        ("service_pending_entries", "Entries and jobs that it has yet to finish.", "pending"),
    ):
        yield _gauge(name, meaning, "service", {s["name"]: s[field] for s in status["services"]})
    letters = dict.fromkeys(_SERVICES, 0) | await operations.dead_letter_counts(server)
    yield _gauge(
        "service_dead_letters", "Events set aside, by service or feed.", "service", letters
    )
    dropped = CounterMetricFamily(
        "hyrisk_dropped_events",
        "Held readings and dead letters dropped at their limit.",
        labels=["kind"],
    )
    for kind in ("held", "dead_letters"):
        dropped.add_metric([kind], status["dropped"].get(kind, 0))
    yield dropped
    held = sum(status["held"].values())
    yield _gauge("held_events", "Events that wait for their asset's register row.", "", {(): held})

    histogram = HistogramMetricFamily(
        "hyrisk_event_latency_seconds",
        "From an input's arrival until the service has stored what follows from it.",
        labels=["service"],
    )
    bounds = [*(str(bound_ms / 1000) for bound_ms in BOUNDS_MS), "+Inf"]
    for name in _SERVICES:
        at_most, sum_s = await read_latency(server, name)
        histogram.add_metric([name], list(zip(bounds, at_most, strict=True)), sum_s)
    yield histogram


async def collect(view: View[Latest], settings: Settings) -> list[Metric]:
    async def worst(collection: str) -> list[dict[str, Any]]:
        states, _ = await view.ranked(0, settings.metrics_top, worst_index(collection))
        return [state.member for state in states if state.member]

    states, total = await view.ranked(0, settings.metrics_top)
    pairs = [(rule, state) for rule in RULES for state in ("firing", "acknowledged")]
    counts = await view.counts([(alert_index(*pair),) for pair in pairs])
    alerts = {
        (rule, getattr(settings.alerts.rules, rule).severity, state): counts[
            alert_index(rule, state),
        ]
        for rule, state in pairs
    }
    waiting = await backlog(view.server, "alerts")
    receivers = {name: waiting.get(name) for name in settings.alerts.receivers}
    return [
        _gauge("assets", "Assets that have a result.", "", {(): total}),
        *_assets([state.event.data for state in states if state.event]),
        *_bunkering(await worst("bunkering")),
        *_stations(await worst("stations")),
        _gauge("alerts", "Open alerts.", "rule severity state", alerts),
        _gauge("receiver_backlog_entries", "Changes not yet delivered.", "receiver", receivers),
        *[family async for family in _services(view.server)],
    ]
