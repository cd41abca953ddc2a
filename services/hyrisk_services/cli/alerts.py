"""hyrisk alerts"""

import getpass
import json
import time
from contextlib import suppress
from typing import Annotated, Literal

import typer

from hyrisk.errors import InputError, warn
from hyrisk_services.cli import options
from hyrisk_services.cli.client import Gateway
from hyrisk_services.cli.output import Row, note, print_csv, print_json, print_table

_PAGE, _WAIT_S = 10_000, 5


def alerts(
    state: Annotated[
        Literal["open", "firing", "acknowledged", "resolved", "all"],
        typer.Option(help="Open is firing or acknowledged."),
    ] = "open",
    rule: Annotated[str | None, typer.Option(help="Such as immediate_repair.")] = None,
    subject: Annotated[str | None, typer.Option(metavar="ID", help="An asset or site.")] = None,
    acknowledge: Annotated[
        list[str] | None, typer.Option(metavar="ID", help="Acknowledge an alert. May be repeated.")
    ] = None,
    by: Annotated[str | None, typer.Option(help="Who does. [default: your user name]")] = None,
    comment: Annotated[str | None, typer.Option(help="Kept with the acknowledgement.")] = None,
    top: options.Top = 50,
    url: options.Url = None,
    output: options.Format = "table",
) -> None:
    """List the alerts, the critical ones first, or acknowledge some."""
    from hyrisk.events.alerts import Alert

    gateway = Gateway(url)
    if acknowledge:
        rows = _acknowledge(gateway, acknowledge, by, comment)
        total = len(rows)
    elif by or comment:
        raise InputError("--by and --comment go with --acknowledge")
    else:
        query = {k: v for k, v in {"state": state, "rule": rule, "subject": subject}.items() if v}
        rows, total = _list(gateway, query, top if output == "table" else None)

    if output == "json":
        print_json({"total": total, "alerts": rows})
    elif output == "csv":
        print_csv(list(Alert.model_fields), [rows])
    elif rows:
        print_table(("id", "severity", "state", "since (UTC)", "message"), map(_cells, rows))
        if total > len(rows):
            print(f"{len(rows):,} of {total:,} alerts. See more with --top.")
    else:
        print("No alerts.")
    services = gateway.request("GET", "status")["services"]
    if down := [service["name"] for service in services if not service["alive"]]:
        warn(f"alerts may be missing, since these services are down: {', '.join(down)}")


def _cells(alert: Row) -> list[str]:
    since = alert["since"][:16].replace("T", " ")
    return [alert["id"], alert["severity"], alert["state"], since, alert["message"]]


def _list(gateway: Gateway, query: Row, most: int | None) -> tuple[list[Row], int]:
    rows: list[Row] = []
    while True:
        limit = min(most - len(rows), _PAGE) if most else _PAGE
        page = gateway.request("GET", "alerts", **query, offset=len(rows), limit=limit)
        rows += page["alerts"]
        if not (page["next"] and page["alerts"]) or len(rows) == most:
            return rows, page["total"]


def _acknowledge(
    gateway: Gateway, ids: list[str], by: str | None, comment: str | None
) -> list[Row]:
    with suppress(KeyError, OSError):  # A container's user may have no name.
        by = by or getpass.getuser()
    remark = json.dumps({"by": by, "comment": comment}).encode()
    for name in ids:
        gateway.request("POST", "alerts", name, "acknowledge", content=remark)
    rows, deadline = [], time.monotonic() + _WAIT_S
    for name in ids:
        while (row := gateway.request("GET", "alerts", name))["state"] == "firing":
            if time.monotonic() > deadline:
                note(f"The acknowledgement of {name} is stored, and has yet to take effect.")
                break
            time.sleep(0.1)
        rows.append(row)
    return rows
