"""The weather that holds at a moment, and the stretches of a forecast that allow a transfer."""

from bisect import bisect_left, bisect_right
from collections.abc import Collection, Iterable, Iterator, Sequence
from datetime import datetime, timedelta
from itertools import groupby, pairwise
from math import prod
from typing import Any, NamedTuple

from hyrisk.events.people import Condition
from hyrisk.models.choices import Choices
from hyrisk.models.weather import FACTORS, QUANTITIES, STOP, Quantity, Reading, band, join, limits


class Stretch(NamedTuple):
    start: datetime
    latest_start: datetime
    factor: int
    peaks: dict[Quantity, float]


def last_readings(readings: Iterable[Reading]) -> dict[Quantity, Reading]:
    return {q: reading for reading in join(readings) for q in QUANTITIES if reading.tells_of(q)}


def condition(
    quantity: Quantity, value: float | None, time: datetime | None, choices: Choices
) -> Condition:
    level = None if value is None else band(quantity, value, choices)
    return Condition(
        quantity=quantity,
        state="missing" if level is None else "over" if level == STOP else "within",
        value=value,
        time=time,
        limit=limits(quantity, choices)[-1],
        factor=None if level is None or level == STOP else FACTORS[level],
    )


def conditions_at(
    sources: Iterable[Iterable[Reading]], now: datetime, choices: Choices
) -> list[Condition]:
    """From each source's last word on each quantity. None must reach into a forecast."""
    lasts = [last_readings(source) for source in sources]
    return [_standing(q, [own[q] for own in lasts if q in own], now, choices) for q in QUANTITIES]


def _standing(
    quantity: Quantity, words: Sequence[Reading], now: datetime, choices: Choices
) -> Condition:
    """The newest word, unless another that is still fresh lies in a worse band."""
    if not words:
        return condition(quantity, None, None, choices)
    newest_first = [
        condition(quantity, word.value(quantity), word.time, choices)
        for word in reversed(join(words))
        if now < stale_at(word.time, choices)
    ]
    if not newest_first:
        unknown = condition(quantity, None, max(word.time for word in words), choices)
        return unknown.model_copy(update={"state": "stale"})
    if over := [c for c in newest_first if c.state == "over"]:
        return over[0]
    if newest_first[0].value is None:
        return newest_first[0]
    return max(newest_first, key=lambda c: c.factor or 0)


def stale_at(time: datetime, choices: Choices) -> datetime:
    return time + timedelta(seconds=choices.stale_weather_s)


def excesses(
    forecast: Iterable[Reading], quantities: Collection[Quantity], choices: Choices
) -> Iterator[Condition]:
    """The values that are over their limits, in the forecast's order."""
    for reading in forecast:
        for quantity in quantities:
            value = reading.value(quantity)
            if value is not None and band(quantity, value, choices) == STOP:
                yield condition(quantity, value, reading.time, choices)


def stretches(
    forecast: Sequence[Reading],
    quantities: Collection[Quantity],
    hours: float,
    now: datetime,
    choices: Choices,
) -> Iterator[Stretch]:
    """Runs of the forecast's times after `now` at which a transfer can begin, by weather factor.

    Each quantity must be known and within its limit from the last value at or before the start
    to the first at or after the end. The worst of those values sets its factor.
    """
    series = {q: [reading for reading in forecast if reading.tells_of(q)] for q in quantities}
    times = {q: [reading.time for reading in own] for q, own in series.items()}
    longest, length = timedelta(seconds=choices.longest_forecast_gap_s), timedelta(hours=hours)

    def peak(quantity: Quantity, start: datetime) -> float | None:
        own = times[quantity]
        first, last = bisect_right(own, start) - 1, bisect_left(own, start + length)
        if first < 0 or last == len(own):
            return None
        values: list[Any] = [r.value(quantity) for r in series[quantity][first : last + 1]]
        if None in values or any(b - a > longest for a, b in pairwise(own[first : last + 1])):
            return None
        return max(values) if band(quantity, max(values), choices) < STOP else None

    def begun(start: datetime) -> Stretch:
        peaks = {q: value for q in quantities if (value := peak(q, start)) is not None}
        factor = prod(FACTORS[band(q, value, choices)] for q, value in peaks.items())
        return Stretch(start, start, factor * (len(peaks) == len(quantities)), peaks)

    starts = sorted({time for own in times.values() for time in own if time > now})

    def bands(stretch: Stretch) -> tuple[int, list[int]]:
        """Equal factors are not enough: a start between two meets the worse of each quantity."""
        return stretch.factor, [band(q, value, choices) for q, value in stretch.peaks.items()]

    for (factor, _), group in groupby(map(begun, starts), key=bands):
        if factor:
            run = list(group)
            peaks = {q: max(stretch.peaks[q] for stretch in run) for q in quantities}
            yield Stretch(run[0].start, run[-1].start, factor, peaks)
