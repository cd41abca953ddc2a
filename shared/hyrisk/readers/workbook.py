"""Reads the sheets of an Excel or OpenDocument workbook."""

import html
import io
import re
import zipfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from hyrisk.errors import InputError
from hyrisk.readers.grid import Sheet
from hyrisk.readers.units import squash

_SIGNATURES = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_WORDS = {True: "yes", False: "no"}  # So that TRUE can never pass for the number 1.
_ERROR_CELL = re.compile(rb'<(?:\w+:)?c ([^>]*\bt="e"[^>]*)>')
_UNCOMPUTED_CELL = re.compile(
    rb'<c ((?:(?!t="str")[^>/])*)><f[^<]*(?:</f>)?(?:<v ?/>|<v></v>)?</c>'
)


def is_workbook(raw: bytes) -> bool:
    return raw.startswith(_SIGNATURES)


def read_sheets(path: Path, raw: bytes, wanted: str | None) -> list[Sheet]:
    """The sheet with that name, or else every visible one."""
    from python_calamine import CalamineError, CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    try:
        book = CalamineWorkbook.from_filelike(io.BytesIO(raw))
        listed = [about for about in book.sheets_metadata if about.typ == SheetTypeEnum.WorkSheet]
        if wanted is None:
            names = [about.name for about in listed if about.visible == SheetVisibleEnum.Visible]
        elif wanted in book.sheet_names:
            names = [wanted]
        elif not (
            names := [about.name for about in listed if squash(about.name) == squash(wanted)]
        ):
            raise InputError(f"{path}: there is no sheet {wanted!r}, only {book.sheet_names}")
        return [_sheet(book.get_sheet_by_name(name), raw) for name in names]
    except (CalamineError, zipfile.BadZipFile, OSError) as error:
        raise InputError(f"{path}: the workbook cannot be opened: {error}") from None


def _sheet(source: Any, raw: bytes) -> Sheet:
    rows = [
        [_WORDS[cell] if isinstance(cell, bool) else cell for cell in row]
        for row in source.to_python(skip_empty_area=False)
    ]

    def put(row: int, column: int, value: Any) -> None:
        if row < len(rows):
            rows[row].extend([""] * (column + 1 - len(rows[row])))
            rows[row][column] = value

    for (top, left), (bottom, _) in source.merged_cell_ranges or ():
        if top < len(rows) and left < len(rows[top]) and rows[top][left] != "":
            for row in range(top + 1, min(bottom + 1, len(rows))):
                put(row, left, rows[top][left])
    for row, column, text in _faulty_cells(raw, source.name):
        put(row, column, text)
    return Sheet(source.name, rows)


def _faulty_cells(raw: bytes, sheet_name: str) -> Iterator[tuple[int, int, str]]:
    """Errors and uncomputed formulas in an .xlsx sheet. Calamine reads both as blanks."""
    xml = _sheet_xml(raw, sheet_name)
    for clue, pattern, text in (
        (b't="e"', _ERROR_CELL, "#ERROR"),
        (b"<f", _UNCOMPUTED_CELL, "#FORMULA, not yet computed"),
    ):
        for attributes in pattern.findall(xml) if clue in xml else ():
            if place := re.search(rb'\br="([A-Z]+)(\d+)"', attributes):
                letters = enumerate(reversed(place[1]))
                yield int(place[2]) - 1, sum((c - 64) * 26**i for i, c in letters) - 1, text


def _sheet_xml(raw: bytes, sheet_name: str) -> bytes:
    def elements(xml: bytes, tag: str) -> list[dict[str, str]]:
        found = re.findall(rf"<(?:\w+:)?{tag} ([^>]*)>", xml.decode(errors="replace"))
        return [{k: html.unescape(v) for k, v in re.findall(r'(\w+)="([^"]*)"', a)} for a in found]

    try:
        archive = zipfile.ZipFile(io.BytesIO(raw))
        sheets = elements(archive.read("xl/workbook.xml"), "sheet")
        links = elements(archive.read("xl/_rels/workbook.xml.rels"), "Relationship")
        link = {sheet["name"]: sheet["id"] for sheet in sheets}[sheet_name]
        target = {entry["Id"]: entry["Target"] for entry in links}[link]
        return archive.read(target[1:] if target.startswith("/") else f"xl/{target}")
    except (KeyError, zipfile.BadZipFile):
        return b""  # Another format of workbook.
