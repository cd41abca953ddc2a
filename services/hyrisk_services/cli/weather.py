"""hyrisk weather"""

from pathlib import Path
from typing import Annotated

import typer

from hyrisk.errors import warn
from hyrisk_services.cli import options
from hyrisk_services.cli.output import (
    figure,
    note,
    note_columns,
    print_csv,
    print_json,
    print_table,
)

Place = Annotated[
    int | None, typer.Option(min=1, help="Which of an Open-Meteo reply's places. [default: 1]")
]


def weather(
    files: Annotated[list[Path], typer.Argument(metavar="FILE...")],
    place: Place = None,
    time_zone: options.TimeZone = None,
    top: options.Top = 24,
    output: options.Format = "table",
    *,
    reading: options.Reading,
) -> None:
    """Read wind, waves and rain from CSV, NDBC or Open-Meteo files, joined by UTC time."""
    from hyrisk.models.weather import FIELDS, KNOT_M_S, in_words, join, worst
    from hyrisk.readers.weather import read_weather

    layout = reading.layout()
    readings = join(
        r for f in files for r in read_weather(f, layout, time_zone, place, note_columns)
    )
    rows = [row.model_dump(mode="json", exclude={"lost"}) for row in readings]
    highest = {quantity: worst(row[name] for row in rows) for quantity, name in FIELDS.items()}
    if set(highest.values()) == {None}:
        warn("every value is missing, so the weather is unknown")
    if output == "json":
        print_json({"format_version": 1}, "readings", [rows])
        return
    if output == "csv":
        print_csv(["time", *FIELDS.values()], [rows])
        return
    print_table(
        ("Time, UTC", ">Wind m/s", ">Wind kn", ">Waves m", ">Rain mm/h"),
        (
            (
                f"{r.time:%Y-%m-%d %H:%M}",
                figure(r.wind_m_s, ".1f"),
                figure(r.wind_m_s and r.wind_m_s / KNOT_M_S, ".1f"),
                figure(r.wave_m, ".2f"),
                figure(r.rain_mm_h, ".1f"),
            )
            for r in readings[-top:]
        ),
    )
    note(f"Readings: {len(rows):,}, from {rows[0]['time']}. Shown: the last {len(rows[-top:]):,}.")
    for quantity, value in highest.items():
        missing = sum(row[FIELDS[quantity]] is None for row in rows)
        found = (
            "none" if value is None else f"up to {in_words(quantity, value)}, {missing:,} missing"
        )
        note(f"  {quantity}: {found}")
