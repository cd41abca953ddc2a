"""A file as grids of cells: one for each sheet of a workbook, or each way to split a text."""

import csv
import datetime as dt
import io
import re
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import count, islice, zip_longest
from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from hyrisk.errors import InputError
from hyrisk.models.tables import Array
from hyrisk.readers import limits


@dataclass(frozen=True)
class Percent:
    """A workbook's number that shows as a percentage."""

    value: float

    def __str__(self) -> str:
        return f"{self.value:g}%"

    __repr__ = __str__


Cell = str | float | int | Percent | dt.date | dt.time | dt.timedelta
_HEAD_ROWS = 100  # The header must be among the first so many rows.
_LONGEST_CELL = 128
_CHUNK_ROWS = 400  # Few enough for their cells to stay in the processor's cache.


@dataclass(frozen=True)
class Cells:
    """A column as its distinct cells and, for each row, which of them it holds.

    Columns repeat themselves a great deal, so each distinct cell is parsed only once.
    """

    distinct: Sequence[Cell]
    codes: Array

    def __getitem__(self, row: int) -> Cell:
        return self.distinct[self.codes[row]]

    def where(self, test: Callable[[Cell], object]) -> Array:
        return np.array([bool(test(cell)) for cell in self.distinct], dtype=bool)[self.codes]

    def first_row(self, *codes: int) -> int:
        return int(np.isin(self.codes, codes).argmax())

    def take(self, rows: Array) -> "Cells":
        used, codes = np.unique(self.codes[rows], return_inverse=True)
        return Cells([self.distinct[code] for code in used], codes)

    def only(self, rows: Array) -> "Cells":
        """With blanks outside a mask."""
        codes = np.where(rows, self.codes, len(self.distinct))
        return Cells([*self.distinct, ""], codes).take(np.arange(len(codes)))


@dataclass(frozen=True)
class Body:
    """The rows under a header, by column. Short rows are padded with blanks."""

    columns: list[Cells]
    row_numbers: Array
    row_lengths: Array

    def take(self, rows: Array) -> "Body":
        columns = [column.take(rows) for column in self.columns]
        return Body(columns, self.row_numbers[rows], self.row_lengths[rows])


def _body(rows: Iterable[list[Any]], start: int, width: int, place: str) -> Body:
    remaining = islice(rows, start, None)
    lengths: list[int] = []
    coders: list[dict[Cell, int]] = []
    codes: list[list[int]] = []

    def widen(columns: int) -> None:
        while len(coders) < columns:
            coders.append(defaultdict(count().__next__))
            codes.append([coders[-1][""] for _ in lengths])

    widen(width)
    while chunk := list(islice(remaining, _CHUNK_ROWS)):
        sizes = list(map(len, chunk))
        if max(sizes) > limits.COLUMNS:
            chunk = [
                _narrowed(row, place, start + len(lengths) + n) for n, row in enumerate(chunk, 1)
            ]
            sizes = list(map(len, chunk))
        cells_so_far = max(len(coders), *sizes) * (len(lengths) + len(chunk))
        limits.check(place, cells_so_far, limits.CELLS, "cells")
        widen(max(sizes))
        chunk[0] = chunk[0] + [""] * (len(coders) - sizes[0])
        for coder, coded, cells in zip(
            coders, codes, zip_longest(*chunk, fillvalue=""), strict=True
        ):
            coded += map(coder.__getitem__, cells)
        lengths += sizes
    columns = [
        Cells(list(coder), np.fromiter(coded, np.int32, len(lengths)))
        for coder, coded in zip(coders, codes, strict=True)
    ]
    return Body(columns, np.arange(len(lengths)) + start + 1, np.array(lengths))


def _narrowed(row: list[Any], place: str, number: int) -> list[Any]:
    """Without the blanks with which a spreadsheet may fill a row to its far edge."""
    if any(cell != "" for cell in row[limits.COLUMNS :]):
        advice = "Delete those that are not needed"
        limits.check(f"{place}, row {number}", len(row), limits.COLUMNS, "columns", advice)
    return row[: limits.COLUMNS]


def _regular_body(text: str, separator: str, start: int, width: int) -> Body | None:
    """The same for text without quotes whose rows are all full, as a large export mostly is.

    It makes no Python object for a repeated cell, and is several times faster for that.
    """
    if '"' in text or not separator.isascii() or len(lines := text.split("\n", start)) <= start:
        return None
    raw = lines[start].rstrip("\n").encode() + b"\n"
    data = np.frombuffer(raw + bytes(_LONGEST_CELL), np.uint8)
    ends = np.flatnonzero((data == ord(separator)) | (data == ord("\n")))
    rows = raw.count(b"\n")
    if len(ends) != rows * width or (data[ends[width - 1 :: width]] != ord("\n")).any():
        return None
    sizes = np.diff(ends, prepend=-1) - 1
    if sizes.max() > _LONGEST_CELL or sizes.max() * rows > limits.FILE_BYTES:
        return None
    columns = [_regular_column(data, ends[i::width], sizes[i::width]) for i in range(width)]
    return Body(columns, np.arange(rows) + start + 1, np.full(rows, width))


def _regular_column(data: Array, ends: Array, sizes: Array) -> Cells:
    size = max(int(sizes.max()), 8)
    padded = sliding_window_view(data, size)[ends - sizes] * (np.arange(size) < sizes[:, None])
    keys = padded.view(np.uint64 if size == 8 else f"S{size}").ravel()  # Numbers sort faster.
    distinct, codes = np.unique(keys, return_inverse=True)
    return Cells(b"\n".join(distinct.view(f"S{size}").tolist()).decode().split("\n"), codes)


@dataclass
class Sheet:
    name: str
    rows: list[list[Cell]]
    separator = None

    def head(self) -> list[list[Cell]]:
        return self.rows[:_HEAD_ROWS]

    def body(self, start: int, width: int, place: str) -> Body:
        return _body(self.rows, start, width, place)


@dataclass
class Delimited:
    text: str
    separator: str
    name = None

    def _rows(self, text: str, strict: bool) -> Iterator[list[Any]]:
        lines = io.StringIO(text)
        return csv.reader(lines, delimiter=self.separator, skipinitialspace=True, strict=strict)

    def head(self) -> list[list[Cell]]:
        try:
            return list(islice(self._rows(self.text[:200_000], strict=False), _HEAD_ROWS))
        except csv.Error:
            return []

    def body(self, start: int, width: int, place: str) -> Body:
        limits.check(place, self.text.count(self.separator), limits.CELLS, "cells")
        if regular := _regular_body(self.text, self.separator, start, width):
            return regular
        # Spaces after a closing quote are harmless, but a strict reader refuses them.
        text = re.sub(rf'" +(?={re.escape(self.separator)}|$)', '"', self.text, flags=re.M)
        numbers = count(1)
        rows = zip(numbers, self._rows(text, strict=True), strict=False)
        try:
            return _body((row for _, row in rows), start, width, place)
        except csv.Error as error:
            cause = "a quotation mark is not closed" if '"' in text else "a cell is too long"
            raise InputError(f"{place}, row {next(numbers) - 1}: {cause} ({error})") from None


def splittings(text: str) -> list[Delimited]:
    declared = re.match(r'"?sep=([^"\s]|\t)"?\n', text, re.I)
    return [Delimited(text, mark) for mark in (declared[1] if declared else ",;\t|")]
