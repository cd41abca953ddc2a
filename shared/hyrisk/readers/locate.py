"""Finds the table in a file: its sheet or separator, its header, and the rows that hold data."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path

from hyrisk.errors import InputError, warn
from hyrisk.readers.cells import is_marked_blank, text_of
from hyrisk.readers.grid import Body, Cell, Delimited, Sheet, splittings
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
    columns: list[Sequence[Cell]]
    row_numbers: Sequence[int]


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
        grids = splittings(path, decode(raw, path, layout.encoding))
    candidates = [found for grid in grids if (found := _find_header(grid, score))]
    if not candidates:
        raise InputError(f"{path}: the file is empty")
    sheets = [found.grid.name for found in candidates if found.grid.name and found.score[0]]
    if len(sheets) > 1:
        raise InputError(f"{path}: the sheets {sheets} could each be the table. Set --sheet")
    best = max(candidates, key=lambda found: (found.score, len(found.headers)))
    place = f"{path}, sheet {best.grid.name!r}" if best.grid.name else str(path)
    width = len(best.headers)
    body = _data_rows(best.grid.body(best.first_row, width), best.names, place)
    if best.score[0] and best.grid.separator:
        _check_widths(body, best.headers, place)
    return Located(place, best.grid.separator, best.headers, body.columns[:width], body.row_numbers)


def _find_header(grid: Sheet | Delimited, score: Scorer) -> _Candidate | None:
    rows = [[text_of(cell) for cell in row] for row in grid.head()]
    best = None
    for index, names in enumerate(rows):
        if not any(names) or sum(bool(split_number(name)) for name in names) > len(names) / 2:
            continue
        headers, first_row = names, index + 1
        if first_row < len(rows) and _is_unit_row(rows[first_row], names):
            units = rows[first_row] + [""] * len(names)
            headers = [_with_unit(name, unit) for name, unit in zip(names, units, strict=False)]
            first_row += 1
        found = _Candidate(grid, score(headers), headers, names, first_row)
        if best is None or found.score > best.score:
            best = found
        elif best.score[0] and found.score < best.score:
            break
    return best


def _is_unit_row(cells: list[str], names: list[str]) -> bool:
    own = [cell for cell, name in zip(cells, names, strict=False) if cell and cell != name]
    units = [cell for cell in own if find_unit(cell) or re.fullmatch(r"[(\[].*[)\]]", cell)]
    numbers = [cell for cell in own if split_number(cell) and not find_unit(cell)]
    worded = [cell for cell in own if not is_marked_blank(cell)]
    return bool(units) and not numbers and len(units) >= len(worded) / 2


def _with_unit(name: str, unit: str) -> str:
    if not unit or unit == name or is_marked_blank(unit):
        return name
    return f"{name} {unit}" if unit[0] in "([" else f"{name} [{unit}]"


def _data_rows(body: Body, names: list[str], place: str) -> Body:
    """Leave out blank rows, comments, repeats of the header, and a last row of totals."""
    first = body.columns[0]
    odd = {
        cell
        for cell in set(first)
        if not isinstance(cell, str) or not cell[:1].isalnum() or cell.strip() == names[0]
    }
    dropped = set()
    for row in [row for row, cell in enumerate(first) if cell in odd] if odd else ():
        filled = [column[row] for column in body.columns if str(column[row]).strip()]
        remark = len(filled) == 1 and str(filled[0]).startswith(("#", "```"))
        if not filled or remark or list(map(text_of, filled)) == [n for n in names if n]:
            dropped.add(row)
    last = next((row for row in reversed(range(len(first))) if row not in dropped), None)
    if last is not None:
        label, *rest = [text for column in body.columns if (text := text_of(column[last]))] or [""]
        if squash(label) in _TOTALS and all(_is_bare_number(text) for text in rest):
            warn(f"{place}, row {body.row_numbers[last]}: a row of totals was left out")
            dropped.add(last)
    if not dropped:
        return body
    kept = [row for row in range(len(first)) if row not in dropped]
    numbers = [body.row_numbers[row] for row in kept]
    columns: list[Sequence[Cell]] = [[column[row] for row in kept] for column in body.columns]
    return Body(columns, numbers, sorted(set(body.short_rows) & set(numbers)))


def _is_bare_number(text: str) -> bool:
    parts = split_number(text)
    return parts is not None and not parts[3]


def _check_widths(body: Body, headers: list[str], place: str) -> None:
    """A row with too many cells has shifted, so that its values stand under the wrong headers."""
    named = max(index for index, header in enumerate(headers) if header) + 1
    for column in body.columns[named:]:
        for number, cell in zip(body.row_numbers, column, strict=True):
            if text_of(cell):
                raise InputError(
                    f"{place}, row {number}: {cell!r} stands past the last header. "
                    "Does a value hold the separator without quotation marks around it?"
                )
    if body.short_rows:
        warn(
            f"{place}, row {body.short_rows[0]}: it has fewer cells than the header "
            f"({len(body.short_rows)} rows do). The missing ones were read as blank"
        )
