"""The JSON replies of Open-Meteo's forecast, archive and marine APIs.

Local times follow one offset, `utc_offset_seconds`, throughout a reply. Unix times are in UTC.
Precipitation is the sum over the hour, quarter hour or `interval` that ends at its time.
"""

import re
from datetime import UTC, datetime
from typing import Any

from pydantic_core import from_json

from hyrisk.errors import InputError, warn
from hyrisk.models.weather import FIELDS, Quantity, Reading, join
from hyrisk.readers import limits
from hyrisk.readers.weather.quantities import checked, depth_size_mm, unit_size

START = re.compile(r"\{|\[\s*[{\]]")
_CSV_OFFSET = re.compile(
    r"(?:location_id,)?latitude,longitude,elevation,utc_offset_seconds,.*\n"
    r"(?:[^,\n]*,){3,4}?(-?[0-5]?\d{1,4}),[A-Za-z]"
)
_NAMES: dict[Quantity, tuple[str, ...]] = {
    "wind": ("wind_speed_10m", "windspeed_10m", "windspeed"),
    "wave": ("wave_height",),
    "rain": ("precipitation", "rain"),
}
_SUMS_S = {"hourly": 3600, "minutely_15": 900}


def parse(text: str | bytes, source: str, place: int | None = None) -> list[Reading]:
    """A reply's series and its `current` values. Of two for one time, the worse stands."""
    reply = _reply(text, source, place)
    series = [reading for block in _SUMS_S for reading in _block(reply, block, source)]
    present = [r for name in ("current", "current_weather") for r in _block(reply, name, source)]
    if not (readings := join(series + present)):
        wanted = ", ".join(names[0] for names in _NAMES.values())
        raise InputError(f"{source}: it is no Open-Meteo reply with hourly or current {wanted}")
    return readings


def parse_apart(text: str | bytes, source: str) -> tuple[list[Reading], list[Reading]]:
    """The current reading and the hourly ones."""
    reply = _reply(text, source, None)
    return _block(reply, "current", source), _block(reply, "hourly", source)


def csv_offset_s(start: str) -> int | None:
    """The UTC offset that a reply in CSV gives above its table."""
    return int(match[1]) if (match := _CSV_OFFSET.match(start)) else None


def _reply(text: str | bytes, source: str, place: int | None) -> dict[str, Any]:
    limits.check_json(source, text if isinstance(text, str) else text.decode("latin-1"))
    try:
        content = from_json(text)
    except ValueError as error:
        raise InputError(f"{source}: it is not JSON: {error}") from None
    places = content if isinstance(content, list) else [content]
    if not places or not all(isinstance(reply, dict) for reply in places):
        raise InputError(f"{source}: it is no Open-Meteo reply")
    if len(places) > 1:
        listed = "; ".join(
            f"{number} at {reply.get('latitude')}, {reply.get('longitude')}"
            for number, reply in enumerate(places[:10], 1)
        )
        if not place:
            warn(f"{source}: it holds the places {listed}. The first is read: see --place")
        elif place > len(places):
            raise InputError(f"--place: {source} holds only the places {listed}")
    reply = places[place - 1 if place and len(places) > 1 else 0]
    if reply.get("error"):
        raise InputError(f"{source}: Open-Meteo refused the request: {reply.get('reason')}")
    return reply


def _block(reply: dict[str, Any], name: str, source: str) -> list[Reading]:
    block, units = reply.get(name), reply.get(f"{name}_units")
    if not isinstance(block, dict):
        return []
    keys = {q: key for q, own in _NAMES.items() for key in reversed(own) if key in block}
    columns = {key: block.get(key) for key in ("time", *keys.values())}
    if name not in _SUMS_S:
        columns = {key: [value] for key, value in columns.items()}
    if not keys:
        return []
    if keys.get("rain") == "rain":
        warn(f"{source}: its rain leaves out showers. Ask Open-Meteo for precipitation instead")
    lists: dict[str, Any] = columns
    for key, values in lists.items():
        if not isinstance(values, list) or len(values) != len(lists["time"]):
            raise InputError(f"{source}, {name}.{key}: it must list one value for each time")
    span_s, readings = _SUMS_S.get(name, block.get("interval")), []
    for row, written in enumerate(lists["time"]):
        key, values = "time", {}
        try:
            time = _time(written, reply.get("utc_offset_seconds"))
            for quantity, key in keys.items():
                unit = units.get(key) if isinstance(units, dict) else None
                values[FIELDS[quantity]] = _value(quantity, lists[key][row], unit, span_s)
        except (ValueError, OverflowError) as error:
            raise InputError(f"{source}, {name}.{key}, at {written}: {error}") from None
        lost = [quantity for quantity in keys if values[FIELDS[quantity]] is None]
        readings.append(Reading(time=time, lost=lost, **values))
    return readings


def _time(written: Any, offset_s: Any) -> datetime:
    if isinstance(written, str):
        if (time := datetime.fromisoformat(written)).tzinfo:
            written = time.timestamp()
        elif isinstance(offset_s, int | float):
            written = time.replace(tzinfo=UTC).timestamp() - offset_s
        else:
            raise ValueError("a local time needs utc_offset_seconds")
    if not isinstance(written, int | float) or not -2e9 < written < 7e9:
        raise ValueError("it is not a time")
    return datetime.fromtimestamp(written, UTC)


def _value(quantity: Quantity, value: Any, unit: Any, span_s: Any) -> float | None:
    if value is None or value != value:
        return None
    if isinstance(value, bool) or not isinstance(value, int | float):
        raise ValueError(f"{value!r} is not a number")
    size = depth_size_mm(str(unit)) if quantity == "rain" else unit_size(quantity, str(unit))
    if not size:
        raise ValueError(f"its unit is {'missing' if unit is None else f'unknown: {unit!r}'}")
    if quantity == "rain":
        if not isinstance(span_s, int | float) or span_s <= 0:
            raise ValueError("a sum of rain needs its interval")
        size *= 3600 / span_s
    return checked(quantity, value * size)
