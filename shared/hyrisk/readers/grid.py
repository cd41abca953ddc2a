"""A file as grids of cells: one for each sheet of a workbook, or each way to split a text."""

import csv
import datetime as dt
import io
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import islice
from pathlib import Path
from typing import Any

from hyrisk.errors import InputError

Cell = str | float | int | bool | dt.date | dt.time | dt.timedelta
HEAD_ROWS = 100  # The header must be among the first so many rows.


@dataclass
class Body:
    """The rows under a header, by column. Short rows are padded with blanks."""

    columns: list[Sequence[Cell]]
    row_numbers: Sequence[int]
    short_rows: list[int] = field(default_factory=list)


def _body(rows: list[list[Cell]], numbers: Sequence[int], width: int) -> Body:
    lengths = list(map(len, rows))
    full = max([width, *lengths])
    short = []
    for row, length, number in zip(rows, lengths, numbers, strict=True):
        if length < full:
            if 1 < length < width:
                short.append(number)
            row.extend([""] * (full - length))
    return Body(list(zip(*rows, strict=True)) or [()] * full, numbers, short)


@dataclass
class Sheet:
    name: str
    rows: list[list[Cell]]
    separator = None

    def head(self) -> list[list[Cell]]:
        return self.rows[:HEAD_ROWS]

    def body(self, start: int, width: int) -> Body:
        return _body(self.rows[start:], range(start + 1, len(self.rows) + 1), width)


@dataclass
class Delimited:
    path: Path
    text: str
    separator: str
    name = None

    def _rows(self, text: str, strict: bool) -> Iterator[list[Any]]:
        return csv.reader(
            io.StringIO(text), delimiter=self.separator, skipinitialspace=True, strict=strict
        )

    def head(self) -> list[list[Cell]]:
        try:
            return list(islice(self._rows(self.text[:200_000], strict=False), HEAD_ROWS))
        except csv.Error:
            return []

    def body(self, start: int, width: int) -> Body:
        if (quick := self._unquoted_body(start, width)) is not None:
            return quick
        rows: list[list[Cell]] = []
        # Spaces after a closing quote are harmless, but a strict reader refuses them.
        text = re.sub(rf'" +(?={re.escape(self.separator)}|$)', '"', self.text, flags=re.M)
        try:
            rows.extend(self._rows(text, strict=True))
        except csv.Error as error:
            place = f"{self.path}, row {len(rows) + 1}"
            raise InputError(
                f"{place}: a quotation mark is not closed properly ({error})"
            ) from None
        return _body(rows[start:], range(start + 1, len(rows) + 1), width)

    def _unquoted_body(self, start: int, width: int) -> Body | None:
        """A large export is mostly regular, and splitting it whole is several times faster."""
        if '"' in self.text:
            return None
        lines = self.text.rstrip("\n").split("\n")[start:]
        if {line.count(self.separator) for line in lines} != {width - 1}:
            return None
        cells = self.separator.join(lines).split(self.separator)
        numbers = range(start + 1, start + len(lines) + 1)
        return Body([cells[index::width] for index in range(width)], numbers)


def splittings(path: Path, text: str) -> list[Delimited]:
    declared = re.match(r'"?sep=(.)"?\n', text, re.I)
    return [Delimited(path, text, mark) for mark in (declared[1] if declared else ",;\t|")]
