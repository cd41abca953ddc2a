"""Time stamps as historians write them, to seconds since 1970 in UTC."""

import datetime as dt
import re
from contextlib import suppress
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

import numpy as np

from hyrisk.errors import InputError, warn
from hyrisk.models.tables import Array
from hyrisk.readers import dates
from hyrisk.readers.layout import DateOrder
from hyrisk.readers.table import Table

_HOUR_S, _DAY_S = 3600, 86_400
_EPOCH, _SERIAL_AT_EPOCH = dt.datetime(1970, 1, 1), 25_569  # noqa: DTZ001 - wall clocks have no zone
_ISO = re.compile(r"\d{4}-\d\d-\d\d[T ]\d\d:\d\d(:\d\d(\.\d{1,6})?)?", re.A)
_COMPACT = re.compile(
    r"((?:19|20)\d\d)(0[1-9]|1[0-2])([0-2]\d|3[01])([01]\d|2[0-4])([0-5]\d)?([0-5]\d)?"
)
_STAMP = re.compile(
    r"(?P<date>.{1,60}?)[T ,]+(?P<h>\d\d?):(?P<m>[0-5]\d)(?::(?P<s>[0-5]\d(?:[.,]\d+)?))?"
    r" ?(?P<half>[AP]M)?"
    r" ?(?P<zone>Z|UTC|GMT|(?:UTC|GMT)?(?P<sign>[+-])(?P<zh>0\d|1[0-4]):?(?P<zm>[0-5]\d)?)?",
    re.I,
)


def find_zone(name: str | None) -> ZoneInfo | None:
    try:
        return ZoneInfo(name) if name else None
    except (ZoneInfoNotFoundError, ValueError, OSError):
        raise InputError(f"--time-zone: {name!r} is not a name such as Europe/Oslo") from None


def looks_like_time(cell: object) -> bool:
    return bool(
        _STAMP.fullmatch(text := str(cell).strip()) or re.fullmatch(r"\d{4}-\d\d-\d\d", text)
    )


def parse_times(table: Table, name: str, texts: list[str], zone: ZoneInfo | None) -> Array:
    """`texts` has one for each row of the table, and errors name its column `name`."""
    seconds, is_local = None, np.ones(len(texts), dtype=bool)
    if all(map(_COMPACT.fullmatch, texts)):  # Not Unix time, which they look like.
        texts = [
            "{}-{}-{} {}:{}:{}".format(*match.groups("00"))
            for match in map(_COMPACT.fullmatch, texts)
            if match
        ]
    if all(map(_ISO.fullmatch, texts)):
        with suppress(ValueError):
            seconds = np.array(texts, dtype="M8[us]").astype(np.int64) / 1e6
    if seconds is None:
        seconds, orders = np.empty(len(texts)), dates.proven_orders(texts)
        order = table.layout.date_order or (orders.pop() if len(orders) == 1 else None)
        days: dict[str, float] = {}
        for row, text in enumerate(texts):
            try:
                seconds[row], is_local[row] = _parse(text, order, days)
            except ValueError as error:
                raise table.error(row, name, str(error)) from None
    table.refuse((seconds < -6.3e8) | (seconds > 7e9), name, "the year is not from 1950 to 2190")
    if is_local.any():
        # Which of two equal wall-clock times is the later shows only in the order of the rows.
        step = -1 if np.sum(np.sign(np.diff(seconds))) < 0 else 1
        local = seconds[is_local][::step]
        seconds[is_local] = (_from_zone(local, zone) if zone else _as_utc(local, table.place))[
            ::step
        ]
    return seconds


def _parse(text: str, order: DateOrder | None, days: dict[str, float]) -> tuple[float, bool]:
    """The seconds, and whether they are by a local clock."""
    if re.fullmatch(r"\d{9,10}([.,]\d+)?|\d{12,13}", text):
        number = float(text.replace(",", "."))
        return number / 1000 if number > 1e11 else number, False
    if re.fullmatch(r"\d{5}([.,]\d+)?", text):
        return round((float(text.replace(",", ".")) - _SERIAL_AT_EPOCH) * _DAY_S, 1), True
    match = _STAMP.fullmatch(text)
    day = match["date"] if match else text
    if not match and (":" in text or len(text) < 6):
        raise ValueError(f"{text!r} is not a date and time. Write it as YYYY-MM-DD hh:mm:ss")
    if day not in days:
        days[day] = (dates.parse_date(day, order) - _EPOCH.date()).days * _DAY_S
    if not match:
        return days[day], True
    hour = int(match["h"])
    if hour > (12 if match["half"] else 24 if match["m"] == "00" else 23):
        raise ValueError(f"there is no time {text!r}")
    if match["half"]:
        hour = hour % 12 + 12 * (match["half"].upper() == "PM")
    seconds = (
        days[day]
        + _HOUR_S * hour
        + 60 * int(match["m"])
        + float((match["s"] or "0").replace(",", "."))
    )
    if match["sign"]:
        seconds -= int(match["sign"] + "1") * (
            _HOUR_S * int(match["zh"]) + 60 * int(match["zm"] or 0)
        )
    return seconds, not match["zone"]


def _from_zone(local: Array, zone: ZoneInfo) -> Array:
    quarters, index = np.unique(local // 900, return_inverse=True)

    def offsets(fold: int) -> Array:
        clocks = [
            (_EPOCH + dt.timedelta(seconds=900 * q)).replace(fold=fold) for q in quarters.tolist()
        ]
        return np.array([(zone.utcoffset(c) or dt.timedelta()).total_seconds() for c in clocks])[
            index
        ]

    first, second = offsets(0), offsets(1)
    twice = np.flatnonzero(first > second)
    for day in np.unique(local[twice] // _DAY_S):
        rows = twice[local[twice] // _DAY_S == day]
        steps = np.diff(local[rows])
        if (steps <= 0).any():
            later = rows[steps.argmin() + 1 :]
            first[later] = second[later]
    return local - first


def _as_utc(local: Array, place: str) -> Array:
    """With no zone, an hour that the clock runs through twice is fitted into one, in its order."""
    warn(
        f"{place}: the times have no offset, and are taken as UTC. Set --time-zone if they are not"
    )
    steps, result = np.diff(local), local.copy()
    usual_s = np.median(steps) if len(steps) else 0
    for row in np.flatnonzero((steps <= 0) & (steps + _HOUR_S <= 2 * usual_s)) + 1:
        start_s = local[row] // _HOUR_S * _HOUR_S
        clock = _EPOCH + dt.timedelta(seconds=start_s)
        at_night = clock.hour in (23, 0, 1, 2, 3) and clock.weekday() >= 5
        if at_night and clock.month in (3, 4, 9, 10, 11) and local[row - 1] >= start_s:
            rows = np.flatnonzero((local >= start_s) & (local < start_s + _HOUR_S))
            result[rows] = start_s + (local[rows] - start_s + _HOUR_S * (rows >= row)) / 2
            warn(f"{place}: the hour from {clock} comes twice, as summer time ends. Both count")
    return result
