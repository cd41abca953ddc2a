"""Reads weather from tables, NDBC text and Open-Meteo replies, whichever a file holds."""

import gzip
import zlib
from collections.abc import Callable
from pathlib import Path

from hyrisk.errors import InputError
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
    if raw.startswith(b"\x1f\x8b"):  # As NDBC keeps its past years.
        try:
            raw = gzip.decompress(raw)
        except (OSError, EOFError, zlib.error) as error:
            raise InputError(f"{path}: it cannot be unpacked: {error}") from None
    start = raw[:400].replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe \t\r\n").decode("latin-1")
    if ndbc.HEADER.match(start):
        return ndbc.parse(decode(raw, path, layout.encoding), str(path))
    if open_meteo.START.match(start):
        return open_meteo.parse(decode(raw, path, layout.encoding), str(path), place)
    return tabular.read(path, layout, time_zone, on_table)
