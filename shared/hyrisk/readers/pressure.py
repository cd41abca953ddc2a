"""Reads a historian's export of one pressure, and a ready spectrum."""

import datetime as dt
import re
from dataclasses import replace
from pathlib import Path

import numpy as np

from hyrisk.errors import InputError, warn
from hyrisk.models.columns import Columns, is_blank
from hyrisk.models.load import Spectrum, SpectrumRow
from hyrisk.models.tables import Array
from hyrisk.readers.layout import Layout
from hyrisk.readers.schema import Column, columns_of
from hyrisk.readers.table import Table
from hyrisk.readers.times import find_zone, looks_like_time, parse_times
from hyrisk.readers.units import find_unit, spellings

_SAMPLES = (
    Column("time", "text", ("timestamp|datetime|(utc|local)time|time(utc|local)|ts|t_?stamp",)),
    Column("date", "text"),
    Column("elapsed_s", "number", ("(elapsed)?time|t",)),
    Column("pressure_mpa", "number", ("p|press", "value|pv"), is_reading=True),
    Column("quality", "text", ("status",)),
    Column("tag", "text", ("tagname|sensor",)),
)
# OPC DA's good qualities are 192 to 219.
_GOOD = re.compile(r"good(?!.*no.?data).*|ok|valid|normal|true|(19[2-9]|2[01]\d)(\.0)?|0xc0", re.I)
_ANY_TIME = "1000000000"  # It has no local clock, so it cannot be taken for a repeated hour.
_SPECTRUM = columns_of(
    SpectrumRow,
    {
        "min_pressure_mpa": ("p?min(imum)?(pressure)?|pressuremin",),
        "max_pressure_mpa": ("p?max(imum)?(pressure)?|pressuremax",),
        "frequency_hz": ("(cycle)?freq(uency)?|cycles|f",),
    },
    {},
)
_SPECTRUM |= {
    "frequency_hz": replace(_SPECTRUM["frequency_hz"], required=False),
    "count": Column("count", "number", ("(numberof)?cycles|cyclecount|n",), limits={"ge": 0}),
    "period_days": Column("period_days", "number", ("duration",), limits={"gt": 0}),
}


def open_pressure(path: Path, layout: Layout | None = None, unit: str | None = None) -> Table:
    columns = {column.name: column for column in _SAMPLES}
    if unit:
        if not (found := find_unit(unit)) or found.dimension != "pressure":
            raise InputError(f"--unit: {unit!r} is not one of {spellings('pressure')}")
        columns["pressure_mpa"] = replace(columns["pressure_mpa"], default_unit=found)
    table = Table(path, columns, layout, [["pressure_mpa"]])
    if not any(name in table for name in ("time", "date", "elapsed_s")):
        table.claim("time", looks_like_time)
    return table


def parse_pressure(table: Table, time_zone: str | None = None) -> tuple[Array | None, Array]:
    """Seconds since 1970, if the file has dates; and gauge pressures, NaN where they are bad."""
    if len(tags := set(table.read("tag")) - {None}) > 1:
        raise InputError(
            f"{table.place}: it holds several tags, {sorted(tags)[:5]}. Export one a file"
        )
    pressures = np.where(_is_bad(table), np.nan, table.read("pressure_mpa"))
    names = [name for name in ("date", "time") if name in table]
    parts, untimed = [table.read(name) for name in names], np.zeros(len(table), dtype=bool)
    for values in parts:
        untimed |= is_blank(values)
    if untimed.any():
        first = table.row_number(int(untimed.argmax()))
        warn(f"{table.place}: rows with no time left out: {untimed.sum():,}, from row {first}")
        pressures[untimed] = np.nan
    if np.isnan(pressures).all():
        raise InputError(f"{table.place}: no row has a pressure that can be read")
    if not names:
        return None, pressures
    timed, texts = int(untimed.argmin()), parts[-1]
    if len(parts) == 2 and not looks_like_time(texts[timed]):
        stamps = (f"{str(d).removesuffix(' 00:00:00')} {t}" for d, t in zip(*parts, strict=True))
        texts = np.fromiter(stamps, object)
    written = np.where(untimed, _ANY_TIME, texts).tolist()
    times = parse_times(table, names[-1], written, find_zone(time_zone))
    return np.where(untimed, times[timed], times), pressures


def _is_bad(table: Table) -> Array:
    """The rows with a quality that is not known to be good."""
    quality, stated = table.read("quality"), table.layout.values.get("quality", {})
    meant = {spelling.casefold(): word for spelling, word in stated.items()}
    words = sorted(filter(None, set(quality)))
    bad = [word for word in words if not _GOOD.fullmatch(meant.get(word.casefold(), word))]
    if bad:
        warn(
            f"{table.place}: rows of the quality {', '.join(map(repr, bad[:10]))} are left out. "
            'To keep one, set it to "good" under [values.quality] in a --mapping file'
        )
    return np.isin(quality, bad)


def open_spectrum(path: Path, layout: Layout | None = None) -> Table:
    return Table(path, _SPECTRUM, layout, [["frequency_hz", "count"]])


def parse_spectrum(table: Table, day: dt.date) -> Spectrum:
    rows = Columns(**{name: table.read(name) for name in _SPECTRUM})
    table.refuse(
        rows.min_pressure_mpa > rows.max_pressure_mpa, "min_pressure_mpa", "it is above the maximum"
    )
    counted = np.isnan(rows.frequency_hz)
    table.refuse(counted & np.isnan(rows.count), "frequency_hz", "give a frequency or a count")
    if (counted & np.isnan(rows.period_days)).any():
        warn(f"{table.place}: with no period_days column, a count is taken as for one year")
    by_count = rows.count / (86_400 * np.nan_to_num(rows.period_days, nan=365.25))
    table.refuse(counted & (by_count > 1000), "count", "that is over 1,000 cycles a second")
    if len(rows) > 10_000:
        raise InputError(f"{table.place}: a spectrum has at most 10,000 rows")
    cycles = rows.replace(frequency_hz=np.where(counted, by_count, rows.frequency_hz))
    return Spectrum(date=day, cycles=cycles.only(*SpectrumRow.model_fields).rows())
