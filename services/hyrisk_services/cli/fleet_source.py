"""Where the commands get their fleet: from files, or else from the running system."""

from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from hyrisk.errors import InputError
from hyrisk_services.cli import options
from hyrisk_services.cli.output import note, note_columns

if TYPE_CHECKING:
    from hyrisk.assessment.planning.facts import Facts
    from hyrisk.events.envelope import Event
    from hyrisk.models.columns import Columns
    from hyrisk.models.questions import Selection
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


@dataclass(frozen=True, kw_only=True)
class Source:
    """A group of options: which assets, and what is known of them."""

    assets: Assets = None
    site: Site = None
    on: On = None
    events: EventFiles = None
    reading: options.Reading

    def check(self, register: Path | None, url: str | None) -> None:
        if register and url:
            raise InputError("give a register or --url, not both")
        if not register and any((self.on, self.events, *vars(self.reading).values())):
            raise InputError("--on, --events and the options for reading need a register")

    def selection(self) -> "Selection":
        from hyrisk.models.questions import Selection

        return Selection(assets=self.assets or (), site=self.site)

    def facts(self, register: Path, settings: "Settings") -> "Facts":
        """Of the selected assets."""
        from hyrisk.assessment.offline import gather_facts
        from hyrisk.assessment.planning.answers import select

        day = options.iso_date(self.on, "--on") or settings.current_date()
        fleet, events = read_fleet(register, self.events, self.reading)
        facts = gather_facts(fleet, day, events, settings.assumptions, settings.faf_model, note)
        return select(facts, self.selection())


def read_fleet(
    register: Path, events: list[Path] | None, reading: options.Reading
) -> tuple["Columns", list["Event[Any]"]]:
    from hyrisk.readers.event_lines import read_events
    from hyrisk.readers.register import open_register, parse_register

    table = open_register(register, reading.layout())
    fleet = parse_register(table)
    given = [event for path in events or () for event in read_events(path)]
    note_columns(table)
    return fleet, given
