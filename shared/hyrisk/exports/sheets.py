"""Tables as CSV and as a workbook."""

import csv
import io
from collections.abc import Iterable, Mapping, Sequence
from datetime import date
from typing import Any, NamedTuple

_MOST_ROWS = 1_048_575  # Of a worksheet, under its header.


class Sheet(NamedTuple):
    columns: Sequence[str]
    rows: Sequence[Mapping[str, Any]]


def _flat(value: Any) -> Any:
    return " | ".join(map(str, value)) if isinstance(value, list | tuple) else value


def _csv_cell(value: Any) -> Any:
    value = _flat(value)
    if isinstance(value, str):  # A spreadsheet would run text that starts like a formula.
        return "'" + value if value.startswith(("=", "+", "-", "@", "\t", "\r")) else value
    return str(value).lower() if isinstance(value, bool) else value


def csv_lines(rows: Iterable[Iterable[Any]]) -> bytes:
    buffer = io.StringIO()
    csv.writer(buffer, lineterminator="\n").writerows(map(_csv_cell, row) for row in rows)
    return buffer.getvalue().encode()


def as_csv(sheet: Sheet) -> bytes:
    """With a byte order mark, without which Excel misreads UTF-8."""
    cells = ([row.get(name) for name in sheet.columns] for row in sheet.rows)
    return b"\xef\xbb\xbf" + csv_lines([sheet.columns]) + csv_lines(cells)


def as_workbook(sheets: Mapping[str, Sheet], pictures: Sequence[tuple[str, bytes]] = ()) -> bytes:
    """Any `pictures` are each a heading and a PNG, and get a sheet of their own."""
    import xlsxwriter

    buffer = io.BytesIO()
    with xlsxwriter.Workbook(buffer, {"constant_memory": True}) as book:
        bold, day = book.add_format({"bold": True}), book.add_format({"num_format": "yyyy-mm-dd"})
        for title, (columns, rows) in sheets.items():
            for start in range(0, max(len(rows), 1), _MOST_ROWS):
                page = book.add_worksheet(f"{title} {start // _MOST_ROWS + 1}" if start else title)
                page.freeze_panes(1, 1)
                for place, name in enumerate(columns):
                    texts = (_flat(row.get(name)) for row in rows[:200])
                    widths = (len(text) for text in texts if isinstance(text, str))
                    page.set_column(place, place, 3 + min(max([len(name), 10, *widths]), 70))
                    page.write_string(0, place, name, bold)
                part = rows[start : start + _MOST_ROWS]
                for number, row in enumerate(part, 1):
                    for place, name in enumerate(columns):
                        if isinstance(value := _flat(row.get(name)), str):
                            page.write_string(number, place, value)
                        elif value is not None:
                            page.write(
                                number, place, value, day if isinstance(value, date) else None
                            )
                page.autofilter(0, 0, len(part), len(columns) - 1)
        if pictures:
            page = book.add_worksheet("Plots")
            for index, (heading, picture) in enumerate(pictures):
                page.write_string(20 * index, 0, heading, bold)
                page.insert_image(
                    20 * index + 1, 0, "plot.png", {"image_data": io.BytesIO(picture)}
                )
    return buffer.getvalue()
