"""hyrisk withdraw"""

from datetime import UTC, datetime
from typing import Annotated

import typer

from hyrisk.errors import InputError
from hyrisk_services.cli import options
from hyrisk_services.cli.client import Gateway
from hyrisk_services.cli.output import print_rows, write


def withdraw(
    event_id: Annotated[str, typer.Argument(help="As `send` and `status --asset` print it.")],
    asset: Annotated[str, typer.Option(metavar="ID")],
    undo: Annotated[bool, typer.Option("--undo", help="Let the record count again.")] = False,
    url: options.Url = None,
    dry_run: options.DryRun = False,
    output: options.Format = "table",
) -> None:
    """Take back a pig run or an inspection that was sent in error."""
    from pydantic import ValidationError

    from hyrisk.errors import describe
    from hyrisk.events.envelope import make_event
    from hyrisk.events.inputs import Withdrawal

    now = datetime.now(UTC)
    try:
        data, name = Withdrawal(event_id=event_id, undo=undo), f"withdrawal-{now:%Y%m%dT%H%M%S.%f}"
        event = make_event(data, asset, "hyrisk/withdraw", now, id=name)
    except ValidationError as error:
        raise InputError(describe(error)) from None
    if dry_run:
        write(event.to_json().encode() + b"\n")
        return
    Gateway(url).request("POST", "events", content=event.to_json().encode())
    row = {"id": event.id, "type": event.type, "subject": event.subject}
    print_rows(output, "events", list(row), [row])
