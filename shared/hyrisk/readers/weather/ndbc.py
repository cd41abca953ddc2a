"""The standard meteorological files of NOAA's National Data Buoy Center, in all their layouts.

Times are in UTC, wind is in m/s and waves are in m. Real-time files mark a gap with MM, and
historical ones with nines, whose number differs by column. Neither holds rain.
"""

import re
from datetime import UTC, datetime

from hyrisk.errors import InputError, warn
from hyrisk.models.weather import Quantity, Reading
from hyrisk.readers import limits
from hyrisk.readers.weather.quantities import checked, readings_of, unit_size

HEADER = re.compile(r"(#?STN\s+)?#?\s*(YY|YYYY)\s+MM\s+DD\s+hh\b")
_NAMES: dict[Quantity, tuple[str, ...]] = {"wind": ("WSPD", "SPD"), "wave": ("WVHT",)}
_NINES = (99, 999, 9999)  # 99.0 and 99.00 are these columns' own. 9.9 is a true value.


def parse(text: str, place: str) -> list[Reading]:
    """A header may come again, as where the files of several years were put together."""
    seconds: list[float] = []
    columns: dict[Quantity, list[float | None]] = {quantity: [] for quantity in _NAMES}
    names: list[str] = []
    units: dict[str, str] = {}
    stations = set()
    limits.check_lines(place, text)
    lines = text.split("\n")
    for number, line in enumerate(lines, 1):
        cells = line.replace("#", " ").split()
        if HEADER.match(line.strip()):
            names, units = ["YY" if name == "YYYY" else name for name in cells], {}
            if not any(name in names for own in _NAMES.values() for name in own):
                raise InputError(f"{place}, line {number}: there is no column WSPD or WVHT")
        elif cells[:3] == ["yr", "mo", "dy"]:
            units = dict(zip(names, cells, strict=False))
        elif cells and not line.lstrip().startswith("#"):
            # The files of the year 2000 gain the column TIDE part way through.
            if len(cells) != len(names) and names[len(cells) :] != ["TIDE"]:
                cause = f"{place}, line {number}: {len(cells)} values under {len(names)} headings"
                if number < len(lines) or len(cells) > len(names):
                    raise InputError(cause)
                warn(f"{cause}. The file seems cut short, and the line is left out")
                continue
            row = dict(zip(names, cells, strict=False))
            stations.add(row.get("STN"))
            try:
                seconds.append(_time(row).timestamp())
                for quantity, values in columns.items():
                    values.append(_value(quantity, row, units))
            except ValueError as error:
                raise InputError(f"{place}, line {number}, {error}") from None
    if len(stations) != 1:
        what = "several stations. Keep one" if stations else "no rows under the header"
        raise InputError(f"{place}: it holds {what}")
    # The layout is fixed, so a column with no value at all is an instrument that is not there.
    return readings_of(seconds, {q: own for q, own in columns.items() if set(own) != {None}})


def _time(row: dict[str, str]) -> datetime:
    written = [row.get(name, "0") for name in ("YY", "MM", "DD", "hh", "mm")]
    try:
        year, month, day, hour, minute = map(int, written)
        year += 0 if year > 99 else 1900 if year >= 70 else 2000  # The archive starts in 1970.
        if 1900 <= year <= 2200:
            return datetime(year, month, day, hour, minute, tzinfo=UTC)
    except (ValueError, OverflowError):
        pass
    raise ValueError(f"columns YY to hh: {' '.join(written)!r} is not a time")


def _value(quantity: Quantity, row: dict[str, str], units: dict[str, str]) -> float | None:
    name = next((name for name in _NAMES[quantity] if name in row), None)
    if name is None or row[name] == "MM":
        return None
    try:
        if not re.fullmatch(r"-?\d*\.?\d+", row[name]):
            raise ValueError(f"{row[name]!r} is not a number")
        if not (size := unit_size(quantity, units[name]) if name in units else 1):
            raise ValueError(f"{units[name]!r} is no unit of {quantity}")
        return None if float(row[name]) in _NINES else checked(quantity, float(row[name]) * size)
    except ValueError as error:
        raise ValueError(f"column {name}: {error}") from None
