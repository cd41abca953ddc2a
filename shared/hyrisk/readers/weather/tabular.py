"""Weather in a CSV file or a workbook, a row a time."""

import re
from collections.abc import Callable
from datetime import timedelta, timezone
from functools import partial
from itertools import pairwise
from pathlib import Path
from typing import Any

from hyrisk.errors import InputError, warn
from hyrisk.models.columns import is_blank
from hyrisk.models.weather import FIELDS, MOST, QUANTITIES, Quantity, Reading, worst
from hyrisk.readers import numbers
from hyrisk.readers.layout import Layout
from hyrisk.readers.schema import Column
from hyrisk.readers.table import Table
from hyrisk.readers.times import find_zone, looks_like_time, parse_times
from hyrisk.readers.weather import quantities

_SPEED = "(ms1?|mps|mpers|kn|kts?|knots?|kmh|kph|kmperh|mph|fts)?"
_RATE = "((mm|cm|in|inch)((per)?(h|hr|hour))?)?"
_COLUMNS = (
    Column("time", "text", ("timestamp|datetime|(utc|local)time|time(utc|local)|validtime",)),
    Column("date", "text"),
    Column("hour", "text", ("hr|hh",), minor=True),
    Column(
        "station", "text", ("(station|location)id", "stn|stationname|site|location"), minor=True
    ),
    Column("wind", "text", (f"((mean|avg|average)?wind(speed)?(mean|avg)?(10m)?|wspd){_SPEED}",)),
    Column("wave", "text", ("((sig|significant)?waves?(height)?|wvht|hs|hm0|swh)(m|cm|ft)?",)),
    Column("rain", "text", (f"rain(fall)?(rate|intensity)?{_RATE}",)),
    Column("precipitation", "text", (f"precip(itation)?(rate|intensity)?{_RATE}",)),
)
_OFFSET = re.compile(r"(?i)(?<![a-z])(?:UTC|GMT)(?![a-z]) ?(?:([-+−]) ?(1[0-4]|0?\d):?([0-5]\d)?)?")
_PERIOD = re.compile(r"(?i)(?<![\d.,])([1-9]\d*)[ -]?(min|h)")
_ANEMOMETER = re.compile(r"(?i)(?<![^\W_])(?<!\d[.,])10 ?m\b(?!/)")  # Its height.
_BRACKETS = re.compile(r"[(\[]([^()\[\]]*)[)\]]")
_WORD = re.compile(r"0[.,]\d+|[^\W_]+|(?<=[a-z])[A-Z]")
_MULTIPLE = re.compile(r"(0[.,]\d+)?(.*)", re.S)
_MARKER = re.compile(r"mm|nan|none|missing|(-99+|999+)([.,](0+|9+))?", re.I)
_SHORT_MARKER = re.compile(r"99([.,](0+|9+))?")  # As rain, it could be true.


def read(
    path: Path,
    layout: Layout,
    time_zone: str | None,
    on_table: Callable[[Table], None],
    offset_s: int | None = None,
) -> list[Reading]:
    stems = {name: quantity for quantity, name in FIELDS.items()}
    mapped = {str(stems.get(key, key)): column for key, column in layout.columns.items()}
    bare = {key: column.model_copy(update={"unit": None}) for key, column in mapped.items()}
    columns = {column.name: column for column in _COLUMNS}
    needed = (*QUANTITIES, "precipitation")
    table = Table(path, columns, layout.model_copy(update={"columns": bare}), [needed])
    _check_one_station(table)
    seconds = _seconds(table, time_zone, offset_s)
    headers = {name: header for header, name, _ in table.account()[0]}
    headers |= {name: f"[{column.unit}]" for name, column in mapped.items() if column.unit}
    values = {q: _values(table, q, q, headers[q], seconds) for q in QUANTITIES if q in table}
    # A column of rain may leave out showers. One in % is a chance.
    other = "" if "rain" in mapped else headers.get("precipitation", "")
    if other and not ("rain" in values and "%" in other):
        total = _values(table, "precipitation", "rain", other, seconds)
        values["rain"] = [*map(worst, zip(total, values.get("rain", total), strict=True))]
    on_table(table)
    return quantities.readings_of(seconds, values)


