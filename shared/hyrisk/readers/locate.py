"""Finds the table in a file: its sheet or separator, its header, and the rows that hold data."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import zip_longest
from pathlib import Path

import numpy as np

from hyrisk.errors import InputError, warn
from hyrisk.models.tables import Array
from hyrisk.readers import limits
from hyrisk.readers.cells import is_marked_blank, text_of
from hyrisk.readers.grid import Body, Cell, Cells, Delimited, Sheet, splittings
from hyrisk.readers.layout import Layout
from hyrisk.readers.numbers import split_number
from hyrisk.readers.text import decode, read_bytes
from hyrisk.readers.units import find_unit, squash
from hyrisk.readers.workbook import is_workbook, read_sheets

_TOTALS = {"total", "totals", "grandtotal", "sum", "summe", "gesamt"}
# For a row of headers: whether it has every column that is needed, and how many are known.
Scorer = Callable[[Sequence[str]], tuple[bool, int]]


@dataclass
class Located:
    place: str  # The file and sheet, for messages.
    separator: str | None
    headers: list[str]
    columns: list[Cells]
    row_numbers: Array


@dataclass
class _Candidate:
    grid: Sheet | Delimited
    score: tuple[bool, int]
    headers: list[str]
    names: list[str]  # The header row as written, without any row of units.
    first_row: int


def locate(path: Path, layout: Layout, score: Scorer) -> Located:
    raw = read_bytes(path)
    grids: Sequence[Sheet | Delimited]
    if is_workbook(raw):
        grids = read_sheets(path, raw, layout.sheet)
    else:
        limits.check_lines(path, text := decode(raw, path, layout.encoding))
        grids = splittings(text)
    del raw
    candidates = [found for grid in grids if (found := _find_header(grid, score))]
    if not candidates:
        raise InputError(f"{path}: the file is empty")
    sheets = [found.grid.name for found in candidates if found.grid.name and found.score[0]]
    if len(sheets) > 1:
        raise InputError(f"{path}: the sheets {sheets} could each be the table. Set --sheet")
    best = max(candidates, key=lambda found: (found.score, len(found.headers)))
    place = f"{path}, sheet {best.grid.name!r}" if best.grid.name else str(path)
    for other in candidates:
        if other is not best and other.grid.name and other.score[1] >= 3 and layout.sheet is None:
            warn(f"{path}: the sheet {other.grid.name!r} lacks a needed column, and was NOT read")
    width = len(best.headers)
    body = _data_rows(best.grid.body(best.first_row, width, place), best.names, place)
    if best.score[0] and best.grid.separator:
        _check_widths(body, best.headers, place)
    return Located(place, best.grid.separator, best.headers, body.columns[:width], body.row_numbers)


def _find_header(grid: Sheet | Delimited, score: Scorer) -> _Candidate | None:
    rows = [
        [text_of(cell)[: limits.VALUE_CHARACTERS] for cell in row[: limits.COLUMNS]]
        for row in grid.head()
    ]
    best = None
    for index, names in enumerate(rows):
        if not any(names) or sum(bool(split_number(name)) for name in names) > len(names) / 2:
            continue
        headers, first_row = names, index + 1
        if first_row < len(rows) and (stacked := _stacked(names, rows[first_row], score)):
            headers, first_row = stacked, first_row + 1
        if first_row < len(rows) and _is_unit_row(rows[first_row], names):
            units = rows[first_row] + [""] * len(names)
            headers = [_with_unit(name, unit) for name, unit in zip(headers, units, strict=False)]
            first_row += 1
        found = _Candidate(grid, score(headers), headers, names, first_row)
        if best is None or found.score > best.score:
            best = found
        elif best.score[0] and found.score < best.score:
            break
    return best


def _stacked(upper: list[str], lower: list[str], score: Scorer) -> list[str] | None:
    """Two rows as one header, as with Depth over Mean and Peak, if that explains any column."""
    if any(map(split_number, lower)) or all(find_unit(cell) for cell in lower if squash(cell)):
        return None
    headers, group, explains = [], "", False
    for above, below in zip_longest(upper, lower, fillvalue=""):
        group = above or group
        both = f"{group} {below}"
        if not below or below == above:
            headers.append(above)
        elif score([below])[1] and not score([both])[1]:
            headers.append(below)
        else:
            headers.append(both)
            explains |= bool(score([both])[1]) and not score([below])[1]
    return headers if explains else None


def _is_unit_row(cells: list[str], names: list[str]) -> bool:
    own = [cell for cell, name in zip(cells, names, strict=False) if cell and cell != name]
    units = [cell for cell in own if find_unit(cell) or re.fullmatch(r"[(\[].*[)\]]", cell)]
    numbers = [cell for cell in own if split_number(cell) and not find_unit(cell)]
    worded = [cell for cell in own if not is_marked_blank(cell)]
    if own and not any(cell.strip("-–—") for cell in own):
        return True  # No column has a unit, or it is a rule under the header.
    return bool(units) and not numbers and len(units) >= len(worded) / 2


def _with_unit(name: str, unit: str) -> str:
    if not unit.strip("-") or unit == name or is_marked_blank(unit):
        return name
    return f"{name} {unit}" if unit[0] in "([" else f"{name} [{unit}]"


def _data_rows(body: Body, names: list[str], place: str) -> Body:
    """Leave out blank rows, comments, repeats of the header, and a last row of totals."""

    def texts(row: int) -> list[str]:
        return [text for column in body.columns if (text := text_of(column[row]))]

    def is_odd(cell: Cell) -> bool:
        return isinstance(cell, str) and (not cell[:1].isalnum() or cell == names[0])

    kept = np.ones(len(body.row_numbers), dtype=bool)
    if (odd := body.columns[0].where(is_odd)).any():
        filled = np.sum([column.where(text_of) for column in body.columns], axis=0)
        remarks = body.columns[0].where(lambda cell: str(cell).startswith(("#", "```")))
        repeats = [c.where(partial(_shows, n)) for c, n in zip(body.columns, names, strict=False)]
        kept = ~(odd & ((filled == 0) | (remarks & (filled == 1)) | np.all(repeats, axis=0)))
    if kept.any():
        last = int(np.flatnonzero(kept)[-1])
        label, *rest = texts(last) or [""]
        if squash(label) in _TOTALS and all(_is_bare_number(text) for text in rest):
            warn(f"{place}, row {body.row_numbers[last]}: a row of totals was left out")
            kept[last] = False
    return body if kept.all() else body.take(kept)


def _shows(text: str, cell: Cell) -> bool:
    return text_of(cell) == text


def _is_bare_number(text: str) -> bool:
    parts = split_number(text)
    return parts is not None and not parts[3]


def _check_widths(body: Body, headers: list[str], place: str) -> None:
    """A row with too many cells has shifted, so that its values stand under the wrong headers."""
    named = max(index for index, header in enumerate(headers) if header) + 1
    for column in body.columns[named:]:
        if (filled := column.where(text_of)).any():
            row = int(filled.argmax())
            raise InputError(
                f"{place}, row {body.row_numbers[row]}: {column[row]!r} stands past the last "
                "header. Does a value hold the separator without quotation marks around it?"
            )
    if len(short := body.row_numbers[body.row_lengths < named]):
        warn(
            f"{place}, row {short[0]}: it has fewer cells than the header (rows that do: "
            f"{len(short)}). The missing ones were read as blank"
        )
