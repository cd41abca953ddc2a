"""The list of commands, and what becomes of errors and warnings."""

import io
import os
import sys
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any

import typer

from hyrisk.errors import InputError, InputWarning, UnavailableError
from hyrisk_services.cli import (
    align,
    assess,
    budget,
    corrosion,
    crack,
    cycles,
    dead_letters,
    faf,
    ili,
    init,
    operation_commands,
    people_commands,
    plan,
    report,
    send,
    serve,
    stations_commands,
    status,
    up,
    what_if,
    withdraw,
)
from hyrisk_services.cli.options import with_groups
from hyrisk_services.cli.output import note

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)
_COMMANDS: tuple[Callable[..., None], ...] = (
    init.init,
    assess.assess,
    plan.plan,
    budget.budget,
    what_if.what_if,
    report.report,
    ili.ili,
    align.align,
    corrosion.corrosion,
    cycles.cycles,
    crack.crack,
    *people_commands.COMMANDS,
    *stations_commands.COMMANDS,
    up.up,
    serve.serve,
    send.send,
    withdraw.withdraw,
    status.status,
    dead_letters.dead_letters,
    *operation_commands.COMMANDS,
)
for command in _COMMANDS:
    app.command()(with_groups(command))
app.add_typer(faf.app, name="faf")


def _print_version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        print(f"hyrisk {version('hyrisk')}")
        raise typer.Exit


@app.callback()
def _root(
    config: Annotated[Path | None, typer.Option(help="A TOML file of settings.")] = None,
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, help="Print the version.")
    ] = False,
) -> None:
    """Live risk-based inspection for hydrogen and gas assets."""
    if config:
        os.environ["HYRISK_CONFIG"] = str(config.resolve())  # So that the services read it too.


def main() -> None:
    """Exits with 2 for bad input, and with 1 when the server or gateway is out of reach."""
    # The matrices here are small, and idle BLAS threads would take time from other services.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    usual = warnings.showwarning

    def show(message: Warning | str, *details: Any, **more: Any) -> None:
        if isinstance(message, InputWarning):
            note(f"warning: {message}")
        else:
            usual(message, *details, **more)

    warnings.showwarning = show
    warnings.simplefilter("default", InputWarning)
    try:
        app(prog_name="hyrisk")
    except (InputError, UnavailableError) as error:
        note(f"error: {error}")
        sys.exit(2 if isinstance(error, InputError) else 1)
