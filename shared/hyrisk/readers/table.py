"""The one table reader: any CSV or workbook to typed columns, in the units of their names."""

import operator
import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from functools import cached_property, partial
from pathlib import Path
from typing import Any

import numpy as np

from hyrisk.errors import InputError, warn
from hyrisk.models.columns import DAY, is_blank, uniform
from hyrisk.models.columns import column as as_column
from hyrisk.models.tables import Array
from hyrisk.readers import cells, dates, limits, numbers
from hyrisk.readers.binding import Binder, Source
from hyrisk.readers.grid import Cell, Cells
from hyrisk.readers.layout import DateOrder, DecimalMark, Layout
from hyrisk.readers.locate import locate
from hyrisk.readers.schema import Column
from hyrisk.readers.units import Unit, convert, find_unit, squash

_DTYPES = {"number": np.dtype(float), "clock": np.dtype(float), "date": DAY}
_LIMITS = {
    "gt": (operator.le, "over"),
    "ge": (operator.lt, "at least"),
    "lt": (operator.ge, "under"),
    "le": (operator.gt, "at most"),
}
_PLAIN = Unit("", "fraction")
_opened: ContextVar[list["Table"] | None] = ContextVar("opened", default=None)


@contextmanager
def opened_tables() -> Iterator[list["Table"]]:
    """Collects each table that a reader finds, also one that it then refuses."""
    tables: list[Table] = []
    token = _opened.set(tables)
    try:
        yield tables
    finally:
        _opened.reset(token)


