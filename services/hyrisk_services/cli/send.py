"""hyrisk send"""

import time
from pathlib import Path
from typing import Annotated, Literal

import typer

from hyrisk.errors import InputError, UnavailableError, warn
from hyrisk_services.cli import options
from hyrisk_services.cli.client import Gateway
from hyrisk_services.cli.output import note, note_columns, print_rows, write
from hyrisk_services.cli.weather import Place

_WAIT_S = 600


def send(
    kind: Literal[
        "register",
        "ili",
        "inspection",
        "excavation",
        "repair",
        "prior",
        "pressure",
        "spectrum",
        "weather",
        "procedure",
        "bunkering",
        "station",
        "events",
    ],
    file: Path,
    asset: Annotated[
        str | None, typer.Option(metavar="ID", help="The asset that it is about.")
    ] = None,
    site: Annotated[
        str | None,
        typer.Option(
            metavar="ID", help="The site that it is about, or of register rows with none."
        ),
    ] = None,
    day: Annotated[
        str | None,
        typer.Option("--date", metavar="DATE", help="Of the record, or from which it holds."),
    ] = None,
    effectiveness: Annotated[
        Literal["A", "B", "C", "D", "E"] | None, typer.Option(help="Of a pig run.")
    ] = None,
    unit: options.PressureUnit = None,
    time_zone: options.TimeZone = None,
    keep_zeros: options.KeepZeros = False,
    restart: Annotated[
        bool, typer.Option("--restart", help="Forget the asset's earlier pressure samples.")
    ] = False,
    place: Place = None,
    url: options.Url = None,
    dry_run: options.DryRun = False,
    wait: Annotated[bool, typer.Option("--wait", help="Return once all results follow.")] = False,
    output: options.Format = "table",
    *,
    reading: options.Reading,
) -> None:
    """Send a file to the running system. It is taken whole or not at all."""
    from hyrisk.uploads import KINDS, Upload

    given = {"--asset": asset, "--site": site, "--date": day, "--effectiveness": effectiveness}
    given |= {"--unit": unit, "--time-zone": time_zone, "--place": str(place) if place else None}
    given |= {
        "--keep-zeros": "yes" if keep_zeros else None,
        "--restart": "yes" if restart else None,
    }
    for flag in given.keys() - KINDS[kind]:
        if given[flag] is not None:
            raise InputError(f"{flag} has no meaning for `send {kind}`")
    layout = reading.layout()
    events = Upload(
        file,
        layout,
        _name(asset, "--asset"),
        options.iso_date(day, "--date"),
        _name(site, "--site"),
        effectiveness,
        unit,
        time_zone,
        keep_zeros,
        restart,
        note_columns,
        place,
    ).events(kind)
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
