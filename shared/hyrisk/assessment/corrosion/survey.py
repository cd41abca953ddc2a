"""What the corrosion fits and probabilities need to know of a line, from its ledger."""

from collections.abc import Sequence
from datetime import date
from math import hypot

import numpy as np

from hyrisk.assessment.corrosion.ledger import Entry
from hyrisk.assessment.pig_run import assess_features
from hyrisk.events.corrosion import Calibration, Comparison, Depths, Pairs
from hyrisk.models.choices import Choices
from hyrisk.models.columns import DAYS_PER_YEAR, Columns
from hyrisk.models.sizing import Sizing
from hyrisk.models.tables import Array

_LEAST_YEARS = 0.5  # Runs closer together show only their own scatter.
_HALF_PERCENT = 0.005  # Listings round to whole percent.


def _growth_sizing(entry: Entry, choices: Choices, is_later: bool) -> Sizing:
    """Digs may raise the growth between two runs, but not lower it.

    They go to the deepest calls, which chance has made too deep, and come after more growth. So
    even a true tool seems to read too deep in the later run, and too shallow in the earlier.
    """
    sizing = entry.sizing(choices)
    if sizing.bias > 0 if is_later else sizing.bias < 0:
        return sizing._replace(bias=0, bias_sd=choices.sizing_bias_sd_fraction)
    return sizing


def _calibrated_mm(entry: Entry, choices: Choices, is_later: bool) -> tuple[Array, float]:
    """The listed depths less the tool's bias, and the reporting threshold in the same terms."""
    f, bias = entry.features, _growth_sizing(entry, choices, is_later).bias
    least = np.fmin.reduce(f.depth_fraction, initial=choices.reporting_threshold_fraction)
    threshold = max(least - _HALF_PERCENT - bias, 0) * np.median(f.wall_mm) if len(f) else 0
    return (f.depth_fraction - bias) * f.wall_mm, float(threshold)


def _growing_pairs(entry: Entry) -> Columns | None:
    if not entry.alignment or not entry.previous:
        return None
    pairs = entry.alignment.pairs
    repaired = entry.previous.features.repaired[pairs.old] | entry.run.features.repaired[pairs.new]
    return pairs.take(~repaired)


def matched_pairs(entry: Entry, years: float, choices: Choices) -> Pairs | None:
    """The sure matches with the run before, if there are enough of them."""
    if (pairs := _growing_pairs(entry)) is None or not entry.previous or years < _LEAST_YEARS:
        return None
    old_mm, old_threshold = _calibrated_mm(entry.previous, choices, False)
    new_mm, new_threshold = _calibrated_mm(entry, choices, True)
    old, new = _growth_sizing(entry.previous, choices, False), _growth_sizing(entry, choices, True)
    pairs = pairs.take(~pairs.doubtful & np.isfinite(old_mm[pairs.old] + new_mm[pairs.new]))
    if len(pairs) < choices.least_matched_features:
        return None
    wall_mm = np.median(entry.features.wall_mm[pairs.new])
    return Pairs(
        years=years,
        old_mm=old_mm[pairs.old].tolist(),
        new_mm=new_mm[pairs.new].tolist(),
        thresholds_mm=(old_threshold, new_threshold),
        noise_mm=wall_mm * hypot(old.sd, new.sd),
        bias_sd_mm=wall_mm * hypot(old.bias_sd, new.bias_sd),
    )


def years_since_previous(entry: Entry) -> float:
    return (entry.date - entry.previous.date).days / DAYS_PER_YEAR if entry.previous else 0


def depths(entry: Entry, in_service: date, choices: Choices, is_last: bool) -> Depths | None:
    """For the depth model. Repaired pits count too, or the deepest would drop out of the sample."""
    exact, age_years = entry.by_hand, (entry.date - in_service).days / DAYS_PER_YEAR
    if age_years < 1 or len(entry.features) < (1 if exact else choices.least_matched_features):
        return None
    depth_mm, threshold_mm = _calibrated_mm(entry, choices, is_last)
    sd_mm = entry.features.wall_mm * (0 if exact else entry.sizing(choices).sd)
    return Depths(
        age_years=age_years,
        depth_mm=depth_mm.tolist(),
        sd_mm=sd_mm.tolist(),
        threshold_mm=0 if exact else threshold_mm,
    )


def _changes(entry: Entry, years: float, choices: Choices) -> Columns:
    """Each feature's change in depth since the run before, if that can be told."""
    f, found = entry.features, entry.alignment
    change_mm, is_new, sd = np.full(len(f), np.nan), np.zeros(len(f), dtype=bool), 0.0
    if entry.previous and found and found.is_sound and years >= _LEAST_YEARS:
        old_mm, threshold_mm = _calibrated_mm(entry.previous, choices, False)
        new_mm = np.fmax(_calibrated_mm(entry, choices, True)[0], f.dug_fraction * f.wall_mm)
        is_new[found.appeared] = True
        if len(welds_m := entry.run.joints.distance_m[found.new_welds]):  # Where both runs went.
            is_new &= (entry.run.positions_m >= welds_m[0]) & (entry.run.positions_m <= welds_m[-1])
        change_mm[is_new] = new_mm[is_new] - threshold_mm
        change_mm[found.pairs.new] = new_mm[found.pairs.new] - old_mm[found.pairs.old]
        sd = hypot(entry.sizing(choices).sd, entry.previous.sizing(choices).sd)
    return Columns(
        change_mm=change_mm,
        change_sd_mm=sd * f.wall_mm,
        change_years=np.full(len(f), float(years)),
        is_new=is_new,
    )


def pits(entry: Entry, choices: Choices, years: float) -> Columns:
    """The columns of `Pits` for every feature, and `repaired`, so many years after the last run."""
    f, sizing = entry.features, entry.sizing(choices)
    dug = ~np.isnan(f.dug_fraction) | entry.by_hand
    known = assess_features(entry.as_known(), choices)
    too_deep = known.depth_fraction > choices.immediate_depth_fraction + 1e-9
    return known.only(
        "distance_m", "length_mm", "wall_mm", "outer_diameter_mm", "smys_mpa", "mop_mpa", "repaired"
    ).replace(
        clock_deg=f.clock_deg,
        joint=entry.run.joint_names(),
        measured_day=f.dug_on.astype(float),
        depth_fraction=np.where(
            dug, known.depth_fraction, (f.depth_fraction - sizing.bias).clip(0, 1)
        ),
        sd_fraction=np.where(dug, choices.excavation_sd_fraction, max(sizing.sd, 0.02)),
        immediate=known.immediate.astype(bool),
        burst_mpa=np.where(too_deep, 0, np.nan_to_num(known.burst_mpa)),
        **vars(_changes(entry, years, choices)),
    )


def comparison(entry: Entry) -> Comparison | None:
    if not entry.alignment or not entry.previous:
        return None
    found = entry.alignment
    return Comparison(
        previous_run=entry.previous.date,
        welds_paired=len(found.new_welds),
        matched=len(found.pairs),
        doubtful=int(found.pairs.doubtful.sum()),
        new=len(found.appeared),
        gone=len(found.gone),
    )


def calibration(entry: Entry, choices: Choices) -> Calibration | None:
    digs, bias, _, sd = entry.sizing(choices)
    return Calibration(digs=digs, bias_fraction=bias, sd_fraction=sd) if digs else None


def joined(parts: Sequence[Columns]) -> Columns:
    return Columns(**{name: np.concatenate([p[name] for p in parts]) for name in vars(parts[0])})
