"""hyrisk station"""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from hyrisk.errors import InputError
from hyrisk_services.cli import options
from hyrisk_services.cli.output import note, save_plot
from hyrisk_services.cli.release import JetDecay, checked_decay

if TYPE_CHECKING:
    from hyrisk.assessment.outcome import Assessment
    from hyrisk.settings import Settings


def station(
    files: Annotated[
        list[Path], typer.Argument(metavar="SITE...", help="Several are compared side by side.")
    ],
    register: Annotated[
        Path | None, typer.Option(help="The assets that the units follow, as they do live.")
    ] = None,
    events: Annotated[
        list[Path] | None, typer.Option(help="Their events, from `send --dry-run`.")
    ] = None,
    on: Annotated[
        str | None, typer.Option(metavar="DATE", help="For the assets. [default: today]")
    ] = None,
    jet_decay: JetDecay = None,
    step: Annotated[
        float | None, typer.Option(metavar="METRES", help="The grid step, in place of the file's.")
    ] = None,
    top: options.Top = 10,
    plot: options.Plot = None,
    output: options.Format = "table",
) -> None:
    """A site's risk: contours, the F-N curve, the units that drive it, and what to change."""
    from pydantic import ValidationError

    from hyrisk.assessment.station.following import conditions_at
    from hyrisk.assessment.station.stage import assess_site
    from hyrisk.errors import describe
    from hyrisk.models.site import Grid
    from hyrisk.readers.station import read_site
    from hyrisk.settings import load_settings
    from hyrisk_services.cli.station_output import print_sites

    settings = load_settings()
    if (events or on) and not register:
        raise InputError("--events and --on are about the assets, so they need --register")
    sites = [read_site(path) for path in files]
    fleet = _assets(register, events or [], on, settings) if register else None
    results = []
    for site_id, site in sites:
        try:
            grid = site.grid if step is None else Grid(step_m=step, corners_m=site.grid.corners_m)
        except ValidationError as error:
            raise InputError(f"--step: {describe(error)}") from None
        model = site.model.model_copy(update=checked_decay(jet_decay))
        site = site.model_copy(update={"grid": grid, "model": model})
        assets = conditions_at(site_id, fleet, settings.assumptions) if fleet else {}
        results.append(assess_site(site_id, site, assets, settings.assumptions))
    if plot:
        from hyrisk_services.cli.station_plot import draw

        save_plot(draw(results), plot)
    print_sites(results, output, top)


def _assets(path: Path, events: list[Path], on: str | None, settings: "Settings") -> "Assessment":
    from hyrisk.assessment.offline import assess
    from hyrisk.readers.event_lines import read_events
    from hyrisk.readers.register import read_register

    day = options.iso_date(on, "--on") or settings.current_date()
    given = [event for file in events for event in read_events(file)]
    return assess(read_register(path), day, given, settings.assumptions, settings.faf_model, note)
