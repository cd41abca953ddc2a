"""Results go to standard output, as a table, JSON or CSV. All else goes to standard error."""

import sys
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from hyrisk.errors import InputError
from hyrisk.exports.words import figure as figure

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from hyrisk.readers.table import Table

Row = Mapping[str, Any]


def note(text: str) -> None:
    print(text, file=sys.stderr, flush=True)


def note_columns(table: "Table") -> None:
    """Say which header was taken for what, where it is not simply our own name."""
    taken, unused = table.account()
    note(f"{table.place}: {len(table):,} rows")
    renamed = [row for row in taken if row[0] != row[1]]
    width = max((len(header) for header, _, _ in renamed), default=0)
    for header, name, unit in renamed:
        note(f"  {header:<{width}}  ->  {name}{f', from {unit}' if unit else ''}")
    if unused:
        note(f"  not used: {'; '.join(unused)}")


def write(data: bytes) -> None:
    sys.stdout.flush()
    sys.stdout.buffer.write(data)


def print_json(head: Row, name: str | None = None, parts: Iterable[Sequence[Row]] = ()) -> None:
    """An object, with a last member `name` that lists the rows of all the parts."""
    import orjson

    if name is None:
        write(orjson.dumps(head, option=orjson.OPT_INDENT_2) + b"\n")
        return
    write(orjson.dumps({**head, name: []})[:-2])
    for index, rows in enumerate(filter(None, parts)):
        write(b"," * bool(index))
        write(orjson.dumps(rows)[1:-1])
    write(b"]}\n")


def print_csv(names: Sequence[str], parts: Iterable[Iterable[Row]]) -> None:
    from hyrisk.exports.sheets import csv_lines

    write(csv_lines([names]))
    for rows in parts:
        write(csv_lines([row.get(name) for name in names] for row in rows))


def print_table(headers: Sequence[str], rows: Iterable[Sequence[str]]) -> None:
    """A header that starts with > is aligned right. No cell is ever cut short or wrapped."""
    from rich import box
    from rich.console import Console
    from rich.table import Table
    from rich.text import Text

    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
    for header in headers:
        table.add_column(Text(header.lstrip(">")), justify="right" if header[:1] == ">" else "left")
    for row in rows:
        table.add_row(*map(Text, row))
    console = Console(width=10_000, highlight=False)
    with console.capture() as captured:
        console.print(table)
    print("\n".join(line.rstrip() for line in captured.get().splitlines()))


def print_rows(output: str, name: str, columns: Sequence[str], rows: Sequence[Row]) -> None:
    """For a result that is a plain list."""
    if output == "json":
        print_json({name: rows})
    elif output == "csv":
        print_csv(columns, [rows])
    else:
        print_table(columns, ([str(row[column] or "") for column in columns] for row in rows))


def save_plot(drawn: "Figure", path: Path) -> None:
    try:
        drawn.savefig(path)
    except (OSError, ValueError) as error:
        raise InputError(f"--plot: {error}") from None
