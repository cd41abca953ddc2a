"""hyrisk release"""

from pathlib import Path
from typing import Annotated, Any

import typer

from hyrisk.errors import InputError
from hyrisk_services.cli import options
from hyrisk_services.cli.output import (
    figure,
    note_columns,
    print_csv,
    print_json,
    print_table,
    save_plot,
)

JetDecay = Annotated[
    float | None,
    typer.Option(metavar="K", help="Of a hydrogen jet. 4.40 matches HyRAM+. [default: 5.4]"),
]
_TABLE = {
    "mass_flow_kg_s": ">kg/s",
    "flame_length_m": ">flame m",
    "radiant_fraction": ">radiant",
    "heat_distance_m": ">heat m",
    "heat_area_m2": ">heat m²",
    "lfl_distance_m": ">LFL m",
    "blast_distance_m": ">blast m",
    "rupture_heat_distance_m": ">rupture heat m",
    "rupture_blast_distance_m": ">rupture blast m",
}


def checked_decay(jet_decay: float | None) -> dict[str, float]:
    """The option, as a change to the assumptions."""
    if jet_decay is None:
        return {}
    if not 2 <= jet_decay <= 10:
        raise InputError("--jet-decay: it must lie from 2 to 10")
    return {"jet_decay": jet_decay}


def release(
    cases: Path,
    jet_decay: JetDecay = None,
    plot: options.Plot = None,
    output: options.Format = "table",
    *,
    reading: options.Reading,
) -> None:
    """Gas leaks: flow, jet fire, flash fire, explosion and vessel rupture."""
    from hyrisk.assessment.releases import study_releases
    from hyrisk.models.releases.rupture import UNVALIDATED
    from hyrisk.readers.release_cases import read_release_cases
    from hyrisk.settings import load_settings

    choices = load_settings().assumptions.model_copy(update=checked_decay(jet_decay))
    layout = reading.layout()
    table, given, gas = read_release_cases(cases, layout)
    jets, zones = study_releases(given, gas, choices)
    rows: list[dict[str, Any]] = [
        {"id": name or f"row {table.row_number(index)}"}
        | row
        | {"flags": [UNVALIDATED] if row["fireball_radius_m"] else []}
        for index, (name, row) in enumerate(zip(given.id, zones.rows(), strict=True))
    ]
    if plot:
        from hyrisk_services.cli.release_plot import draw

        save_plot(draw(jets, rows, choices), plot)
    note_columns(table)

    used = ("jet_decay", "flame_mach", "heat_threshold_kw_m2", "blast_threshold_kpa")
    if output == "json":
        assumptions = {name: getattr(choices, name) for name in used}
        print_json({"format_version": 1, "assumptions": assumptions}, "cases", [rows])
    elif output == "csv":
        print_csv(list(rows[0]), [rows])
    else:
        names = [name for name in _TABLE if any(row[name] is not None for row in rows)]
        print_table(
            ("case", *(_TABLE[name] for name in names)),
            (
                [row["id"], *("" if row[name] is None else figure(row[name]) for name in names)]
                for row in rows
            ),
        )
        print(
            f"\nDistances from the leak to {choices.heat_threshold_kw_m2:g} kW/m², to the lower "
            f"flammability limit and to {choices.blast_threshold_kpa:g} kPa, for a horizontal jet "
            f"in still air.\nHydrogen's jet decay is {choices.jet_decay:g}, and the flame speed "
            f"Mach {choices.flame_mach:g}."
        )
        if any(row["flags"] for row in rows):
            print(UNVALIDATED)
