"""hyrisk dead-letters"""

from typing import Annotated

import typer

from hyrisk_services.cli import options
from hyrisk_services.cli.client import Gateway
from hyrisk_services.cli.output import note, print_rows

_MOST = 10_000


def dead_letters(
    retry: Annotated[
        str | None, typer.Option(metavar="ID", help="Try one again, or `all` of them.")
    ] = None,
    discard: Annotated[
        str | None, typer.Option(metavar="ID", help="Delete one for good, or `all` of them.")
    ] = None,
    url: options.Url = None,
    output: options.Format = "table",
) -> None:
    """List the events that were set aside, with their reasons."""
    gateway = Gateway(url)

    def letters() -> list[dict[str, str]]:
        return gateway.request("GET", "dead-letters", limit=_MOST)["dead_letters"]

    def chosen(name: str) -> list[str]:
        return [letter["id"] for letter in letters()] if name == "all" else [name]

    for name in chosen(retry) if retry else ():
        gateway.request("POST", "dead-letters", name, "retry")
        note(f"{name} is back on its stream.")
    for name in chosen(discard) if discard else ():
        gateway.request("DELETE", "dead-letters", name)
        note(f"{name} is deleted.")
    if (found := letters()) or output != "table":
        print_rows(output, "dead_letters", ("id", "time", "service", "reason"), found)
    else:
        print("No dead letters.")
