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
    Column("time", "text", ("timestamp|datetime|(utc|local)time|time(utc|local)|ts",)),
    Column("date", "text"),
    Column("elapsed_s", "number", ("(elapsed)?time|t",)),
    Column("pressure_mpa", "number", ("p|press", "value|pv"), is_reading=True),
    Column("quality", "text", ("status",)),
    Column("tag", "text", ("tagname|sensor",)),
)
_BAD = re.compile(r"bad|fail|time ?out|error|fault|invalid|uncertain|questionable|no data", re.I)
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
    quality = table.read("quality")
    bad = {word for word in set(quality) if word and _BAD.search(word)}
    pressures = np.where(np.isin(quality, list(bad)), np.nan, table.read("pressure_mpa"))
    if np.isnan(pressures).all():
        raise InputError(f"{table.place}: no row has a pressure that can be read")
    names = [name for name in ("date", "time") if name in table]
    if not names:
        return None, pressures
    parts = [table.read(name) for name in names]
    for name, values in zip(names, parts, strict=True):
        table.refuse(is_blank(values), name, "it is blank")
    texts = parts[-1].tolist()
    if len(parts) == 2 and not looks_like_time(texts[0]):
        texts = [
            f"{day.removesuffix(' 00:00:00')} {time}" for day, time in zip(*parts, strict=True)
        ]
    return parse_times(table, names[-1], texts, find_zone(time_zone)), pressures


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
