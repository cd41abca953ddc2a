"""hyrisk assess"""

import gc
from pathlib import Path

from hyrisk.errors import InputError
from hyrisk_services.cli import fleet_source as source
from hyrisk_services.cli import options
from hyrisk_services.cli.asset_output import print_assets_csv, print_explanation, print_ranking
from hyrisk_services.cli.output import note, print_json

_PART = 500  # Assets made into objects at a time, so that a large fleet's never all exist at once.


def assess(
    register: Path,
    on: source.On = None,
    events: source.EventFiles = None,
    asset: options.Explain = None,
    faf_model: options.FafModel = None,
    top: options.Top = 50,
    output: options.Format = "table",
    *,
    reading: options.Reading,
) -> None:
    """Rank a register's assets by risk, with their inspection dates."""
    gc.disable()  # Millions of cells and no cycles: the collector would only search them.
    from hyrisk.assessment import offline
    from hyrisk.settings import load_settings

    settings = load_settings(faf_model=faf_model)
    day = options.iso_date(on, "--on") or settings.current_date()
    fleet, given = source.read_fleet(register, events, reading)
    result = offline.assess(fleet, day, given, settings.assumptions, settings.faf_model, note)
    if asset is not None and not len(result := result.take(result.damage.id == asset)):
        raise InputError(f"{register}: there is no asset {asset!r}")

    parts = (result.take(slice(at, at + _PART)).assets() for at in range(0, len(result), _PART))
    if output == "json":
        print_json({"format_version": 1, "on": day}, "assets", parts)
    elif output == "csv":
        print_assets_csv(parts)
    elif asset is not None:
        print_explanation(result.assets()[0])
    else:
        print_ranking(result.take(slice(top)).assets(), len(result))
