"""What `ili` and `align` share: reading a listing with the pipe's values, and comparing two."""

from dataclasses import dataclass
from datetime import date
from pathlib import Path

import numpy as np
from pydantic import ValidationError

from hyrisk.assessment.corrosion import survey
from hyrisk.assessment.corrosion.ledger import Entry
from hyrisk.assessment.corrosion.rates import bias_flags
from hyrisk.assessment.corrosion.run import UNSOUND, Run
from hyrisk.assessment.pig_run import fill_features
from hyrisk.errors import InputError, describe, warn
from hyrisk.events.corrosion import GrowthFit
from hyrisk.inference.fitting import fit_growth
from hyrisk.models.choices import Choices
from hyrisk.models.survey import Feature
from hyrisk.readers.layout import Layout
from hyrisk.readers.listing import Listing, open_listing, parse_listing
from hyrisk.readers.units import parse_quantity
from hyrisk_services.cli.output import note, note_columns

FLAGS = {
    "outer_diameter_mm": "--outer-diameter",
    "wall_mm": "--wall",
    "smys_mpa": "--smys",
    "mop_mpa": "--mop",
}


def quantities(**texts: str | None) -> dict[str, float]:
    found = {}
    for name, text in texts.items():
        try:
            if text is not None:
                found[name] = parse_quantity(text, name.rsplit("_", 1)[1])
                Feature.model_validate({"depth_fraction": 0, name: found[name]})
        except (InputError, ValidationError) as error:
            cause = describe(error) if isinstance(error, ValidationError) else error
            raise InputError(f"{FLAGS[name]}: {cause}") from None
    return found


@dataclass(frozen=True)
class Loaded:
    listing: Listing
    entry: Entry


def load(path: Path, layout: Layout, given: dict[str, float], day: date) -> Loaded:
    table = open_listing(path, layout)
    listing = parse_listing(table)
    filled = fill_features(listing.features, **given)
    if (filled.wall_mm >= filled.outer_diameter_mm / 2).any():
        raise InputError(f"{table.place}: with these options the wall is thicker than the radius")
    note_columns(table)
    for name, value in given.items():
        if (np.abs(listing.features[name] / value - 1) > 0.01).any():
            warn(
                f"{FLAGS[name]} differs from the file's own {name}, which is used where it is given"
            )
    run = Run(filled, listing.welds)
    if not run.has_odometer:
        warn(f"{table.place}: it has no odometer, so features are placed by joint and offset")
    return Loaded(listing, Entry(str(path), day, run))


def compare(old: Entry, new: Entry, years: float | None, choices: Choices) -> GrowthFit | None:
    """Align the two, and with the years between them fit the growth, if that can be done."""
    note("Aligning the runs")
    new.follow(old)
    if new.alignment and not new.alignment.is_sound:
        warn(UNSOUND)
    if years is None:
        return None
    if not (pairs := survey.matched_pairs(new, years, choices)):
        warn(
            f"growth needs half a year between the runs, and {choices.least_matched_features} sure "
            "matches with a known wall, so it is not fitted"
        )
        return None
    note(f"Fitting the growth of {len(pairs.old_mm):,} matched features. Compiling takes a while")
    if isinstance(fit := fit_growth(pairs, choices), str):
        warn(f"the fit of the growth failed: {fit}")
        return None
    for text in bias_flags(pairs, fit):
        warn(text)
    return fit


def growth_summary(fit: GrowthFit | None) -> dict[str, object] | None:
    if fit is None:
        return None
    return {
        "rate_mm_per_year": fit.rate_mm_per_year,
        "rate_interval_mm_per_year": [fit.low_mm_per_year, fit.high_mm_per_year],
        "noise_mm": fit.noise_mm,
        "bias_mm": fit.bias_mm,
    }
