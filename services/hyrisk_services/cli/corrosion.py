"""hyrisk corrosion"""

from pathlib import Path
from typing import Annotated, Literal

import typer

from hyrisk.errors import InputError, warn
from hyrisk_services.cli import options
from hyrisk_services.cli.output import (
    note,
    note_columns,
    print_csv,
    print_json,
    print_table,
    save_plot,
)

_QUANTILES = ("q50", "q90", "q99")


def corrosion(
    depths: Annotated[
        Path | None, typer.Argument(help="Columns age_years, depth_mm, sd_mm.")
    ] = None,
    ages: Annotated[
        str | None,
        typer.Option(help="To forecast, as 30,40. [default: the last, and 10 and 20 on]"),
    ] = None,
    example: Annotated[
        Literal["direct", "direct-repaired", "inline", "sudden-change"] | None,
        typer.Option(help="Simulate one of the thesis's cases, in place of a file."),
    ] = None,
    prior: Annotated[Path | None, typer.Option(help="Borrow another site's posterior.")] = None,
    save_prior: Annotated[Path | None, typer.Option(help="Write the posterior, to lend.")] = None,
    cautious_point: Annotated[
        bool | None,
        typer.Option(help="Add one artificial deep pit to each inspection. [default: on]"),
    ] = None,
    plot: options.Plot = None,
    output: options.Format = "table",
    *,
    reading: options.Reading,
) -> None:
    """Forecast the distribution of pit depths from inspections at known ages."""
    if (depths is None) == (example is None):
        raise InputError("give either a file of depths or --example")
    from hyrisk.inference import chain, simulation
    from hyrisk.readers.depths import read_depths, read_prior
    from hyrisk.settings import load_settings

    choices, wanted, hidden = load_settings().assumptions, _ages(ages), None
    if cautious_point is not None:
        choices = choices.model_copy(update={"cautious_point": cautious_point})
    borrowed = read_prior(prior) if prior else None
    if depths:
        layout = reading.layout()
        table, inspections = read_depths(depths, layout)
        note_columns(table)
    elif example:
        hidden, inspections = simulation.example(example)
        note("This line is simulated. The thesis does not publish its own hidden parameters.")
    note("Compiling the model, which takes a while")
    updates = chain.update_in_turn(inspections, borrowed, choices, note)
    if all(update.failure for update in updates):
        raise InputError(
            f"{depths}: the model cannot be fitted to these depths: {updates[0].failure}"
        )
    for update in updates:
        at = f"at {update.depths.age_years:g} years"
        if update.failure:
            warn(f"the fit {at} failed, and the last good one stands: {update.failure}")
        if update.surprise:
            warn(f"the depths {at} are a surprise, far from the forecast. The prior was widened")
    last = updates[-1]
    wanted = wanted or [last.depths.age_years + years for years in (0, 10, 20)]
    rows = [chain.belief_at(updates, age).forecast(age).model_dump(mode="json") for age in wanted]
    if save_prior:
        try:
            save_prior.write_text(last.after.as_prior().model_dump_json(indent=2))
        except OSError as error:
            raise InputError(f"--save-prior {save_prior}: {error.strerror}") from None
    if plot:
        from hyrisk_services.cli.corrosion_plots import draw_updates

        save_plot(draw_updates(updates, max(wanted), hidden), plot)

    if output == "json":
        steps = [
            {"age_years": u.depths.age_years, "surprise": u.surprise, "failure": u.failure or None}
            for u in updates
        ]
        print_json({"format_version": 1, "updates": steps, "forecast": rows})
    elif output == "csv":
        print_csv(("age_years", *(f"{name}_mm" for name in _QUANTILES)), [rows])
    else:
        print_table(
            (
                ">age years",
                *(header for name in _QUANTILES for header in (f">{name} mm", "90% interval")),
            ),
            (
                (
                    f"{row['age_years']:g}",
                    *(
                        text
                        for name in _QUANTILES
                        for text in (
                            f"{row[f'{name}_mm']:.2f}",
                            "{:.2f} to {:.2f}".format(*row[f"{name}_interval_mm"]),
                        )
                    ),
                )
                for row in rows
            ),
        )


def _ages(text: str | None) -> list[float]:
    try:
        ages = [float(part) for part in text.split(",")] if text else []
    except ValueError:
        raise InputError(f"--ages: {text!r} is not a list of years, such as 30,40") from None
    if not all(0 < age <= 200 for age in ages):
        raise InputError("--ages: each must be over 0 and at most 200")
    return ages
