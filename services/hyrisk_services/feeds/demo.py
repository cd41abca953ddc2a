"""The demo: the example fleet, with simulated pig runs, inspections and pressure readings."""

import asyncio
import logging
import time
from collections.abc import Iterator
from datetime import UTC, date, datetime
from importlib.resources import files
from pathlib import Path
from typing import Any

import numpy as np

from hyrisk.bus.connection import connect
from hyrisk.bus.operations import SERVER_ERRORS, submit
from hyrisk.events.envelope import Event, make_event
from hyrisk.events.inputs import Register
from hyrisk.models.asset import Asset
from hyrisk.models.columns import Record
from hyrisk.models.load import PressureSamples
from hyrisk.models.survey import Feature, Inspection, PigRun
from hyrisk.models.tables import Array
from hyrisk.readers.records import open_records, parse_records
from hyrisk.readers.register import read_register
from hyrisk.settings import Settings, load_settings
from hyrisk_services.feeds import demo_people
from hyrisk_services.feeds.demo_station import station_event

_EXAMPLES = Path(str(files("hyrisk_services") / "examples"))
_PIGGED, _CYCLED = "example-line-south", ("example-h2-line", "example-buffer-vessel")


def _event(data: Record, subject: str | None = None) -> Event[Any]:
    return make_event(data, subject, "hyrisk/demo", datetime.now(UTC))


def _pig_run(year: int) -> PigRun:
    """The same pits each time, deeper with the years."""
    random = np.random.default_rng(1)
    pits = zip(
        np.sort(random.uniform(0, 1500, 60)),
        random.uniform(0.003, 0.022, 60) * (year - 1998),
        random.lognormal(3.8, 0.7, 60),
        random.normal(180, 55, 60) % 360,
        strict=True,
    )
    features = [
        Feature(
            distance_m=round(at, 2),
            depth_fraction=round(depth, 2),
            length_mm=round(length),
            clock_deg=round(clock),
        )
        for at, depth, length, clock in pits
    ]
    return PigRun(date=date(year, 5, 15), features=features)


def _pressures(asset: Asset, times_s: Array) -> PressureSamples:
    """A daily swing between the register's limits, with a ripple on it."""
    low_mpa, high_mpa = asset.min_pressure_mpa or 0, asset.max_pressure_mpa or asset.pressure_mpa
    share = 0.5 + 0.44 * np.sin(2 * np.pi * times_s / 86_400) + 0.05 * np.sin(times_s / 2000)
    return PressureSamples(
        time=[datetime.fromtimestamp(second, UTC) for second in times_s.tolist()],
        pressure_mpa=(low_mpa + (high_mpa - low_mpa) * share).round(5).tolist(),
    )


def story() -> Iterator[list[Event[Any]]]:
    """The fleet and its records, which a restart repeats harmlessly; then pressures for ever."""
    assets = [Asset(**row) for row in read_register(_EXAMPLES / "register.csv").rows()]
    yield [_event(Register(assets=assets))]
    yield [*demo_people.opening(), *demo_people.weather()]
    cycled = [asset for asset in assets if asset.id in _CYCLED]
    hours_s = 3600 * (time.time() // 3600 - np.arange(40 * 24)[::-1])
    yield [_event(_pressures(asset, hours_s), asset.id) for asset in cycled]
    for year in (2016, 2024):
        yield [_event(_pig_run(year), _PIGGED)]
    yield [station_event()]  # By now its asset is assessed, or its risk would be unknown.
    for name, record in parse_records(
        Inspection, open_records(Inspection, _EXAMPLES / "inspections.csv")
    ):
        yield [_event(record, name)]
    while True:
        now_s = np.array([time.time()])
        yield [
            _event(_pressures(asset, now_s), asset.id) for asset in cycled
        ] + demo_people.weather()


async def feed(settings: Settings, url: str) -> None:
    async with connect(url, settings.partitions, settings.limits.backlog) as server:
        for events in story():
            while True:
                try:
                    await submit(server, events)
                    break
                except SERVER_ERRORS as error:
                    logging.warning("demo: the server failed, trying again: %s", error)
                finally:
                    await asyncio.sleep(settings.demo_interval_s)


if __name__ == "__main__":
    loaded = load_settings()
    assert loaded.redis_url, "`hyrisk up --demo` starts this feed, and tells it the server"
    asyncio.run(feed(loaded, loaded.redis_url.get_secret_value()))
