"""The demo: the example fleet, with simulated pig runs, inspections and pressure changes."""

import asyncio
import logging
import math
from collections.abc import Iterator
from datetime import UTC, date, datetime
from importlib.resources import files
from itertools import count
from pathlib import Path
from typing import Any

import numpy as np

from hyrisk.bus.connection import connect
from hyrisk.bus.operations import SERVER_ERRORS, submit
from hyrisk.events.envelope import Event, make_event
from hyrisk.events.inputs import Register
from hyrisk.models.asset import Asset
from hyrisk.models.columns import Record
from hyrisk.models.survey import Feature, PigRun
from hyrisk.readers.inspections import open_inspections, parse_inspections
from hyrisk.readers.register import read_register
from hyrisk.settings import Settings, load_settings

_EXAMPLES = Path(str(files("hyrisk_services") / "examples"))
_PIGGED, _CYCLED = "example-line-south", ("example-h2-line", "example-blend-spur")


def _event(data: Record, subject: str | None = None, **attributes: Any) -> Event[Any]:
    return make_event(data, subject, "hyrisk/demo", datetime.now(UTC), **attributes)


def _pig_run(year: int) -> PigRun:
    """The same pits each time, deeper with the years."""
    random = np.random.default_rng(1)
    pits = zip(
        np.sort(random.uniform(0, 1500, 60)),
        random.uniform(0.003, 0.022, 60) * (year - 1998),
        random.lognormal(3.8, 0.7, 60),
        strict=True,
    )
    features = [
        Feature(distance_m=round(at, 2), depth_fraction=round(depth, 2), length_mm=round(length))
        for at, depth, length in pits
    ]
    return PigRun(date=date(year, 5, 15), features=features)


def story() -> Iterator[Event[Any]]:
    """The fleet and its records, which a restart repeats harmlessly; then pressures for ever."""
    assets = [Asset(**row) for row in read_register(_EXAMPLES / "register.csv").rows()]
    yield _event(Register(assets=assets))
    for year in (2016, 2024):
        yield _event(_pig_run(year), _PIGGED)
    for name, record in parse_inspections(open_inspections(_EXAMPLES / "inspections.csv")):
        yield _event(record, name)
    for tick in count():
        asset = next(asset for asset in assets if asset.id == _CYCLED[tick % len(_CYCLED)])
        pressure_mpa = round(asset.pressure_mpa * (1 + 0.12 * math.sin(tick / 3 + 1)), 2)
        changed = Register(assets=[asset.model_copy(update={"pressure_mpa": pressure_mpa})])
        yield _event(changed, id=f"pressure-{datetime.now(UTC).isoformat()}")


async def feed(settings: Settings, url: str) -> None:
    async with connect(url, settings.partitions) as server:
        for event in story():
            while True:
                try:
                    await submit(server, [event])
                    break
                except SERVER_ERRORS as error:
                    logging.warning("demo: the server failed, trying again: %s", error)
                finally:
                    await asyncio.sleep(settings.demo_interval_s)


if __name__ == "__main__":
    loaded = load_settings()
    assert loaded.redis_url, "`hyrisk up --demo` starts this feed, and tells it the server"
    asyncio.run(feed(loaded, loaded.redis_url.get_secret_value()))
