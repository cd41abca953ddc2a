"""Reads the sheets of an Excel or OpenDocument workbook."""

import html
import io
import re
import zipfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from hyrisk.errors import InputError
from hyrisk.readers.grid import Percent, Sheet
from hyrisk.readers.units import squash

_SIGNATURES = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_WORDS = {True: "yes", False: "no"}  # So that TRUE can never pass for the number 1.
_ERROR_CELL = r'<(?:\w+:)?c ([^>]*\bt="e"[^>]*)>'
_UNCOMPUTED_CELL = r'<c ((?:(?!t="str")[^>/])*)><f[^<]*(?:</f>)?(?:<v ?/>|<v></v>)?</c>'
_BUILT_IN_PERCENT_FORMATS = {"9", "10"}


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

    def get(row: int, column: int) -> Any:
        return rows[row][column] if row < len(rows) and column < len(rows[row]) else ""

    def put(row: int, column: int, value: Any) -> None:
        if row < len(rows):
            rows[row].extend([""] * (column + 1 - len(rows[row])))
            rows[row][column] = value

    # Calamine reads errors and uncomputed formulas as blanks, and 85% as a plain 0.85.
    xml, percent_styles = _xlsx_parts(raw, source.name)
    for place in _places(xml, _ERROR_CELL) if 't="e"' in xml else ():
        put(*place, "#ERROR")
    for place in _places(xml, _UNCOMPUTED_CELL) if "<f" in xml else ():
        put(*place, "#FORMULA, not yet computed")
    styled = rf'<(?:\w+:)?c ([^>]*\bs="(?:{"|".join(percent_styles)})"[^>]*)>'
    for place in _places(xml, styled) if percent_styles else ():
        if isinstance(value := get(*place), int | float):
            put(*place, Percent(round(100 * value, 10)))
    for (top, left), (bottom, _) in source.merged_cell_ranges or ():
        for row in range(top + 1, min(bottom + 1, len(rows))):
            put(row, left, get(top, left))
    return Sheet(source.name, rows)


def _places(xml: str, pattern: str) -> Iterator[tuple[int, int]]:
    for attributes in re.findall(pattern, xml):
        if place := re.search(r'\br="([A-Z]+)(\d+)"', attributes):
            letters = enumerate(reversed(place[1].encode()))
            yield int(place[2]) - 1, sum((code - 64) * 26**power for power, code in letters) - 1


def _elements(xml: str, tag: str) -> list[dict[str, str]]:
    found = re.findall(rf"<(?:\w+:)?{tag}\b([^>]*)>", xml)
    return [{k: html.unescape(v) for k, v in re.findall(r'(\w+)="([^"]*)"', a)} for a in found]


def _xlsx_parts(raw: bytes, sheet_name: str) -> tuple[str, list[str]]:
    """A sheet's XML, and the styles that show a percentage. Nothing for other workbooks."""
    try:
        archive = zipfile.ZipFile(io.BytesIO(raw))

        def part(name: str) -> str:
            return archive.read(name).decode(errors="replace") if name in archive.namelist() else ""

        link = {s["name"]: s["id"] for s in _elements(part("xl/workbook.xml"), "sheet")}[sheet_name]
        links = _elements(part("xl/_rels/workbook.xml.rels"), "Relationship")
        target = {entry["Id"]: entry["Target"] for entry in links}[link]
        styles = part("xl/styles.xml")
        formats = _BUILT_IN_PERCENT_FORMATS | {
            entry["numFmtId"]
            for entry in _elements(styles, "numFmt")
            if "%" in re.sub(r'"[^"]*"|\\.', "", entry["formatCode"])
        }
    except (KeyError, zipfile.BadZipFile):
        return "", []
    cell_styles = _elements("".join(styles.split("cellXfs")[1:2]), "xf")
    percent = [str(n) for n, style in enumerate(cell_styles) if style.get("numFmtId") in formats]
    return part(target[1:] if target.startswith("/") else f"xl/{target}"), percent
