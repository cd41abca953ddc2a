"""Reads the sheets of an Excel or OpenDocument workbook."""

import html
import io
import pickle
import re
import subprocess
import sys
import zipfile
import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from hyrisk.errors import InputError
from hyrisk.readers import limits, workbook_process
from hyrisk.readers.grid import Percent, Sheet
from hyrisk.readers.units import squash

_SIGNATURES = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_MOST_S = 120
_ERROR_CELL = r'<(?:\w+:)?c ([^<>]*\bt="e"[^<>]*)>'
_UNCOMPUTED_CELL = r'<c ((?:(?!t="str")[^<>/])*)><f[^<]*(?:</f>)?(?:<v ?/>|<v></v>)?</c>'
_BUILT_IN_PERCENT_FORMATS = {"9", "10"}


def is_workbook(raw: bytes) -> bool:
    return raw.startswith(_SIGNATURES)


def read_sheets(path: Path, raw: bytes, wanted: str | None) -> list[Sheet]:
    """The sheet with that name, or else every visible one."""
    parts = _unpacked(path, raw) if raw.startswith(b"PK") else {}
    names, sheets = _cells(path, raw, wanted)
    if wanted is not None and not sheets:
        if not (alike := [name for name in names if squash(name) == squash(wanted)]):
            raise InputError(f"{path}: there is no sheet {wanted!r}, only {names}")
        sheets = [sheet for name in alike for sheet in _cells(path, raw, name)[1]]
    return [_sheet(path, parts, *sheet) for sheet in sheets]


def _unpacked(path: Path, raw: bytes) -> dict[str, bytes]:
    """A part that is longer than it claims is cut short, and so fails its checksum."""
    try:
        archive = zipfile.ZipFile(io.BytesIO(raw))
        size = sum(part.file_size for part in archive.infolist())
        limits.check_bytes(path, size, limits.WORKBOOK_BYTES, "unpacks to")
        if any(part.compress_type > zipfile.ZIP_DEFLATED for part in archive.infolist()):
            raise zipfile.BadZipFile("no spreadsheet packs its files in this way")
        return {p.filename: archive.open(p).read(p.file_size + 1) for p in archive.infolist()}
    except InputError:
        raise
    except (zipfile.BadZipFile, zlib.error, OSError, EOFError, ValueError, RuntimeError) as error:
        raise InputError(f"{path}: the workbook cannot be opened: {error}") from None


def _cells(path: Path, raw: bytes, wanted: str | None) -> Any:
    command = [sys.executable, "-P", "-m", workbook_process.__name__]
    request = pickle.dumps((str(path), raw, wanted))
    try:
        done = subprocess.run(
            command, input=request, capture_output=True, timeout=_MOST_S, check=False
        )
    except subprocess.TimeoutExpired:
        raise InputError(f"{path}: it takes over {_MOST_S} s to open. Save it as CSV") from None
    if done.returncode and re.search(rb"memory allocation|MemoryError|PyObject", done.stderr):
        raise InputError(
            f"{path}: opening it needs more memory than there is, or than the limit of "
            f"{workbook_process.MEMORY_BYTES // limits.MIB:,} MiB. {workbook_process.STRAY_CELL}"
        )
    if done.returncode:
        raise InputError(f"{path}: the workbook cannot be opened. Save it again, or as CSV")
    if isinstance(reply := pickle.loads(done.stdout), InputError):
        raise reply
    return reply


def _sheet(
    path: Path, parts: dict[str, bytes], name: str, rows: list[list[Any]], merged: list[Any]
) -> Sheet:
    def get(row: int, column: int) -> Any:
        return rows[row][column] if 0 <= row < len(rows) and column < len(rows[row]) else ""

    def put(row: int, column: int, value: Any) -> None:
        if 0 <= row < len(rows) and column < limits.COLUMNS:
            rows[row].extend([""] * (column + 1 - len(rows[row])))
            rows[row][column] = value

    # Calamine reads errors and uncomputed formulas as blanks, and 85% as a plain 0.85.
    xml, percent_styles = _xlsx_parts(parts, name)
    for place in _places(xml, _ERROR_CELL) if 't="e"' in xml else ():
        put(*place, "#ERROR")
    for place in _places(xml, _UNCOMPUTED_CELL) if "<f" in xml else ():
        put(*place, "#FORMULA, not yet computed")
    styled = rf'<(?:\w+:)?c ([^<>]*\bs="(?:{"|".join(percent_styles)})"[^<>]*)>'
    for place in _places(xml, styled) if percent_styles else ():
        if isinstance(value := get(*place), int | float):
            put(*place, Percent(round(100 * value, 10)))
    spanned = sum(max(min(bottom, len(rows)) - top, 0) for (top, _), (bottom, _) in merged)
    limits.check(path, spanned, limits.WORKBOOK_CELLS, "merged cells", "Save it as CSV")
    for (top, left), (bottom, _) in merged:
        for row in range(top + 1, min(bottom + 1, len(rows))):
            put(row, left, get(top, left))
    return Sheet(name, rows)


def _places(xml: str, pattern: str) -> Iterator[tuple[int, int]]:
    for attributes in re.findall(pattern, xml):
        if place := re.search(r'\br="([A-Z]{1,3})(\d{1,7})"', attributes):
            letters = enumerate(reversed(place[1].encode()))
            yield int(place[2]) - 1, sum((code - 64) * 26**power for power, code in letters) - 1


def _elements(xml: str, tag: str) -> list[dict[str, str]]:
    found = re.findall(rf"<(?:\w+:)?{tag}\b([^<>]*)>", xml)
    return [{k: html.unescape(v) for k, v in re.findall(r'(\w+)="([^"]*)"', a)} for a in found]


def _xlsx_parts(parts: dict[str, bytes], sheet_name: str) -> tuple[str, list[str]]:
    """A sheet's XML, and the styles that show a percentage. Nothing for other workbooks."""

    def part(name: str) -> str:
        return parts.get(name, b"").decode(errors="replace")

    try:
        link = {s["name"]: s["id"] for s in _elements(part("xl/workbook.xml"), "sheet")}[sheet_name]
        links = _elements(part("xl/_rels/workbook.xml.rels"), "Relationship")
        target = {entry["Id"]: entry["Target"] for entry in links}[link]
        styles = part("xl/styles.xml")
        formats = _BUILT_IN_PERCENT_FORMATS | {
            entry["numFmtId"]
            for entry in _elements(styles, "numFmt")
            if "%" in re.sub(r'"[^"]*"|\\.', "", entry["formatCode"])
        }
    except KeyError:
        return "", []
    cell_styles = _elements("".join(styles.split("cellXfs")[1:2]), "xf")
    percent = [str(n) for n, style in enumerate(cell_styles) if style.get("numFmtId") in formats]
    return part(target[1:] if target.startswith("/") else f"xl/{target}"), percent
