"""hyrisk ili"""

from collections.abc import Sequence
from pathlib import Path
from typing import Annotated

import typer

from hyrisk.errors import InputError, warn
from hyrisk_services.cli import options
from hyrisk_services.cli.asset_output import print_digs
from hyrisk_services.cli.output import (
    Row,
    figure,
    note,
    print_csv,
    print_json,
    print_table,
    save_plot,
)

_COLUMNS = (
    *("distance_m", "joint", "offset_m", "clock_deg", "surface", "depth_fraction", "length_mm"),
    *("width_mm", "wall_mm", "burst_mpa", "original_burst_mpa", "safe_pressure_mpa", "erf"),
    *("repaired", "out_of_range", "immediate", "pressure_limit_mpa"),
    *("p_leak", "p_burst", "rate_mm_per_year", "pof_per_year"),
)


def ili(
    file: Path,
    outer_diameter: options.Quantity = None,
    wall: options.Quantity = None,
    smys: options.Quantity = None,
    mop: options.Quantity = None,
    day: Annotated[
        str | None, typer.Option("--date", metavar="DATE", help="Of the run. [default: today]")
    ] = None,
    previous: Annotated[
        Path | None, typer.Option(help="An earlier run, to fit the growth.")
    ] = None,
    years: options.Years = None,
    age: Annotated[
        float | None,
        typer.Option(min=0.5, help="Years of corrosion, for depth over age as the rate."),
    ] = None,
    by_year: Annotated[
        int,
        typer.Option(min=0, max=100, help="In JSON, give the probabilities for so many years on."),
    ] = 0,
    top: options.Top = 15,
    plot: options.Plot = None,
    output: options.Format = "table",
    *,
    reading: options.Reading,
) -> None:
    """Assess a pig listing: B31G, probabilities and a dig list. A quantity Q is, say, "24 in"."""
    if (previous is None) != (years is None):
        raise InputError("--previous and --years go together")
    import numpy as np

    from hyrisk.assessment.corrosion import digs, survey
    from hyrisk.assessment.corrosion.rates import estimate_rates
    from hyrisk.assessment.pig_run import assess_features
    from hyrisk.models.columns import Columns
    from hyrisk.settings import load_settings
    from hyrisk_services.cli import listings

    settings = load_settings()
    choices, on = settings.assumptions, options.iso_date(day, "--date") or settings.current_date()
    given = listings.quantities(
        outer_diameter_mm=outer_diameter, wall_mm=wall, smys_mpa=smys, mop_mpa=mop
    )
    layout = reading.layout()
    loaded, growth = listings.load(file, layout, given, on), None
    entry, anomalies = loaded.entry, loaded.listing.anomalies
    if previous:
        growth = listings.compare(
            listings.load(previous, layout, given, on).entry, entry, years, choices
        )
    for name, flag in (listings.FLAGS | {"length_mm": ""}).items():
        if missing := int(np.isnan(entry.features[name]).sum()):
            remedy = f" Give {flag}." * bool(flag)
            warn(f"{missing:,} features have no {name}, so what depends on it is unknown.{remedy}")
    if deep := int((anomalies.depth_fraction > choices.immediate_depth_fraction).sum()):
        warn(f"cracks or other anomalies that are deep enough to need IMMEDIATE repair: {deep}")

    note(f"Computing the probabilities of {len(entry.features):,} features")
    rates = estimate_rates(survey.pits(entry, choices, years or 0), growth, None, age, choices)
    pits, ahead = rates.pits, digs.years_ahead(choices)
    found = digs.outlook(pits, on, ahead, choices)
    features = assess_features(entry.features, choices).replace(
        p_leak=found.leak[:, 0],
        p_burst=found.burst[:, 0],
        rate_mm_per_year=pits.rate_mm_per_year,
        pof_per_year=found.yearly[:, 0],
    )
    # A dig list that left out what cannot be computed would look complete, so it is all or nothing.
    joints, standing = None, ~pits.repaired
    if not np.isnan(found.yearly[standing]).any():
        joints = digs.Joints(pits.take(standing), found.take(standing))
    if plot:
        from hyrisk_services.cli.corrosion_plots import draw_features

        save_plot(draw_features(features, entry.run.positions_m), plot)
    rows = features.only(*_COLUMNS).rows()
    if by_year:
        later = digs.outlook(pits, on, np.arange(1.0, by_year + 1), choices)
        for row, chances in zip(
            rows, Columns(leak=later.leak, burst=later.burst).rows(), strict=True
        ):
            row |= {f"p_{name}_by_year": values for name, values in chances.items()}

    summary = {
        "format_version": 1,
        "design_factor": choices.design_factor,
        "welds": len(loaded.listing.welds),
        "rate_source": rates.source,
        "growth": listings.growth_summary(growth),
        "pof_per_year": joints and float(joints.line_probability()[0]),
        "digs": joints and joints.digs(choices).rows(),
        "not_assessed": anomalies.only(
            "distance_m", "joint", "description", "depth_fraction"
        ).rows(),
    }
    if output == "json":
        print_json(summary, "features", [rows])
    elif output == "csv":
        print_csv(_COLUMNS, [rows])
    else:
        _print_worst(rows, top, summary)
        _print_plan(summary, rates.pooled_mm_per_year, top)
        if previous:
            print("A pit that plainly grew faster since the earlier run takes its own rate.")


def _print_plan(summary: Row, rate_mm_per_year: float, top: int) -> None:
    if summary["digs"] is None:
        print("\nThere is no dig list, since some features lack a value.")
        return
    source = {
        "matched_features": "fitted to the matched features",
        "depth_over_age": "on average, as each pit's depth over --age",
        "assumed": "ASSUMED. Give --age, or --previous and --years",
    }[summary["rate_source"]]
    print(f"\nGrowth: {rate_mm_per_year:.3g} mm a year, {source}.")
    print(f"The line's probability of failure in the next year: {summary['pof_per_year']:.2e}.\n")
    print_digs(summary["digs"][:top], len(summary["digs"]))


def _print_worst(rows: Sequence[Row], top: int, summary: Row) -> None:
    def urgency(row: Row) -> tuple[object, ...]:
        chance = max(row["p_leak"] or 0, row["p_burst"] or 0)
        return row["repaired"], not row["immediate"], -chance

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
            ">P leak",
            ">P burst",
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
                figure(row["p_leak"], ".1e"),
                figure(row["p_burst"], ".1e"),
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
        f"The worst come first. Burst pressures are by the modified B31G on the listed sizes, "
        f"with a design factor of {summary['design_factor']:g}."
    )
