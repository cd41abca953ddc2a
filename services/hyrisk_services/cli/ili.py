"""hyrisk ili"""

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from hyrisk.errors import InputError, warn
from hyrisk_services.cli import options
from hyrisk_services.cli.output import Row, figure, note_columns, print_csv, print_json, print_table

if TYPE_CHECKING:
    from hyrisk.models.columns import Columns

_COLUMNS = (
    *("distance_m", "joint", "offset_m", "clock_deg", "surface", "depth_fraction", "length_mm"),
    *("width_mm", "wall_mm", "burst_mpa", "original_burst_mpa", "safe_pressure_mpa", "erf"),
    *("repaired", "out_of_range", "immediate", "pressure_limit_mpa"),
)
_FLAGS = {
    "outer_diameter_mm": "--outer-diameter",
    "wall_mm": "--wall",
    "smys_mpa": "--smys",
    "mop_mpa": "--mop",
}
Quantity = Annotated[
    str | None, typer.Option(metavar="Q", help="With its unit. Fills what the file lacks.")
]


def ili(
    file: Path,
    outer_diameter: Quantity = None,
    wall: Quantity = None,
    smys: Quantity = None,
    mop: Quantity = None,
    top: options.Top = 20,
    output: options.Format = "table",
    sheet: options.Sheet = None,
    mapping: options.Mapping = None,
    encoding: options.Encoding = None,
    decimal: options.Decimal = None,
) -> None:
    """Assess a pig listing's metal loss by B31G. A quantity Q is, say, "24 in"."""
    from hyrisk.assessment.pig_run import assess_features, fill_features
    from hyrisk.readers.layout import read_layout
    from hyrisk.readers.listing import open_listing, parse_listing
    from hyrisk.settings import load_settings

    choices = load_settings().assumptions
    texts = zip(_FLAGS, (outer_diameter, wall, smys, mop), strict=True)
    given = {name: _quantity(name, text) for name, text in texts if text is not None}
    table = open_listing(
        file, read_layout(mapping, sheet=sheet, encoding=encoding, decimal=decimal)
    )
    listing = parse_listing(table)
    filled = fill_features(listing.features, **given)
    if (filled.wall_mm >= filled.outer_diameter_mm / 2).any():
        raise InputError(f"{table.place}: with these options the wall is thicker than the radius")
    note_columns(table)
    _warn_of_gaps(listing.features, filled, given)
    if deep := int((listing.anomalies.depth_fraction > choices.immediate_depth_fraction).sum()):
        warn(f"cracks or other anomalies that are deep enough to need IMMEDIATE repair: {deep}")
    rows = assess_features(filled, choices).only(*_COLUMNS).rows()

    summary = {
        "format_version": 1,
        "design_factor": choices.design_factor,
        "welds": len(listing.welds),
        "not_assessed": listing.anomalies.only(
            "distance_m", "joint", "description", "depth_fraction"
        ).rows(),
    }
    if output == "json":
        print_json(summary, "features", [rows])
    elif output == "csv":
        print_csv(_COLUMNS, [rows])
    else:
        _print_worst(rows, top, summary)


def _quantity(name: str, text: str) -> float:
    from pydantic import ValidationError

    from hyrisk.errors import describe
    from hyrisk.models.survey import Feature
    from hyrisk.readers.units import parse_quantity

    try:
        value = parse_quantity(text, name.rsplit("_", 1)[1])
        Feature.model_validate({"depth_fraction": 0, name: value})
    except (InputError, ValidationError) as error:
        cause = describe(error) if isinstance(error, ValidationError) else error
        raise InputError(f"{_FLAGS[name]}: {cause}") from None
    return value


def _warn_of_gaps(listed: "Columns", filled: "Columns", given: dict[str, float]) -> None:
    import numpy as np

    for name, flag in (_FLAGS | {"length_mm": ""}).items():
        if missing := int(np.isnan(filled[name]).sum()):
            remedy = f" Give {flag}." * bool(flag)
            warn(f"{missing:,} features have no {name}, so what depends on it is unknown.{remedy}")
        if name in given and (np.abs(listed[name] / given[name] - 1) > 0.01).any():
            warn(f"{flag} differs from the file's own {name}, which is used where it is given")
    if np.isnan(filled.distance_m).any():
        warn("the listing has no odometer distance, so features are placed by joint and offset")


def _print_worst(rows: Sequence[Row], top: int, summary: Row) -> None:
    def urgency(row: Row) -> tuple[object, ...]:
        depth = row["depth_fraction"] or 0
        return row["repaired"], not row["immediate"], -(row["erf"] or float("inf")), -depth

    def action(row: Row) -> str:
        if row["repaired"] or row["immediate"] is None:
            return "repaired" if row["repaired"] else "?"
        if not row["immediate"]:
            return "schedule: ERF over 1" * (row["erf"] > 1)
        if limit := row["pressure_limit_mpa"]:
            return f"IMMEDIATE: hold to {limit - 0.005:.2f} MPa"
        return "IMMEDIATE: too deep" + " for B31G" * row["out_of_range"]

    print_table(
        (
            ">distance m",
            ">joint",
            ">offset m",
            ">depth %",
            ">length mm",
            ">burst MPa",
            ">ERF",
            "action",
        ),
        (
            (
                figure(row["distance_m"], ",.2f"),
                row["joint"] or "",
                "" if row["offset_m"] is None else f"{row['offset_m']:.2f}",
                figure(row["depth_fraction"] and 100 * row["depth_fraction"], ".0f"),
                figure(row["length_mm"], ".0f"),
                figure(row["burst_mpa"], ".2f"),
                figure(row["erf"], ".2f"),
                action(row),
            )
            for row in sorted(rows, key=urgency)[:top]
        ),
    )
    counts = {
        "metal loss": len(rows),
        "immediate": sum(row["immediate"] is True for row in rows),
        "undecided": sum(row["immediate"] is None for row in rows),
        "repaired": sum(row["repaired"] for row in rows),
        "other anomalies, not assessed": len(summary["not_assessed"]),
    }
    print(
        "\n" + "; ".join(f"{name}: {count:,}" for name, count in counts.items()).capitalize() + "."
    )
    print(
        f"The worst come first. Modified B31G on the listed sizes, with no allowance for tool "
        f"error; design factor {summary['design_factor']:g}."
    )
