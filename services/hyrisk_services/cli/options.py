"""Options that several commands share."""

from collections.abc import Callable
from dataclasses import dataclass, is_dataclass
from datetime import date
from functools import wraps
from inspect import Parameter, Signature, signature
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal

import typer

from hyrisk.errors import InputError

if TYPE_CHECKING:
    from hyrisk.readers.layout import Layout

OutputFormat = Literal["table", "json", "csv"]
Format = Annotated[OutputFormat, typer.Option("--format", help="How to print the result.")]
Top = Annotated[int, typer.Option(min=1, help="How many rows the table shows.")]
Explain = Annotated[
    str | None, typer.Option("--asset", metavar="ID", help="Show one asset, with its reasons.")
]
Url = Annotated[str | None, typer.Option(help="The gateway. [default: http://127.0.0.1:8581]")]
Host = Annotated[
    str | None, typer.Option(help="Where the gateway listens. Others than 127.0.0.1 need tokens.")
]
Port = Annotated[int | None, typer.Option(help="The gateway's port. [default: 8581]")]
RedisUrl = Annotated[str | None, typer.Option(help="An existing Redis 7 or later.")]
FafModel = Annotated[
    Path | None, typer.Option(help="A folder from `faf train`. [default: the shipped model]")
]
TimeZone = Annotated[
    str | None, typer.Option(help="Of times with no offset, such as Europe/Oslo. [default: UTC]")
]
PressureUnit = Annotated[
    str | None, typer.Option("--unit", help="Of pressures whose header has none, such as bara.")
]
KeepZeros = Annotated[
    bool, typer.Option("--keep-zeros", help="Count brief jumps to zero, as when a hose is vented.")
]
DryRun = Annotated[
    bool, typer.Option("--dry-run", help="Print the events instead, for `assess --events`.")
]
Quantity = Annotated[
    str | None, typer.Option(metavar="Q", help="With its unit. Fills what the file lacks.")
]
Years = Annotated[float | None, typer.Option(min=0, max=200, help="Between the two runs.")]
Plot = Annotated[Path | None, typer.Option(help="Draw it, as .png, .svg or .pdf.")]

Mapping = Annotated[
    Path | None, typer.Option(help="A TOML file that names columns, units and words.")
]
Sheet = Annotated[str | None, typer.Option(help="The sheet, if a workbook has several that fit.")]
Encoding = Annotated[str | None, typer.Option(help="The text encoding, such as cp1251.")]
Decimal = Annotated[
    Literal["point", "comma"] | None, typer.Option(help="The decimal mark, if it is in doubt.")
]
DateOrder = Annotated[
    Literal["dmy", "mdy"] | None,
    typer.Option(help="The order of day and month, if it is in doubt."),
]


def iso_date(text: str | None, flag: str) -> date | None:
    from hyrisk.models.asset import FIRST_DATE, LAST_DATE

    if text is None:
        return None
    try:
        day = date.fromisoformat(text)
    except ValueError:
        raise InputError(f"{flag}: {text!r} is not a date. Write it as YYYY-MM-DD") from None
    if not FIRST_DATE <= day <= LAST_DATE:
        raise InputError(f"{flag}: the date must lie from {FIRST_DATE} to {LAST_DATE}")
    return day


@dataclass(frozen=True)
class Reading:
    """How a table is read. Each field is an option of the commands that take the group."""

    sheet: Sheet = None
    mapping: Mapping = None
    encoding: Encoding = None
    decimal: Decimal = None
    date_order: DateOrder = None

    def layout(self) -> "Layout":
        from hyrisk.readers.layout import read_layout

        return read_layout(**vars(self))


def _members(group: Any) -> dict[str, Parameter]:
    """A group's options, with those of the groups within it."""
    found: dict[str, Parameter] = {}
    for name, parameter in signature(group).parameters.items():
        inner = parameter.annotation
        found |= _members(inner) if is_dataclass(inner) else {name: parameter}
    return found


def _called(group: Any, given: dict[str, Any]) -> Any:
    return group(
        **{
            name: _called(p.annotation, given) if is_dataclass(p.annotation) else given[name]
            for name, p in signature(group).parameters.items()
        }
    )


def with_groups(command: Callable[..., None]) -> Callable[..., None]:
    """Lets a parameter that is a dataclass stand for an option for each of its fields."""

    @wraps(command)
    def flat(**given: Any) -> None:
        _called(command, given)

    members = _members(command)
    parameters = [member.replace(kind=Parameter.KEYWORD_ONLY) for member in members.values()]
    flat.__signature__ = Signature(parameters)  # type: ignore[attr-defined]
    flat.__annotations__ = {name: member.annotation for name, member in members.items()}
    return flat
