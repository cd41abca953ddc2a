"""The one table reader: any CSV or workbook to typed columns, in the units of their names."""

import operator
import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import cached_property, partial
from pathlib import Path
from typing import Any

import numpy as np

from hyrisk.errors import InputError, warn
from hyrisk.models.columns import DAY, is_blank, uniform
from hyrisk.models.columns import column as as_column
from hyrisk.models.tables import Array
from hyrisk.readers import cells, dates, numbers
from hyrisk.readers.binding import Binder, Source
from hyrisk.readers.grid import Cell
from hyrisk.readers.layout import DateOrder, DecimalMark, Layout
from hyrisk.readers.locate import locate
from hyrisk.readers.schema import Column
from hyrisk.readers.units import Unit, convert, find_unit, squash

_DTYPES = {"number": np.dtype(float), "clock": np.dtype(float), "date": DAY}
_LIMITS = {
    "gt": (operator.le, "over"),
    "ge": (operator.lt, "at least"),
    "le": (operator.gt, "at most"),
}
_PLAIN = Unit("", "fraction")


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
        return self._found.row_numbers[row]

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
            unit = source.unit and self._unit(self._columns[name], source, source.unit)
            taken.append((headers[source.index], name, unit.name if unit else ""))
        used = {source.index for source in self._sources.values()}
        return taken, [header for i, header in enumerate(headers) if header and i not in used]

    def filled(self, name: str) -> Array:
        """The rows whose cell in a column holds something other than a blank or a zero."""
        if name not in self:
            return np.zeros(len(self), dtype=bool)
        found = self._cells(self._sources[name], None)
        holds = {
            c: bool(cells.text_of(c).strip("0.,%")) and not cells.is_marked_blank(c)
            for c in set(found)
        }
        return np.array([holds[cell] for cell in found])

    def read(self, name: str, rows: Array | None = None) -> Array:
        """A column, blank where the file lacks it. Cells outside the mask `rows` are blank."""
        column = self._columns[name]
        blanks = uniform(None, len(self), _DTYPES.get(column.type, np.dtype(object)))
        if name not in self:
            return blanks
        try:
            values = self._parse(column, self._cells(self._sources[name], rows), blanks.dtype)
            self._check(column, values)
        except InputError as error:
            if not column.minor:
                raise
            warn(f"{error}. The column was left out")
            return blanks
        return values

    def _cells(self, source: Source, rows: Array | None) -> Sequence[Cell]:
        found = self._found.columns[source.index]
        for index, wanted in source.where.items():
            there = [squash(cells.text_of(cell)) == wanted for cell in self._found.columns[index]]
            rows = np.array(there) & (True if rows is None else rows)
        if rows is None:
            return found
        return [cell if kept else "" for cell, kept in zip(found, rows.tolist(), strict=True)]

    def _parse(self, column: Column, found: Sequence[Cell], dtype: np.dtype[Any]) -> Array:
        source = self._sources[column.name]
        if column.type == "number" or (column.type == "clock" and _is_angle(source)):
            return self._numbers(column, source, found)
        if column.type == "name" and _are_plain_names(found):
            return as_column(found, dtype)
        return self._each(column, found, self._parser(column, source), dtype)

    def _parser(self, column: Column, source: Source) -> Callable[[Cell], Any]:
        stated = self.layout.values.get(column.name, {})
        try:
            keywords = {**column.keywords} | {
                squash(spelling): cells.parse_keyword(word, column.keywords)
                for spelling, word in (stated.items() if column.keywords else ())
            }
        except ValueError as error:
            raise InputError(f"the mapping's values for {column.name}: {error}") from None
        parsers: dict[str, Callable[[Cell], Any]] = {
            "text": cells.parse_text,
            "name": cells.parse_name,
            "flag": cells.parse_flag,
            "keyword": partial(cells.parse_keyword, keywords=keywords),
            "keywords": partial(cells.parse_keywords, keywords=keywords),
            "clock": partial(cells.parse_clock_deg, decimal_minutes=source.unit_is_stated),
            "date": lambda cell: dates.parse_date(cell, self._date_order),
        }
        return parsers[column.type]

    def _each(
        self, column: Column, found: Sequence[Cell], parse: Callable[[Cell], Any], dtype: Any
    ) -> Array:
        """Parse each distinct cell once."""
        position = dict.fromkeys(found, 0)
        values: list[Any] = []
        for index, cell in enumerate(position):
            position[cell] = index
            marked = column.type != "name" and cells.is_marked_blank(cell)
            if marked and column.type in ("number", "date") and cell != "-":
                warn(str(self.error(found.index(cell), column.name, f"{cell!r} was read as blank")))
            try:
                values.append(None if marked or not cells.text_of(cell) else parse(cell))
            except ValueError as error:
                raise self.error(found.index(cell), column.name, str(error)) from None
        rows = np.fromiter(map(position.__getitem__, found), np.intp, len(found))
        return as_column(values, dtype)[rows]

    def _numbers(self, column: Column, source: Source, found: Sequence[Cell]) -> Array:
        target, mark = column.unit or _PLAIN, self._decimal_mark(column.name)
        header_unit = source.unit or (None if column.unit else _PLAIN)
        values = _plain_numbers(found, self._texts.get(column.name, ""), mark)
        units_in_cells = False

        def parse(cell: Cell) -> float:
            nonlocal units_in_cells
            if isinstance(cell, bool) or not isinstance(cell, int | float | str):
                raise ValueError(f"{cells.text_of(cell)!r} is not a number")
            value, beside = (
                numbers.parse_number(cell, mark) if isinstance(cell, str) else (cell, "")
            )
            unit = find_unit(beside) if beside else header_unit
            if unit is None or not column.takes(unit):
                raise ValueError(
                    f"{cell!r} is not a number{f' of {target.name}' * bool(column.unit)}"
                )
            if header_unit and unit.factor == header_unit.factor and not unit.offset:
                unit = header_unit if unit.dimension == "pressure" else unit
            units_in_cells |= bool(beside)
            return float(convert(value, self._unit(column, source, unit), target))

        if values is None or header_unit is None:
            values = self._each(column, found, parse, np.dtype(float))
        else:
            values = convert(values, self._unit(column, source, header_unit), target)
        if (
            source.unit
            and source.unit.name == "%"
            and not (source.unit_is_stated or units_in_cells)
        ):
            self._check_percent(column, values)
        return values

    def _unit(self, column: Column, source: Source, unit: Unit) -> Unit:
        """The unit with its reference. Only a gas pressure can be absolute: a stress cannot."""
        if unit.dimension != "pressure":
            return unit
        if not re.search("pressure|mop", column.name):
            return Unit(unit.name, unit.dimension, unit.factor)
        return unit.absolute if source.absolute and not unit.offset else unit

    def _check_percent(self, column: Column, fractions: Array) -> None:
        """A cell that shows 16% holds 0.16, so small values under a % header may be fractions."""
        if 0 < np.fmax.reduce(fractions, initial=0) <= 0.01:
            raise self.error(
                int(np.nanargmax(fractions)),
                column.name,
                "the header says percent, but no value is over 1, so they may be fractions. "
                'In a --mapping file, give the column the unit "%" or "fraction"',
            )

    def _check(self, column: Column, values: Array) -> None:
        if column.required:
            self.refuse(is_blank(values), column.name, "it is blank")
        if values.dtype.kind == "f":
            self.refuse(np.isinf(values), column.name, "the number is too large")
        unit = f" {column.unit.name}" if column.unit and column.unit.name != "fraction" else ""
        for key, limit in column.limits.items():
            breaks, words = _LIMITS[key]
            broken = breaks(values, np.array(limit, dtype=values.dtype))
            if broken.any():
                value = values[broken.argmax()]
                shown = (f"{value:g}", f"{limit:g}") if column.type != "date" else (value, limit)
                cause = f"{column.name} is {shown[0]}{unit}, and must be {words} {shown[1]}{unit}"
                self.refuse(broken, column.name, cause)

    def _bound(self, *types: str) -> Iterable[tuple[str, Sequence[Cell]]]:
        for name, source in self._sources.items():
            if self._columns[name].type in types:
                yield name, self._found.columns[source.index]

    @cached_property
    def _texts(self) -> dict[str, str]:
        """Each numeric column's written cells as one text, for a quick search."""
        written = (lambda found: found) if self._found.separator else _written
        return {name: "\n".join(written(found)) for name, found in self._bound("number")}

    @cached_property
    def _file_marks(self) -> set[DecimalMark]:
        return numbers.proven_marks(self._texts.values())

    def _decimal_mark(self, name: str) -> DecimalMark | None:
        """As stated; or as the column proves it; or as the file does."""
        if self.layout.decimal:
            return self.layout.decimal
        comma_free = not any("," in text for text in self._texts.values())
        if comma_free and self._found.separator == ",":
            return "point"
        marks = numbers.proven_marks([self._texts.get(name, "")]) or self._file_marks
        return next(iter(marks)) if len(marks) == 1 else None

    @cached_property
    def _date_order(self) -> DateOrder | None:
        orders = dates.proven_orders({cell for _, found in self._bound("date") for cell in found})
        return self.layout.date_order or (next(iter(orders)) if len(orders) == 1 else None)


def _written(found: Sequence[Cell]) -> Any:
    return (cell for cell in found if isinstance(cell, str))


def _is_angle(source: Source) -> bool:
    return source.unit is not None and source.unit.dimension == "angle"


def _are_plain_names(found: Sequence[Any]) -> bool:
    """Whether every cell is a name that needs no tidying, which is quick to tell for them all."""
    try:
        text = "\n".join(found)
    except TypeError:
        return False
    plain = re.fullmatch(r"[\w.:/\n-]+", text, re.A) and text.count("\n") == len(found) - 1
    return bool(plain) and all(found) and max(map(len, found)) <= 200


def _plain_numbers(found: Sequence[Any], text: str, mark: DecimalMark | None) -> Array | None:
    """The column's values if Python can read them all as they stand, or else None."""
    if text.count("\n") != len(found) - 1 or ("." in text and mark != "point"):
        return None
    if not text or text.encode().translate(None, b"0123456789.eE+- \n"):
        return None
    try:
        cleaned = found if all(found) else [cell or "nan" for cell in found]
        return np.fromiter(map(float, cleaned), float, len(found))
    except (ValueError, TypeError):
        return None
