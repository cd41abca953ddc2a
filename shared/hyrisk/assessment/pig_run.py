"""What a pig run's features mean: burst pressures, immediate repairs and an equivalent wall."""

from collections.abc import Sequence
from math import isnan

import numpy as np

from hyrisk.events.envelope import Event
from hyrisk.events.results import RunSummary
from hyrisk.models import b31g
from hyrisk.models.choices import Choices
from hyrisk.models.columns import Columns
from hyrisk.models.survey import Anomaly, Feature, PigRun
from hyrisk.models.tables import Array

_ROUNDING = 1e-9  # So that 8 mm of a 10 mm wall is not past 80%.
_MISMATCH = 0.1  # A listing whose pipe differs from the register's by more is flagged.
UNBOUNDED_LENGTH_MM = 1e6


def fill_features(features: Columns, **values: float | None) -> Columns:
    """Fill the blanks of the named columns, and work out each depth as a fraction of its wall."""
    filled = features.replace(
        **{
            name: np.where(np.isnan(features[name]), value, features[name])
            for name, value in values.items()
            if value is not None
        }
    )
    from_mm = np.minimum(filled.depth_mm / filled.wall_mm, 1)
    stated = filled.depth_fraction
    return filled.replace(depth_fraction=np.where(np.isnan(stated), from_mm, stated))


def assess_features(features: Columns, choices: Choices) -> Columns:
    """Add the B31G results to filled features.

    A pressure is NaN where an input is missing or the feature is `out_of_range`: past 80% of the
    wall. `immediate` is None where it cannot be decided.
    """
    f = features
    out_of_range = f.depth_fraction > b31g.MAX_DEPTH_FRACTION + _ROUNDING
    pipe = (f.wall_mm, f.outer_diameter_mm, f.smys_mpa)
    sized = (np.where(out_of_range, np.nan, f.depth_fraction), f.length_mm, *pipe)
    burst = b31g.modified_burst_mpa(*sized)
    too_deep = f.depth_fraction > choices.immediate_depth_fraction + _ROUNDING
    too_weak = burst <= choices.immediate_pressure_ratio * f.mop_mpa
    immediate = (too_deep | too_weak) & ~f.repaired
    undecided = np.isnan(burst + f.mop_mpa) & ~immediate & ~f.repaired
    return f.replace(
        burst_mpa=burst,
        original_burst_mpa=b31g.original_burst_mpa(*sized),
        safe_pressure_mpa=b31g.safe_pressure_mpa(burst, *pipe, choices.design_factor),
        erf=b31g.estimated_repair_factor(f.mop_mpa, burst, choices.design_factor),
        out_of_range=out_of_range,
        immediate=np.where(undecided, np.array(None), immediate),
        pressure_limit_mpa=np.where(immediate, burst / choices.immediate_pressure_ratio, np.nan),
    )


def _pipe(fleet: Columns, row: int) -> dict[str, float]:
    return {name: float(fleet[name][row]) for name in ("wall_mm", "outer_diameter_mm", "smys_mpa")}


def features_of(run: PigRun, fleet: Columns, row: int) -> Columns:
    """A run's features, filled from a row of a completed fleet, at its highest pressure."""
    f = fill_features(
        Columns.of(Feature, run.features), length_mm=UNBOUNDED_LENGTH_MM, **_pipe(fleet, row)
    )
    highest_mpa = np.full(len(f), fleet.max_pressure_mpa[row])
    return f.replace(
        mop_mpa=np.fmax(f.mop_mpa, highest_mpa) if fleet.peak_is_assumed[row] else highest_mpa
    )


