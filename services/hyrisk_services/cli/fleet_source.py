"""Where the planning commands get their fleet: from files, or else from the running system."""

from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from hyrisk.errors import InputError
from hyrisk_services.cli import options
from hyrisk_services.cli.output import note, note_columns

if TYPE_CHECKING:
    from hyrisk.assessment.planning.facts import Facts
    from hyrisk.settings import Settings

Register = Annotated[Path | None, typer.Argument(help="Without one, the running system answers.")]
On = Annotated[str | None, typer.Option("--on", metavar="DATE", help="[default: today]")]
EventFiles = Annotated[
    list[Path] | None,
    typer.Option(help="Events to count, as `send --dry-run` prints them. May be repeated."),
]
Assets = Annotated[
    list[str] | None, typer.Option("--asset", metavar="ID", help="Only this one. May be repeated.")
]
Site = Annotated[str | None, typer.Option(metavar="ID", help="Only this site's assets.")]


@dataclass(frozen=True)
class Source:
    register: Path | None
    on: str | None
    events: list[Path] | None
    url: str | None
    mapping: Path | None
    layout: dict[str, Any]  # The other options for reading the register.

    def __post_init__(self) -> None:
        if self.register and self.url:
            raise InputError("give a register or --url, not both")
        if not self.register and any((self.on, self.events, self.mapping, *self.layout.values())):
            raise InputError("--on, --events and the options for reading need a register")

    def facts(self, settings: "Settings") -> "Facts":
        from hyrisk.assessment.offline import gather_facts
        from hyrisk.readers.event_lines import read_events
        from hyrisk.readers.layout import read_layout
        from hyrisk.readers.register import open_register, parse_register

        assert self.register
        day = options.iso_date(self.on, "--on") or settings.current_date()
        table = open_register(self.register, read_layout(self.mapping, **self.layout))
        fleet = parse_register(table)
        given = [event for path in self.events or () for event in read_events(path)]
        note_columns(table)
        del table
        return gather_facts(fleet, day, given, settings.assumptions, settings.faf_model, note)
