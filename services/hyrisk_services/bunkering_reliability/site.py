"""What is kept for a site. It does not grow with the readings, nor depend on their order."""

from collections.abc import Iterable, Iterator
from datetime import datetime, timedelta
from typing import Any

from pydantic import BaseModel

from hyrisk.assessment.people.conditions import stale_at
from hyrisk.assessment.people.credit import later
from hyrisk.events.envelope import Event
from hyrisk.models.bunkering import Setup
from hyrisk.models.choices import Choices
from hyrisk.models.weather import FIELDS, QUANTITIES, Forecast, Quantity, Reading, Weather, join

_MOST_SOURCES = 8


class Series(BaseModel):
    """One quantity's last reading, or its forecast. `time` is the reading's, or that of issue."""

    time: datetime
    events: list[str]
    readings: list[Reading]
    source: str = ""


class Site(BaseModel):
    name: str
    setups: dict[str, Event[Setup]] = {}  # By the subject of their results.
    observed: dict[Quantity, Series] = {}  # Of the source that spoke last.
    others: dict[Quantity, list[Series]] = {}  # Of the other sources, newest first.
    expected: dict[Quantity, Series] = {}

    def add(self, event: Event[Any]) -> None:
        data = event.data
        if isinstance(data, Setup):
            subject = operation(event)
            self.setups[subject] = later(self.setups.get(subject), event)
        elif isinstance(data, Weather | Forecast):
            for quantity in QUANTITIES:
                if not (own := join(_only(quantity, data.readings))):
                    continue
                if isinstance(data, Weather):
                    last = Series(
                        time=own[-1].time, events=[event.id], readings=own[-1:], source=event.source
                    )
                    self._observe(quantity, last)
                else:
                    whole = Series(time=event.time, events=[event.id], readings=own)
                    _keep(self.expected, quantity, whole)

    def _observe(self, quantity: Quantity, new: Series) -> None:
        kept = {series.source: series for series in self.last_words([quantity])}
        _keep(kept, new.source, new)
        ranked = sorted(kept.values(), key=lambda s: (s.time, s.source), reverse=True)
        self.observed[quantity], *others = ranked[:_MOST_SOURCES]
        if others:
            self.others[quantity] = others

    def last_words(self, quantities: Iterable[Quantity] = QUANTITIES) -> Iterator[Series]:
        """Each source's last reading of each quantity."""
        for quantity in quantities:
            if quantity in self.observed:
                yield from (self.observed[quantity], *self.others.get(quantity, ()))

    def forecasts(self, now: datetime, choices: Choices) -> dict[Quantity, Series]:
        fresh = now - timedelta(seconds=choices.stale_forecast_s)
        return {q: series for q, series in self.expected.items() if series.time > fresh}

    def expiries(self, choices: Choices) -> Iterator[datetime]:
        yield from (stale_at(series.time, choices) for series in self.last_words())
        for series in self.expected.values():
            yield series.time + timedelta(seconds=choices.stale_forecast_s)


def operation(event: Event[Setup]) -> str:
    return f"{event.key}/{event.data.name}" if event.data.name else event.key


def _only(quantity: Quantity, readings: tuple[Reading, ...]) -> list[Reading]:
    return [
        Reading(time=r.time, lost=[quantity] * (value is None), **{FIELDS[quantity]: value})
        for r in readings
        if (value := r.value(quantity)) is not None or quantity in r.lost
    ]


def _keep(kept: dict[Any, Series], key: str, new: Series) -> None:
    old = kept.setdefault(key, new)
    if new.time > old.time:
        kept[key] = new
    elif new.time == old.time:
        old.events = sorted({*old.events, *new.events})[:4]
        old.readings = join(old.readings + new.readings)
