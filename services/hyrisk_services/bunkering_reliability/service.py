"""Advice is about the present, so this step is given a clock. Timers wake it."""

from collections.abc import Callable, Iterator, Sequence
from datetime import UTC, date, datetime
from functools import partial
from typing import Any

from hyrisk.assessment.people.bunkering import assess_bunkering, forecast_turns
from hyrisk.assessment.people.conditions import conditions_at
from hyrisk.bus.service import Outcome, Result, Service
from hyrisk.events.envelope import Event
from hyrisk.events.people import BunkeringAssessed, WeatherAssessed
from hyrisk.models.bunkering import Setup
from hyrisk.models.choices import Choices
from hyrisk.models.weather import QUANTITIES, Forecast, Reading, Weather, join
from hyrisk.settings import Settings
from hyrisk_services.bunkering_reliability.site import Site, operation


def build(
    settings: Settings, clock: Callable[[], datetime] = lambda: datetime.now(UTC)
) -> Service[Site]:
    choices = settings.assumptions
    return Service(
        "bunkering-reliability",
        (Setup, Weather, Forecast),
        Site,
        partial(step, choices, clock),
        choices.fingerprint,
        has_timers=True,
        related=related,
    )


def related(states: dict[str, Site], events: Sequence[Event[Any]]) -> Iterator[str]:
    """The operations, under whose names their results are numbered."""
    yield from (subject for site in states.values() for subject in site.setups)
    yield from (operation(event) for event in events if isinstance(event.data, Setup))


def step(
    choices: Choices,
    clock: Callable[[], datetime],
    states: dict[str, Site],
    events: Sequence[Event[Any]],
    today: date | None,
) -> Outcome[Site]:
    for event in events:
        states.setdefault(event.key, Site(name=event.key)).add(event)
    causes = {event.key: event.id for event in events}
    outcome, now = Outcome(states), clock()
    for name, site in states.items():
        fresh = site.forecasts(now, choices).values()
        forecast = join(reading for series in fresh for reading in series.readings)
        results = list(_results(site, forecast, now, choices))
        outcome.results += [result._replace(cause=causes.get(name)) for result in results]
        operations = [r.data for r in results if isinstance(r.data, BunkeringAssessed)]
        times = [*site.expiries(choices), *(w.start for o in operations for w in o.windows)]
        for setup, found in zip(site.setups.values(), operations, strict=True):
            if all(c.state in ("within", "not_applicable") for c in found.conditions):
                times += forecast_turns(setup.data, forecast, now, choices)
        outcome.wake_at[name] = min((t.timestamp() for t in times if t > now), default=None)
    return outcome


def _results(
    site: Site, forecast: Sequence[Reading], now: datetime, choices: Choices
) -> Iterator[Result]:
    readings = [series.readings for series in site.last_words()]
    conditions, fresh = conditions_at(readings, now, choices), site.forecasts(now, choices)
    if readings:
        yield Result(site.name, WeatherAssessed(conditions=conditions))
    for subject, setup in site.setups.items():
        assessed = assess_bunkering(setup.data, conditions, forecast, now, choices)
        counted = [q for q in QUANTITIES if q not in setup.data.not_applicable]
        used = [*site.last_words(counted), *(fresh[q] for q in counted if q in fresh)]
        names = [setup.id, *(name for series in used for name in series.events)]
        assessed.basis["events"] += dict.fromkeys(names)
        if site.expected and (lacking := " or ".join(q for q in counted if q not in fresh)):
            assessed.basis["flags"].append(f"No window: there is no fresh forecast of {lacking}.")
        yield Result(subject, assessed.model_copy(update={"site": site.name}))
