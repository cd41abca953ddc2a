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
from hyrisk.models.tables import Array

_LEAST_YEARS = 0.5  # Runs closer together show only their own scatter.
_HALF_PERCENT = 0.005  # Listings round to whole percent.


def _calibrated_mm(entry: Entry, choices: Choices) -> tuple[Array, float]:
    """The listed depths less the tool's bias, and the reporting threshold in the same terms."""
    f, bias = entry.features, entry.sizing(choices).bias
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
    runs = (entry.previous, entry)
    (old_mm, old_threshold), (new_mm, new_threshold) = (_calibrated_mm(e, choices) for e in runs)
    pairs = pairs.take(~pairs.doubtful & np.isfinite(old_mm[pairs.old] + new_mm[pairs.new]))
    if len(pairs) < choices.least_matched_features:
        return None
    wall_mm = np.median(entry.features.wall_mm[pairs.new])
    return Pairs(
        years=years,
        old_mm=old_mm[pairs.old].tolist(),
        new_mm=new_mm[pairs.new].tolist(),
        thresholds_mm=(old_threshold, new_threshold),
        noise_mm=wall_mm * hypot(*(e.sizing(choices).sd for e in runs)),
        bias_sd_mm=wall_mm * hypot(*(e.sizing(choices).bias_sd for e in runs)),
    )


def years_since_previous(entry: Entry) -> float:
    return (entry.date - entry.previous.date).days / DAYS_PER_YEAR if entry.previous else 0


def depths(entry: Entry, in_service: date, choices: Choices) -> Depths | None:
    """For the depth model. Repaired pits count too, or the deepest would drop out of the sample."""
    exact, age_years = entry.by_hand, (entry.date - in_service).days / DAYS_PER_YEAR
    if age_years < 1 or len(entry.features) < (1 if exact else choices.least_matched_features):
        return None
    depth_mm, threshold_mm = _calibrated_mm(entry, choices)
    sd_mm = entry.features.wall_mm * (0 if exact else entry.sizing(choices).sd)
    return Depths(
        age_years=age_years,
        depth_mm=depth_mm.tolist(),
        sd_mm=sd_mm.tolist(),
        threshold_mm=0 if exact else threshold_mm,
    )


def pits(entry: Entry, choices: Choices, compared: bool) -> Columns:
    """The columns of `Pits` for every feature, and `repaired`. Changes need a `compared` run."""
    f, sizing = entry.features, entry.sizing(choices)
    dug = ~np.isnan(f.dug_fraction) | entry.by_hand
    known = assess_features(entry.as_known(), choices)
    too_deep = known.depth_fraction > choices.immediate_depth_fraction + 1e-9
    change_mm, is_new = np.full(len(f), np.nan), np.zeros(len(f), dtype=bool)
    if compared and entry.previous and entry.alignment:
        old_mm, threshold_mm = _calibrated_mm(entry.previous, choices)
        new_mm, pairs = _calibrated_mm(entry, choices)[0], entry.alignment.pairs
        change_mm, is_new[entry.alignment.appeared] = new_mm - threshold_mm, True
        change_mm[pairs.new] = new_mm[pairs.new] - old_mm[pairs.old]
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
        change_mm=change_mm,
        is_new=is_new,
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
