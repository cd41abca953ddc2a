"""Reads weather from tables, NDBC text and Open-Meteo replies, whichever a file holds."""

from collections.abc import Callable
from pathlib import Path

from hyrisk.models.weather import Reading
from hyrisk.readers.layout import Layout
from hyrisk.readers.table import Table
from hyrisk.readers.text import decode, read_bytes
from hyrisk.readers.weather import ndbc, open_meteo, tabular


def read_weather(
    path: Path,
    layout: Layout | None = None,
    time_zone: str | None = None,
    place: int | None = None,
    on_table: Callable[[Table], None] = lambda table: None,
) -> list[Reading]:
    """One reading a time, oldest first. `place` picks one of a reply's places, from 1."""
    layout, raw = layout or Layout(), read_bytes(path)
    start = raw[:400].replace(b"\0", b"").decode(errors="ignore").lstrip("\ufeff \t\r\n")
    if ndbc.HEADER.match(start):
        return ndbc.parse(decode(raw, path, layout.encoding), str(path))
    if open_meteo.START.match(start):
        return open_meteo.parse(decode(raw, path, layout.encoding), str(path), place)
    return tabular.read(path, layout, time_zone, on_table, open_meteo.csv_offset_s(start))