def _seconds(table: Table, time_zone: str | None, offset_s: int | None) -> list[float]:
    """An offset that the file states, in a header or as `offset_s`, overrules `time_zone`."""
    if "time" not in table and "date" not in table:
        table.claim("time", looks_like_time)
    if not (names := [name for name in ("date", "time") if name in table]):
        raise InputError(f"{table.place}: there is no column with the date and time of a reading")
    if names == ["date"] and "hour" in table:
        dates = (str(day).removesuffix(" 00:00:00") for day in table.read("date"))
        names += [] if any(":" in day for day in dates) else ["hour"]
    parts = [table.read(name) for name in names]
    for name, part in zip(names, parts, strict=True):
        table.refuse(is_blank(part), name, "it is blank")
    texts = parts[-1].tolist()
    if len(parts) == 2 and not looks_like_time(texts[0]):
        clocks = [f"{t}:00" if names[1] == "hour" and t.isdigit() else t for t in texts]
        days = [day.removesuffix(" 00:00:00") for day in parts[0]]
        texts = [f"{day} {clock}" for day, clock in zip(days, clocks, strict=True)]
    for header, name, _ in table.account()[0]:
        if name in names and (stated := _OFFSET.search(header)):
            sign, hours, minutes = stated.groups("0")
            offset_s = (3600 * int(hours) + 60 * int(minutes)) * (-1 if sign in "-−" else 1)
    zone: Any = find_zone(time_zone)
    if offset_s is not None:
        zone = timezone(timedelta(seconds=offset_s))
    return parse_times(table, names[-1], texts, zone).tolist()


def _check_one_station(table: Table) -> None:
    if len(stations := sorted(set(table.read("station").tolist()) - {None})) > 1:
        raise InputError(
            f"{table.place}: it holds several stations, such as {stations[0]!r} and "
            f"{stations[1]!r}. Keep one, or give each its own file"
        )


def _depth_size(
    header: str, seconds: list[float], table: Table
) -> tuple[float | None, list[float]]:
    """A depth of rain is spread over the period in its header, or else the rows' usual step.

    Also returns each row's multiplier, which is over 1 where it comes sooner than usual.
    """
    depth_mm, even = _stated(quantities.depth_size_mm, header, table), [1.0] * len(seconds)
    if not depth_mm or re.search("(?i)rate|intensity", header):
        return None, even
    if period := _PERIOD.search(header):
        return depth_mm * (60 if period[2].lower() == "min" else 1) / int(period[1]), even
    if not (step_s := quantities.usual_step_s(seconds)):
        return None, even
    warn(f"{table.place}: {header!r} is taken as the rain of the {step_s / 60:g} minutes of a row")
    steps = pairwise(sorted(set(seconds)))
    sooner = {b: step_s / (b - a) for a, b in steps if b - a < quantities.ALMOST * step_s}
    return depth_mm * 3600 / step_s, [sooner.get(second, 1) for second in seconds]


def _stated(size_of: Callable[[str], float | None], header: str, table: Table) -> float | None:
    """The unit in a header's brackets, which may be such as `0.1 m/s`, or else at its end."""

    def scaled(text: str) -> float | None:
        times, unit = _MULTIPLE.findall(text.strip())[0]
        return (size := size_of(unit)) and size * float(times.replace(",", ".") or 1)

    text = _ANEMOMETER.sub("", header)
    inside, outside = _BRACKETS.findall(text), _BRACKETS.sub("", text)
    endings = (outside[word.start() :] for word in _WORD.finditer(outside))
    ending = next(filter(None, map(scaled, endings)), None)
    sizes = set(filter(None, map(scaled, inside)))
    # In "Wave height in [m]", the word before the bracket is no inch.
    if sizes and ending and not re.search(r"(?i) in *$", outside):
        sizes.add(ending)
    if len(sizes) > 1:
        raise InputError(f"{table.place}, column {header!r}: it names two units. Keep one")
    if sizes or text.rstrip().endswith((")", "]")):
        return sizes.pop() if sizes else None
    return ending


def _values(
    table: Table, name: str, quantity: Quantity, header: str, seconds: list[float]
) -> list[float | None]:
    if (
        size := _stated(partial(quantities.unit_size, quantity), header, table)
    ) or quantity != "rain":
        return _numbers(table, name, quantity, size)
    size, multipliers = _depth_size(header, seconds, table)
    pairs = zip(_numbers(table, name, quantity, size), multipliers, strict=True)
    return [value and min(value * multiplier, MOST["rain"]) for value, multiplier in pairs]


def _numbers(table: Table, name: str, quantity: Quantity, size: float | None) -> list[float | None]:
    texts = table.read(name).tolist()
    parsed: dict[str | None, float | None] = {None: None}
    for row, text in enumerate(texts):
        if text in parsed:
            continue
        if _MARKER.fullmatch(text) or (quantity != "rain" and _SHORT_MARKER.fullmatch(text)):
            warn(str(table.error(row, name, f"{text!r} was read as missing")))
            parsed[text] = None
            continue
        try:
            # No such quantity reaches a thousand, so either mark is a decimal one.
            number, unit = numbers.parse_number(text, "comma" if "," in text else "point")
            if not (own := quantities.unit_size(quantity, unit) if unit else size):
                advice = quantities.unit_advice(quantity)
                raise ValueError(f"{text!r} needs {advice}, in its header or a --mapping file")
            parsed[text] = quantities.checked(quantity, number * own)
        except ValueError as error:
            raise table.error(row, name, str(error)) from None
    return [parsed[text] for text in texts]
