"""Weather in a CSV file or a workbook, a row a time."""

import re
from collections.abc import Callable
from functools import partial
from pathlib import Path

from hyrisk.errors import InputError, warn
from hyrisk.models.columns import is_blank
from hyrisk.models.weather import FIELDS, QUANTITIES, Quantity, Reading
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
    Column("wind", "text", (f"((mean|avg|average)?wind(speed)?(mean|avg)?(10m)?|wspd){_SPEED}",)),
    Column("wave", "text", ("((sig|significant)?waves?(height)?|wvht|hs|hm0|swh)(m|cm|ft)?",)),
    Column(
        "rain",
        "text",
        (f"precip(itation)?(rate|intensity)?{_RATE}", f"rain(fall)?(rate|intensity)?{_RATE}"),
    ),
)
_ANEMOMETER = re.compile(r"(?i)(?<![^\W_])(?<!\d[.,])10 ?m\b(?!/)")  # Its height.
_BRACKETS = re.compile(r"[(\[]([^()\[\]]*)[)\]]")
_WORD = re.compile(r"0[.,]\d+|[^\W_]+|(?<=[a-z])[A-Z]")
_MULTIPLE = re.compile(r"(0[.,]\d+)?(.*)", re.S)
_MARKER = re.compile(r"mm|nan|none|missing|(-99+|999+)([.,](0+|9+))?", re.I)
_SHORT_MARKER = re.compile(r"99([.,](0+|9+))?")  # As rain, it could be true.


def read(
    path: Path, layout: Layout, time_zone: str | None, on_table: Callable[[Table], None]
) -> list[Reading]:
    stems = {name: quantity for quantity, name in FIELDS.items()}
    mapped = {str(stems.get(key, key)): column for key, column in layout.columns.items()}
    bare = {key: column.model_copy(update={"unit": None}) for key, column in mapped.items()}
    columns = {column.name: column for column in _COLUMNS}
    table = Table(path, columns, layout.model_copy(update={"columns": bare}), [QUANTITIES])
    seconds = _seconds(table, time_zone)
    headers = {name: header for header, name, _ in table.account()[0]}
    values = {}
    for quantity in QUANTITIES:
        if quantity in table:
            unit = quantity in mapped and mapped[quantity].unit
            size = _size(quantity, f"[{unit}]" if unit else headers[quantity], seconds, table)
            values[quantity] = _values(table, quantity, size)
    on_table(table)
    return quantities.readings_of(seconds, values)


def _seconds(table: Table, time_zone: str | None) -> list[float]:
    if "time" not in table and "date" not in table:
        table.claim("time", looks_like_time)
    if not (names := [name for name in ("date", "time") if name in table]):
        raise InputError(f"{table.place}: there is no column with the date and time of a reading")
    parts = [table.read(name) for name in names]
    for name, part in zip(names, parts, strict=True):
        table.refuse(is_blank(part), name, "it is blank")
    texts = parts[-1].tolist()
    if len(parts) == 2 and not looks_like_time(texts[0]):
        texts = [f"{day.removesuffix(' 00:00:00')} {t}" for day, t in zip(*parts, strict=True)]
    return parse_times(table, names[-1], texts, find_zone(time_zone)).tolist()


def _size(quantity: Quantity, header: str, seconds: list[float], table: Table) -> float | None:
    """By a header's unit. A depth of rain is spread over the rows' usual step."""
    if size := _stated(partial(quantities.unit_size, quantity), header, table):
        return size
    depth_mm = _stated(quantities.depth_size_mm, header, table)
    if quantity != "rain" or not depth_mm or not (step_s := quantities.usual_step_s(seconds)):
        return None
    warn(f"{table.place}: {header!r} is taken as the rain of the {step_s / 60:g} minutes of a row")
    return depth_mm * 3600 / step_s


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


def _values(table: Table, quantity: Quantity, size: float | None) -> list[float | None]:
    texts = table.read(quantity).tolist()
    parsed: dict[str | None, float | None] = {None: None}
    for row, text in enumerate(texts):
        if text in parsed:
            continue
        if _MARKER.fullmatch(text) or (quantity != "rain" and _SHORT_MARKER.fullmatch(text)):
            warn(str(table.error(row, quantity, f"{text!r} was read as missing")))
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
            raise table.error(row, quantity, str(error)) from None
    return [parsed[text] for text in texts]
