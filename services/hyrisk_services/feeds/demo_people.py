"""The demo's procedure, bunkering set-up and simulated weather."""

from datetime import UTC, date, datetime, timedelta
from importlib.resources import files
from math import pi, sin
from pathlib import Path
from typing import Any

from hyrisk.events.envelope import Event, make_event
from hyrisk.models.columns import Record
from hyrisk.models.survey import Inspection
from hyrisk.models.weather import KNOT_M_S, Forecast, Reading, Weather
from hyrisk.readers.documents import read_procedure, read_setup

_EXAMPLES = Path(str(files("hyrisk_services") / "examples"))
_PORT, _STATION, _TANK = "example-port", "example-station", "example-buffer-vessel"
_TESTED = date(2025, 11, 3)


def _event(data: Record, subject: str) -> Event[Any]:
    return make_event(data, subject, "hyrisk/demo", datetime.now(UTC))


def _simulated(time: datetime) -> Reading:
    """A wind that passes 20 knots for some hours of every eleven, with waves and rain to match."""
    knots = 12.5 + 10 * sin(2 * pi * time.timestamp() / (11 * 3600))
    return Reading(
        time=time,
        wind_m_s=round(knots * KNOT_M_S, 1),
        wave_m=round(0.03 * knots, 2),
        rain_mm_h=round(max(knots - 16, 0), 1),
    )


def opening() -> list[Event[Any]]:
    """The procedure, the set-up, and an inspection with its day's weather. Send them once."""
    name, procedure = read_procedure(_EXAMPLES / "aet.toml")
    tested = Inspection(
        date=_TESTED,
        mechanism="embrittlement",
        effectiveness="B",
        cracks_found=False,
        procedure=name,
        crew="new_team",
    )
    noon = datetime(_TESTED.year, _TESTED.month, _TESTED.day, 12, tzinfo=UTC)
    return [
        _event(procedure, name),
        _event(read_setup(_EXAMPLES / "bunkering.toml")[1], _PORT),
        _event(Weather(readings=[Reading(time=noon, wind_m_s=4, rain_mm_h=0)]), _STATION),
        _event(tested, _TANK),
    ]


def weather() -> list[Event[Any]]:
    """The port's reading of this minute and its forecast of this hour. Repeats are harmless."""
    minute = datetime.now(UTC).replace(second=0, microsecond=0)
    hours = [minute.replace(minute=0) + timedelta(hours=ahead) for ahead in range(1, 49)]
    return [
        _event(Weather(readings=[_simulated(minute)]), _PORT),
        _event(Forecast(readings=[*map(_simulated, hours)]), _PORT),
    ]
