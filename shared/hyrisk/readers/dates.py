"""Dates as people write them. The order of day and month is proved by the file, or stated."""

import datetime as dt
import re
import unicodedata
from collections.abc import Iterable, Sequence
from contextlib import suppress

import numpy as np

from hyrisk.errors import warn
from hyrisk.models.columns import DAY
from hyrisk.models.tables import Array
from hyrisk.readers.grid import Cell
from hyrisk.readers.layout import DateOrder

# The first letters of each month in English, German, French, Spanish, Italian, Dutch and Norwegian.
_MONTHS = [
    *("jan|ene|gen", "feb|fév|fev", "mar|mär|mrz|maa|mrt", "apr|avr|abr", "may|mai|mag|mei"),
    *("jun|juin|giu", "jul|juil|lug", "aug|aoû|aou|ago", "sep|set", "oct|okt|ott", "nov"),
    "dec|dez|déc|dic|des",
]
_TIME = re.compile(r"[t ,]+\d\d?:\d\d(:\d\d([.,]\d+)?)? ?([ap]m)? ?(z|utc|[+-]\d\d(:?\d\d)?)?$")
_ISO = re.compile(r"([0-9]{4}-[0-9]{2}-[0-9]{2})?")
_YEAR_FIRST = re.compile(r"(\d{4})(?:[-/.年] ?(\d\d?)[-/.月] ?(\d\d?)[.日]?|(\d\d)(\d\d))")
_YEAR_LAST = re.compile(r"(\d\d?)([-/.]) ?(\d\d?)\2 ?(\d{4}|\d\d)")
_DAY, _NAME, _YEAR = r"(?P<d>\d\d?)(?:st|nd|rd|th)?", r"(?P<m>[^\W\d]{3,10})", r"(?P<y>\d{4}|\d\d)"
_NAMED = [
    re.compile("[-/., ]*".join(parts))
    for parts in (
        (_DAY, _NAME, _YEAR),
        (_NAME, _DAY + "[-/., ]", _YEAR),
        (r"(?P<y>\d{4})", _NAME, _DAY),
    )
]
_LONGEST = 100  # No date is as long, and the patterns are slow on long text.
_SERIAL_ZERO = dt.date(1899, 12, 30)


def _clean(text: str) -> str:
    return _TIME.sub("", unicodedata.normalize("NFKC", text).strip().lower()[:_LONGEST])


def proven_orders(cells: Iterable[str]) -> set[DateOrder]:
    orders: set[DateOrder] = set()
    for cell in cells:
        if match := _YEAR_LAST.fullmatch(_clean(cell)):
            first, second = int(match[1]), int(match[3])
            if max(first, second) > 12 >= min(first, second):
                orders.add("dmy" if first > 12 else "mdy")
    return orders


def iso_dates(cells: Sequence[Cell]) -> Array | None:
    """The dates, if all are YYYY-MM-DD or blank. That is much quicker."""
    if all(isinstance(cell, str) and _ISO.fullmatch(cell) for cell in cells):
        with suppress(ValueError):
            return np.array(cells, dtype=DAY)
    return None


def parse_date(cell: Cell, order: DateOrder | None) -> dt.date:
    if isinstance(cell, dt.datetime):
        return cell.date()
    if isinstance(cell, dt.date):
        return cell
    text = _clean(str(cell))
    if number := re.fullmatch(r"(\d{4,5}|\d{8})(?:[.,]\d+)?", text):
        text = number[1]
        if len(text) == 5:
            return _SERIAL_ZERO + dt.timedelta(int(text))
        if len(text) == 4 and 1850 <= int(text) <= 2200:
            warn("a year alone was read as its 1 January")
            return dt.date(int(text), 1, 1)
    year, month, day = _parts(text, cell, order)
    try:
        return dt.date(year, month, day)
    except ValueError:
        raise ValueError(f"there is no date {cell!r}") from None


def _parts(text: str, cell: Cell, order: DateOrder | None) -> tuple[int, int, int]:
    if match := _YEAR_FIRST.fullmatch(text):
        return int(match[1]), int(match[2] or match[4]), int(match[3] or match[5])
    if match := _YEAR_LAST.fullmatch(text):
        first, second = int(match[1]), int(match[3])
        if match[2] == "-" and len(match[4]) == 2:
            raise ValueError(f"{cell!r} could begin or end with its year. Write it as YYYY-MM-DD")
        if order is None and match[2] == "." and second <= 12:
            order = "dmy"  # No country writes the month first with dots.
        if order is None and first != second:
            raise ValueError(
                f"{cell!r} could have the day or the month first, and the file's other dates do "
                "not settle it. Set --date-order dmy or --date-order mdy"
            )
        day, month = (second, first) if order == "mdy" else (first, second)
        return _year(match[4]), month, day
    for pattern in _NAMED:
        if match := pattern.fullmatch(text):
            for month, start in enumerate(_MONTHS, 1):
                if re.match(start, match["m"]):
                    return _year(match["y"]), month, int(match["d"])
    raise ValueError(f"{cell!r} is not a date. Write it as YYYY-MM-DD")


def _year(digits: str) -> int:
    if len(digits) == 4:
        return int(digits)
    this_year = dt.datetime.now(dt.UTC).year
    warn(f"a year of two digits was read as lying from {this_year - 99} to {this_year}")
    return this_year - (this_year - int(digits)) % 100
