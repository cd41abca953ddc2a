"""hyrisk align"""

from pathlib import Path
from typing import Annotated

import typer

from hyrisk_services.cli import options
from hyrisk_services.cli.output import figure, print_csv, print_json, print_table, save_plot


def align(
    old: Path,
    new: Path,
    years: options.Years = None,
    wall: options.Quantity = None,
    top: options.Top = 15,
    plot: options.Plot = None,
    output: options.Format = "table",
    sheet: options.Sheet = None,
    mapping: options.Mapping = None,
    old_mapping: Annotated[Path | None, typer.Option(help="[default: as --mapping]")] = None,
    encoding: options.Encoding = None,
    decimal: options.Decimal = None,
) -> None:
    """Pair the welds and features of two pig runs. With --years, fit their growth."""
    import numpy as np

    from hyrisk.assessment.corrosion.rates import estimate_rates
    from hyrisk.assessment.corrosion.survey import pits
    from hyrisk.models.columns import Columns
    from hyrisk.readers.layout import read_layout
    from hyrisk.settings import load_settings
    from hyrisk_services.cli import listings

    settings, given = load_settings(), listings.quantities(wall_mm=wall)
    choices, stated = (
        settings.assumptions,
        {"sheet": sheet, "encoding": encoding, "decimal": decimal},
    )
    before, after = (
        listings.load(path, read_layout(own, **stated), given, settings.current_date()).entry
        for path, own in ((old, old_mapping or mapping), (new, mapping))
    )
    growth = listings.compare(before, after, years, choices)
    found = after.alignment
    assert found
    rates = np.full(len(after.features), np.nan)
    if growth:
        rates = estimate_rates(
            pits(after, choices, years or 0), growth, None, None, choices
        ).pits.rate_mm_per_year

    def sides(olds: Columns, news: Columns) -> Columns:
        named = {"old": olds, "new": news}.items()
        return Columns(**{f"{side}_{n}": v for side, part in named for n, v in vars(part).items()})

    old_pits, new_pits = (
        e.features.replace(distance_m=e.run.positions_m).only(
            "distance_m", "joint", "clock_deg", "depth_fraction"
        )
        for e in (before, after)
    )
    old_welds, new_welds = (e.run.joints.only("distance_m", "joint") for e in (before, after))
    welds = sides(old_welds.take(found.old_welds), new_welds.take(found.new_welds))
    if (
        not after.run.has_odometer
    ):  # The others are only placeholders for joints that it leaves out.
        welds = welds.take(welds.new_joint != np.array(None))
    features = sides(old_pits.take(found.pairs.old), new_pits.take(found.pairs.new)).replace(
        doubtful=found.pairs.doubtful, rate_mm_per_year=rates[found.pairs.new]
    )
    if plot:
        from hyrisk_services.cli.corrosion_plots import draw_alignment

        save_plot(draw_alignment(welds, features), plot)

    if output == "json":
        head = {
            "format_version": 1,
            "growth": listings.growth_summary(growth),
            "welds": welds.rows(),
            "new": new_pits.take(found.appeared).rows(),
            "gone": old_pits.take(found.gone).rows(),
        }
        print_json(head, "features", [features.rows()])
    elif output == "csv":
        print_csv(list(vars(features)), [features.rows()])
    else:
        change = np.nan_to_num(features.old_depth_fraction - features.new_depth_fraction)
        print_table(
            (">old m", ">new m", ">joint", ">old %", ">new %", ">mm/yr", ""),
            (
                (
                    *(figure(row[f"{side}_distance_m"], ",.2f") for side in ("old", "new")),
                    row["new_joint"] or "",
                    *(figure(row[f"{side}_depth_fraction"], ".0%") for side in ("old", "new")),
                    figure(row["rate_mm_per_year"], ".2f") * bool(growth),
                    "doubtful" * row["doubtful"],
                )
                for row in features.take(np.argsort(change, kind="stable")[:top]).rows()
            ),
        )
        print(
            f"\nThe largest changes come first. Welds paired: {len(welds):,}. Features matched: "
            f"{len(features):,}, of which doubtful: {features.doubtful.sum():,}; "
            f"new: {len(found.appeared):,}; gone: {len(found.gone):,}."
        )
        if growth:
            print(
                f"Pooled growth: {growth.rate_mm_per_year:.3f} mm a year (90%: "
                f"{growth.low_mm_per_year:.3f} to {growth.high_mm_per_year:.3f}). Noise between "
                f"the runs: {growth.noise_mm:.2f} mm; bias: {growth.bias_mm:+.2f} mm."
            )