class Table:
    """A file's table, bound to the columns that its reader knows. Cells are parsed on `read`."""

    def __init__(
        self,
        path: Path,
        columns: Mapping[str, Column],
        layout: Layout | None = None,
        needed: Sequence[Sequence[str]] = (),
    ) -> None:
        self._columns, self.layout = columns, layout or Layout()
        binder = Binder(columns, self.layout, needed)
        self._found = locate(path, self.layout, binder.score)
        self._sources: dict[str, Source] = {}
        if (tables := _opened.get()) is not None:
            tables.append(self)
        self._sources = binder.bind(self._found)
        self.place = self._found.place
        if not len(self):
            raise InputError(f"{self.place}: there are no rows under the header")

    def __len__(self) -> int:
        return len(self._found.row_numbers)

    def __contains__(self, name: str) -> bool:
        return name in self._sources

    def row_number(self, row: int) -> int:
        """As a spreadsheet shows it."""
        return int(self._found.row_numbers[row])

    def error(self, row: int, name: str | None, cause: str) -> InputError:
        place = f"{self.place}, row {self.row_number(row)}"
        if name:
            source = self._sources.get(name)
            place += f", column {self._found.headers[source.index] if source else name!r}"
        return InputError(f"{place}: {cause}")

    def refuse(self, rows: Array, name: str | None, cause: str) -> None:
        """Raise for the first row of a mask, if it has any."""
        if rows.any():
            others = int(rows.sum()) - 1
            more = f" (and in {others} more row{'s' * (others > 1)})" * (others > 0)
            raise self.error(int(rows.argmax()), name, cause + more)

    def account(self) -> tuple[list[tuple[str, str, str]], list[str]]:
        """What was taken for what, as header, column and unit; and the headers not used."""
        headers, taken = self._found.headers, []
        for name, source in self._sources.items():
            unit = source.unit and _referenced(source.unit, name, source)
            taken.append((headers[source.index], name, unit.name if unit else ""))
        used = {source.index for source in self._sources.values()}
        return taken, [header for i, header in enumerate(headers) if header and i not in used]

    def outline(self) -> dict[str, Any]:
        """For a person to check: each header with some values and its reading, and the choices."""
        taken = {header: (name, unit) for header, name, unit in self.account()[0]}
        columns = [
            {
                "header": header,
                "values": [*filter(None, map(cells.text_of, column.distinct[:6]))][:4],
                "read_as": taken[header][0] if header in taken else None,
                "unit": taken[header][1] if header in taken else None,
            }
            for header, column in zip(self._found.headers, self._found.columns, strict=True)
            if header
        ]
        stems = sorted({column.stem for column in self._columns.values()})
        return {"rows": len(self), "columns": columns, "meanings": stems}

    def reuse(self, name: str, other: str) -> None:
        """Read a column that the file lacks from another's cells, and say so."""
        header = self._found.headers[self._sources[other].index]
        warn(f"{self.place}: there is no column for {name}, so {header!r} stands for it too")
        self._sources[name] = self._sources[other]

    def claim(self, name: str, fits: Callable[[Cell], object]) -> None:
        """For a column that no header names, take the one unused column whose cells fit."""
        used = {source.index for source in self._sources.values()}
        fitting = [
            index
            for index, column in enumerate(self._found.columns)
            if index not in used and any(map(fits, column.distinct[:5]))
        ]
        if len(fitting) > 1:
            headers = " and ".join(repr(self._found.headers[index]) for index in fitting)
            raise InputError(
                f"{self.place}: {headers} could each be {name}. Name one in a --mapping file"
            )
        if fitting:
            self._sources[name] = Source(fitting[0], None)

    def filled(self, name: str) -> Array:
        """The rows whose cell in a column holds something other than a blank or a zero."""
        if name not in self:
            return np.zeros(len(self), dtype=bool)
        return self._cells(name).where(
            lambda cell: cells.text_of(cell).strip("0.,%") and not cells.is_marked_blank(cell)
        )

    def read(self, name: str, rows: Array | None = None) -> Array:
        """A column, blank where the file lacks it. Cells outside the mask `rows` are blank."""
        column = self._columns[name]
        blanks = uniform(None, len(self), _DTYPES.get(column.type, np.dtype(object)))
        if name not in self:
            return blanks
        found = self._cells(name) if rows is None else self._cells(name).only(rows)
        try:
            values = self._parse(column, found, blanks.dtype)
            self._check(column, values, found.codes)
        except InputError as error:
            if not column.minor:
                raise
            warn(f"{error}. The column was left out")
            return blanks
        return values[found.codes]

    def _cells(self, name: str) -> Cells:
        source, columns = self._sources[name], self._found.columns
        found = columns[source.index]
        for index, wanted in source.where.items():
            words = [squash(cells.text_of(cell)) for cell in columns[index].distinct]
            found = found.only((np.array(words) == wanted)[columns[index].codes])
        return found

    def _parse(self, column: Column, found: Cells, dtype: np.dtype[Any]) -> Array:
        """The value of each distinct cell."""
        unit = self._sources[column.name].unit
        if column.type == "number" or (column.type == "clock" and unit and unit.name == "deg"):
            return self._numbers(column, found)
        if column.type == "name" and cells.are_plain_names(found.distinct):
            return as_column(found.distinct, dtype)
        if column.type == "date" and (days := dates.iso_dates(found.distinct)) is not None:
            return days
        return self._each(column, found, self._parser(column), dtype)

    def _parser(self, column: Column) -> Callable[[Cell], Any]:
        stated = self.layout.values.get(column.name, {})
        try:
            keywords = {**column.keywords} | {
                squash(spelling): cells.parse_keyword(word, column.keywords)
                for spelling, word in (stated.items() if column.type.startswith("key") else ())
            }
        except ValueError as error:
            raise InputError(f"the mapping's values for {column.name}: {error}") from None
        decimal_minutes = self._sources[column.name].unit_is_stated
        parsers: dict[str, Callable[[Cell], Any]] = {
            "text": cells.parse_text,
            "name": cells.parse_name,
            "flag": cells.parse_flag,
            "keyword": partial(cells.parse_keyword, keywords=keywords),
            "keywords": partial(cells.parse_keywords, keywords=keywords),
            "clock": partial(cells.parse_clock_deg, decimal_minutes=decimal_minutes),
            "date": lambda cell: dates.parse_date(cell, self._date_order),
        }
        return parsers[column.type]

    def _each(
        self, column: Column, found: Cells, parse: Callable[[Cell], Any], dtype: np.dtype[Any]
    ) -> Array:
        values: list[Any] = []
        faults: dict[int, str] = {}
        for code, cell in enumerate(found.distinct):
            marked = column.type != "name" and cells.is_marked_blank(cell)
            if (
                marked
                and not column.is_reading
                and column.type in ("number", "date")
                and cell != "-"
            ):
                cause = f"{cell!r} was read as blank"
                warn(str(self.error(found.first_row(code), column.name, cause)))
            try:
                if column.type != "text" and len(str(cell)) > limits.VALUE_CHARACTERS:
                    raise ValueError(
                        f"it is longer than the limit of {limits.VALUE_CHARACTERS:,} characters"
                    )
                values.append(None if marked or not cells.text_of(cell) else parse(cell))
            except ValueError as error:
                faults[code] = str(error)
        if faults:
            row = found.first_row(*faults)
            raise self.error(row, column.name, faults[found.codes[row]])
        return as_column(values, dtype)

    def _numbers(self, column: Column, found: Cells) -> Array:
        name, source = column.name, self._sources[column.name]
        target, mark = column.unit or _PLAIN, self._decimal_mark(name)
        header_unit = source.unit or (None if column.unit else _PLAIN)

        def parse(cell: Cell) -> float:
            if column.is_reading and isinstance(cell, str) and not numbers.split_number(cell):
                return np.nan
            if column.takes_bound and isinstance(cell, str) and cell.strip()[0] in "<≤":
                warn(f"{self.place}: a bound such as <10 in {name} was read as that value")
                cell = cell.strip().lstrip("<≤=")
            value, beside = numbers.parse_number(cell, mark)
            unit = find_unit(beside) if beside else header_unit
            if unit is None or not column.takes(unit):
                raise ValueError(f"{cell!r} is not a number{' with its unit' * (not header_unit)}")
            if unit.dimension == "pressure" and header_unit and header_unit.offset:
                unit = unit.absolute
            return float(convert(value, _referenced(unit, name, source), target))

        plain = numbers.plain_numbers(found.distinct, mark)
        if plain is None or header_unit is None:
            values = self._each(column, found, parse, np.dtype(float))
        else:
            values = convert(plain, _referenced(header_unit, name, source), target)

        # A cell that shows 16% may be saved as 0.16, so small values under a % may be fractions.
        percent = source.unit is not None and source.unit.name == "%" and not column.in_percent
        bare = (
            np.where(["%" in str(cell) for cell in found.distinct], 0, values) if percent else [0]
        )
        if not source.unit_is_stated and 0 < np.fmax.reduce(bare, initial=0) <= 0.01:
            raise self.error(
                found.first_row(int(np.nanargmax(bare))),
                name,
                "the header says percent, but no value is over 1, so they may be fractions. "
                'In a --mapping file, give the column the unit "%" or "fraction"',
            )
        return values

    def _check(self, column: Column, values: Array, codes: Array) -> None:
        if column.required:
            self.refuse(is_blank(values)[codes], column.name, "it is blank")
        if values.dtype.kind == "f":
            self.refuse(np.isinf(values)[codes], column.name, "the number is too large")
        for key, limit in column.limits.items():
            breaks, words = _LIMITS[key]
            if (broken := breaks(values, np.array(limit, dtype=values.dtype))[codes]).any():
                value, form = values[codes[broken.argmax()]], "g" * (column.type != "date")
                cause = f"{column.name} is {value:{form}}, and must be {words} {limit:{form}}"
                self.refuse(broken, column.name, cause)

    def _written(self, kind: str) -> dict[str, list[str]]:
        """The distinct cells that are text, in each column of a type."""
        return {
            name: [c for c in self._found.columns[source.index].distinct if isinstance(c, str)]
            for name, source in self._sources.items()
            if self._columns[name].type == kind
        }

    @cached_property
    def _texts(self) -> dict[str, str]:
        return {name: "\n".join(written) for name, written in self._written("number").items()}

    @cached_property
    def _file_marks(self) -> set[DecimalMark]:
        if self._found.separator == "," and not any("," in text for text in self._texts.values()):
            return {"point"}
        return numbers.proven_marks(self._texts.values())

    def _decimal_mark(self, name: str) -> DecimalMark | None:
        """As stated; or as the file proves it; or, where that is mixed, as the column does."""
        marks = self._file_marks
        if len(marks) > 1:
            marks = numbers.proven_marks([self._texts.get(name, "")])
        return self.layout.decimal or (next(iter(marks)) if len(marks) == 1 else None)

    @cached_property
    def _date_order(self) -> DateOrder | None:
        orders = dates.proven_orders(c for found in self._written("date").values() for c in found)
        return self.layout.date_order or (next(iter(orders)) if len(orders) == 1 else None)


def _referenced(unit: Unit, name: str, source: Source) -> Unit:
    """The unit, gauge or absolute. Only a gas pressure can be absolute: a stress cannot."""
    if unit.dimension != "pressure":
        return unit
    if not re.search("pressure|mop", name):
        return Unit(unit.name, unit.dimension, unit.factor)
    return unit.absolute if source.absolute and not unit.offset else unit
