"""Pressure events, and the `rainflow` package as an oracle."""

from collections import Counter
from datetime import UTC, datetime, timedelta

import rainflow

from hyrisk.models.load import PressureSamples, Spectrum
from tests.support.fleet import event

DECEMBER = datetime(2025, 12, 1, tzinfo=UTC)


def oracle(values):
    """Counts by range and mean. The package also lists cycles of no size, at a plateau."""
    found = Counter()
    for size, mean, number, _, _ in rainflow.extract_cycles(values):
        if size:
            found[round(size, 9), round(mean, 9)] += number
    return found


def samples(values, start=DECEMBER, hours=1, subject="line", **more):
    times = [start + timedelta(hours=hours * index) for index in range(len(values))]
    return event(PressureSamples(time=times, pressure_mpa=values, **more), subject)


def spectrum(day, *rows, subject="line"):
    names = ("min_pressure_mpa", "max_pressure_mpa", "frequency_hz")
    return event(
        Spectrum(date=day, cycles=[dict(zip(names, r, strict=True)) for r in rows]), subject
    )
