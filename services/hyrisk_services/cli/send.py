"""hyrisk send"""

import time
from dataclasses import dataclass
from datetime import UTC, date, datetime
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal

import typer

from hyrisk.errors import InputError, UnavailableError, warn
from hyrisk_services.cli import options
from hyrisk_services.cli.client import Gateway
from hyrisk_services.cli.output import note, note_columns, print_rows, write

if TYPE_CHECKING:
    from hyrisk.events.envelope import Event
    from hyrisk.models.choices import Effectiveness
    from hyrisk.readers.layout import Layout

_SOURCE = "hyrisk/send"
_WAIT_S = 600
# The options that each kind can use. Any other is refused, not passed over.
_TAKES = {
    "register": {"--site", "--date"},
    "ili": {"--asset", "--date", "--effectiveness"},
    "inspection": {"--asset", "--date"},
    "events": set(),
}


def send(
    kind: Literal["register", "ili", "inspection", "events"],
    file: Path,
    asset: Annotated[
        str | None, typer.Option(metavar="ID", help="The asset that it is about.")
    ] = None,
    site: Annotated[
        str | None, typer.Option(metavar="ID", help="For register rows that name no site.")
    ] = None,
    day: Annotated[
        str | None,
        typer.Option("--date", metavar="DATE", help="Of the run, the inspection or the register."),
    ] = None,
    effectiveness: Annotated[
        Literal["A", "B", "C", "D", "E"] | None, typer.Option(help="Of a pig run.")
    ] = None,
    url: options.Url = None,
    dry_run: Annotated[
        bool, typer.Option("--dry-run", help="Print the events instead, for `assess --events`.")
    ] = False,
    wait: Annotated[bool, typer.Option("--wait", help="Return once all results follow.")] = False,
    output: options.Format = "table",
    sheet: options.Sheet = None,
    mapping: options.Mapping = None,
    encoding: options.Encoding = None,
    decimal: options.Decimal = None,
    date_order: options.DateOrder = None,
) -> None:
    """Send a file to the running system. It is taken whole or not at all."""
    from hyrisk.readers.event_lines import read_events
    from hyrisk.readers.layout import read_layout

    given = {"--asset": asset, "--site": site, "--date": day, "--effectiveness": effectiveness}
    for flag in given.keys() - _TAKES[kind]:
        if given[flag] is not None:
            raise InputError(f"{flag} has no meaning for `send {kind}`")
    layout = read_layout(
        mapping, sheet=sheet, encoding=encoding, decimal=decimal, date_order=date_order
    )
    upload = _Upload(file, layout, _name(asset, "--asset"), options.iso_date(day, "--date"))
    match kind:
        case "register":
            events = upload.register(_name(site, "--site"))
        case "ili":
            events = upload.pig_run(effectiveness)
        case "inspection":
            events = upload.inspections()
        case "events":
            events = read_events(file)
    if not events:
        raise InputError(f"{file}: it holds no events")
    lines = [event.to_json().encode() for event in events]
    if dry_run:
        write(b"\n".join(lines) + b"\n")
        return

    gateway = Gateway(url)
    dead_before = gateway.request("GET", "status")["dead_letters"] if wait else 0
    reply = gateway.request("POST", "events", content=b"[" + b",".join(lines) + b"]")
    for name in reply["unknown_assets"]:
        warn(f"the asset {name!r} is not known yet. Its events count once it is registered")
    rows = [{"id": event.id, "type": event.type, "subject": event.subject} for event in events]
    print_rows(output, "events", ("id", "type", "subject"), rows)
    note(f"Events stored: {len(events):,}.")
    if wait:
        _wait(gateway, dead_before)


def _name(text: str | None, flag: str) -> str | None:
    from hyrisk.readers.cells import parse_name

    try:
        return None if text is None else parse_name(text)
    except ValueError as error:
        raise InputError(f"{flag}: {error}") from None


def _wait(gateway: Gateway, dead_before: int) -> None:
    deadline = time.monotonic() + _WAIT_S
    while not (status := gateway.request("GET", "status"))["drained"]:
        if down := [service["name"] for service in status["services"] if not service["alive"]]:
            raise UnavailableError(f"no result can follow until {', '.join(down)} runs again")
        if time.monotonic() > deadline:
            raise UnavailableError("the results are still not up to date. See `hyrisk status`")
        time.sleep(0.1)
    if status["dead_letters"] > dead_before:
        warn("an event was set aside meanwhile. See `hyrisk dead-letters`")


@dataclass(frozen=True)
class _Upload:
    file: Path
    layout: "Layout"
    asset: str | None
    day: date | None

    def register(self, site: str | None) -> list["Event[Any]"]:
        from hyrisk.events.envelope import content_digest, make_event
        from hyrisk.events.inputs import Register
        from hyrisk.readers.register import open_register, parse_register

        table = open_register(self.file, self.layout)
        rows = parse_register(table).rows()
        note_columns(table)
        register = Register.model_validate(
            {"assets": [row | {"site": row["site"] or site} for row in rows]}
        )
        # The time is part of the id, so that sending an earlier file again restores it.
        sent = _moment(self.day)
        name = f"register-{sent:%Y%m%dT%H%M%S.%f}-{content_digest(register, None)}"
        return [make_event(register, None, _SOURCE, sent, id=name)]

    def pig_run(self, effectiveness: "Effectiveness | None") -> list["Event[Any]"]:
        from hyrisk.events.envelope import make_event
        from hyrisk.readers.listing import open_listing, parse_listing

        if self.asset is None:
            raise InputError("a pig listing needs --asset")
        table = open_listing(self.file, self.layout)
        run = parse_listing(table).pig_run(self.day, effectiveness)
        note_columns(table)
        if self.day is None:
            warn("without --date, the run can raise the risk but not lower it")
        return [make_event(run, self.asset, _SOURCE, _moment(self.day))]

    def inspections(self) -> list["Event[Any]"]:
        from hyrisk.events.envelope import make_event
        from hyrisk.readers.inspections import open_inspections, parse_inspections

        table = open_inspections(self.file, self.layout)
        records = parse_inspections(table, self.asset, self.day)
        note_columns(table)
        return [make_event(record, name, _SOURCE, _moment(record.date)) for name, record in records]


def _moment(day: date | None) -> datetime:
    now = datetime.now(UTC)
    if day is None or day == now.date():
        return now
    if day > now.date():
        warn(f"{day} lies in the future. A record counts only from its date")
    return datetime(day.year, day.month, day.day, tzinfo=UTC)
