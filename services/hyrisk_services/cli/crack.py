"""hyrisk crack"""

from pathlib import Path
from typing import Annotated

import typer

from hyrisk.errors import warn
from hyrisk_services.cli import options
from hyrisk_services.cli.output import (
    figure,
    note_columns,
    print_csv,
    print_json,
    print_table,
    save_plot,
)

_TABLE = {
    "initial_kmax_mpa_sqrt_m": ">Kmax",
    "critical_depth_mm": ">critical mm",
    "cycles_to_critical": ">cycles",
    "cycles_p05": ">5% cycles",
    "assessment_depth_mm": ">FAD mm",
    "load_ratio": ">Lr",
    "toughness_ratio": ">Kr",
    "life_years": ">life yr",
    "pof_per_year": ">PoF /yr",
}


def crack(
    cases: Path,
    samples: Annotated[
        int, typer.Option(min=100, max=10**7, help="For the percentiles of the life.")
    ] = 1000,
    plot: options.Plot = None,
    output: options.Format = "table",
    *,
    reading: options.Reading,
) -> None:
    """Grow cracks under a constant pressure cycle: life, critical depth and assessment diagram."""
    from hyrisk.assessment.fatigue.crack_case import CrackStudy
    from hyrisk.readers.fatigue_cases import read_crack_cases
    from hyrisk.settings import load_settings

    choices = load_settings().assumptions
    layout = reading.layout()
    table, found = read_crack_cases(cases, layout)
    studies = [
        CrackStudy(case | {"id": case["id"] or f"row {table.row_number(row)}"}, choices)
        for row, case in enumerate(found.rows())
    ]
    if plot:
        from hyrisk_services.cli.crack_plot import draw

        save_plot(draw(studies), plot)
    note_columns(table)
    rows = [study.result(samples) for study in studies]

    if output == "json":
        print_json({"format_version": 1}, "cases", [rows])
    elif output == "csv":
        print_csv(list(rows[0]), [rows])
    else:
        names = [name for name in _TABLE if any(row[name] is not None for row in rows)]
        print_table(
            ("case", *(_TABLE[name] for name in names)),
            ([row["id"], *(figure(row[name]) for name in names)] for row in rows),
        )
        print(
            "\nCycles follow the design curve. The 5% life has uncertain size, toughness and rate."
        )
        for row in rows:
            for text in row["flags"]:
                warn(f"{row['id']}: {text}")