def summarise_run(
    event: Event[PigRun],
    features: Columns,
    anomalies: Sequence[Anomaly],
    fleet: Columns,
    row: int,
    choices: Choices,
) -> RunSummary:
    """`features` are the run's own after digs and repairs, and `anomalies` the unrepaired."""
    run, pipe = event.data, _pipe(fleet, row)
    mended, listed = (
        features.take(features.repaired),
        Columns.of(Feature, run.features).take(~features.repaired),
    )
    f = assess_features(features.take(~features.repaired), choices)
    deep = [a for a in anomalies if (a.depth_fraction or 0) > choices.immediate_depth_fraction]
    immediate = f.immediate.astype(bool)
    f = f.replace(mechanism=np.where(f.surface == "internal", "thinning", "external_corrosion"))

    # Past 80% the formula is carried on, since leaving such a feature out would thicken the wall.
    sized = (f.depth_fraction, f.length_mm, f.wall_mm, f.outer_diameter_mm)
    weakest = f.take(np.argsort(b31g.modified_burst_mpa(*sized, f.smys_mpa), kind="stable")[:1])
    equivalent_mm = weakest.wall_mm * b31g.remaining_strength(
        weakest.depth_fraction, weakest.length_mm, weakest.wall_mm, weakest.outer_diameter_mm
    )
    limit_mpa = _least(f.pressure_limit_mpa)
    mechanisms = {*f.mechanism[immediate].tolist(), *["external_corrosion"][: len(deep)]}
    places = [part.distance_m for part in (*run.features, *run.welds, *run.anomalies)]
    # Without welds, a listing shows only where its features are, not how far the run went.
    critical = [
        *f.distance_m[immediate],
        *(a.distance_m for a in deep),
        *weakest.distance_m[: len(run.welds)],
    ]
    flags = _flags(run, listed, f, pipe)
    if count := int((mended.depth_fraction > choices.immediate_depth_fraction).sum()):
        flags.append(f"Features that only their listed repair keeps from being immediate: {count}.")
    if (listed.mop_mpa > 1.01 * f.mop_mpa).any():
        flags.append(
            "The listing's MOP is above max_pressure_mpa, at which its features are judged."
        )
    return RunSummary(
        event=event.id,
        date=run.date or event.time.date(),
        date_assumed=run.date is None,
        effectiveness=run.effectiveness or (choices.pig_run_effectiveness if run.features else "E"),
        features=len(f),
        repaired_features=len(run.features) - len(f),
        internal_features=int((f.surface == "internal").sum()),
        immediate_features=int(immediate.sum()) + len(deep),
        immediate_mechanisms=sorted(mechanisms),
        deepest_fraction=float(f.depth_fraction.max()) if len(f) else None,
        weakest_distance_m=_least(weakest.distance_m),
        covered_m=_span(places),
        critical_m=_span(critical),
        weakest_mechanism=weakest.mechanism.item() if len(f) else None,
        equivalent_wall_mm=float(equivalent_mm.min(initial=pipe["wall_mm"])),
        pressure_limit_mpa=limit_mpa and min(limit_mpa, float(f.mop_mpa.max())),
        assumed=tuple(_assumed(run, listed, choices)),
        flags=flags,
    )


def _span(distances_m: list[float | None]) -> tuple[float, float] | None:
    known = [value for value in distances_m if value is not None and not isnan(value)]
    return (min(known), max(known)) if known else None


def _least(values: Array) -> float | None:
    least = float(np.fmin.reduce(values, initial=np.nan))
    return None if isnan(least) else least


def _assumed(run: PigRun, listed: Columns, choices: Choices) -> list[str]:
    defaults = {
        "wall_mm": "the register's",
        "smys_mpa": "the register's smys_mpa, or else its grade's, and at most its yield strength",
        "length_mm": "unbounded",
    }
    notes = [f"pig run {n}: {text}" for n, text in defaults.items() if np.isnan(listed[n]).any()]
    if run.effectiveness is None and run.features:
        notes.append(f"pig run effectiveness: {choices.pig_run_effectiveness}")
    return notes


def _flags(run: PigRun, listed: Columns, assessed: Columns, pipe: dict[str, float]) -> list[str]:
    flags = []
    if run.date is None:
        flags.append("A pig run has no date, so it can raise the risk but not lower it.")
    if run.effectiveness is None and not run.features:
        flags.append(
            "A pig run lists no metal loss, and earns no credit. If its tool looked for metal "
            "loss, withdraw it and send it with its effectiveness."
        )
    if count := int(assessed.out_of_range.sum()):
        flags.append(f"Features past 80% of the wall, where B31G gives no safe pressure: {count}.")
    if run.anomalies:
        flags.append(f"Dents, cracks and other anomalies not assessed: {len(run.anomalies)}.")
    for name in ("wall_mm", "outer_diameter_mm"):
        stated = listed[name][~np.isnan(listed[name])]
        if len(stated) and abs(np.median(stated) / pipe[name] - 1) > _MISMATCH:
            flags.append(
                f"The listing's {name} is {np.median(stated):.4g} and the register's "
                f"{pipe[name]:.4g}. Check that the run belongs to this asset."
            )
    return flags
