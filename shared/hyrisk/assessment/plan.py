"""The plan stage: the first day on which an asset reaches one of its targets, and why."""

import numpy as np

from hyrisk.assessment.projection import Projection
from hyrisk.models.asset import MECHANISMS
from hyrisk.models.choices import Choices
from hyrisk.models.columns import DAYS_PER_YEAR, ONE_DAY, Columns
from hyrisk.models.planning import first_day_reached
from hyrisk.models.risk import probability_of_failure
from hyrisk.models.tables import Array

_TARGETS = ("target_df", "target_pof_per_year", "target_risk_m2_per_year")
_REASONS = (
    "immediate_repair",
    "open_cracks",
    "target_exceeded",
    "target_reached",
    "beyond_horizon",
)


def limits_of(fleet: Columns, risk: Columns, choices: Choices) -> Columns:
    """The targets, as `targets_reached` takes them."""
    untargeted = np.isnan([fleet[name] for name in _TARGETS]).all(axis=0)
    default = choices.default_target_pof_per_year
    on_totals = ~np.isnan(fleet.target_pof_per_year) | ~np.isnan(fleet.target_risk_m2_per_year)
    return Columns(  # A blank is NaN, which nothing reaches.
        factor=fleet.target_df,
        pof=np.where(untargeted, default, fleet.target_pof_per_year),
        pof_for_risk=fleet.target_risk_m2_per_year / risk.consequence_m2,
        # target_df does not see a growing crack or pit, which must not go without any limit.
        defect_pof=np.where(on_totals, np.nan, default),
        per_factor=risk.pof_per_damage_factor,
    )


def make_plan(
    fleet: Columns, damage: Columns, cases: Columns, risk: Columns, choices: Choices
) -> Columns:
    """The fields of `Plan`. Of the fleet it reads the targets alone."""
    limits = limits_of(fleet, risk, choices)
    projection, today = Projection(damage, cases), damage.assessed_on
    horizon = round(choices.horizon_years * DAYS_PER_YEAR)
    ends = projection.on(np.array([today, today + horizon * ONE_DAY]))
    exceeded, in_time = np.logical_or.reduce(targets_reached(ends, limits))
    now = damage.immediate_repair | damage.open_cracks | exceeded
    ahead = ~now & in_time

    part, start, part_limits = projection.take(ahead), today[ahead], limits.take(ahead)
    days = np.zeros(len(damage), dtype=int)
    days[ahead] = first_day_reached(
        lambda day: np.logical_or.reduce(
            targets_reached(part.on(start + day * ONE_DAY), part_limits)
        ),
        len(start),
        horizon,
    )

    due = today + days * ONE_DAY
    then = projection.on(due)
    reached = targets_reached(then, limits)
    shares = np.array([then[name] for name in MECHANISMS])
    fatigue = np.maximum(then.fatigue, then.crack_pof / limits.per_factor)
    shares[MECHANISMS.index("fatigue")] = np.where(reached[0], 0, fatigue)
    for row in np.flatnonzero(then.pit_pof):
        place = MECHANISMS.index(damage.corrosion[row].mechanism), row
        shares[place] = max(shares[place], then.pit_pof[row] / limits.per_factor[row])
    conditions = [damage.immediate_repair, damage.open_cracks, exceeded, ahead, np.ones_like(ahead)]
    return Columns(
        inspection_due=np.where(now | ahead, due, np.datetime64("NaT", "D")),
        due_reason=_first(_REASONS, np.array(conditions)),
        due_target=_first(_TARGETS, reached),
        driver=_first(MECHANISMS, (shares == shares.max(axis=0)) & (shares > 0)),
    )


def targets_reached(factors: Columns, limits: Columns) -> Array:
    """A row a target."""
    wall = np.maximum(factors.external_corrosion, factors.thinning)
    inspectable = np.maximum(wall, factors.embrittlement)
    pof, _, _ = probability_of_failure(limits.per_factor, factors)
    likely = (pof >= limits.pof) | (factors.crack_pof + factors.pit_pof >= limits.defect_pof)
    return np.array([inspectable >= limits.factor, likely, pof >= limits.pof_for_risk])


def _first(names: tuple[str, ...], holds: Array) -> Array:
    """For each asset, the name of the first row that holds, or None."""
    row = np.where(holds.any(axis=0), holds.argmax(axis=0), -1)
    return np.array([*names, None], dtype=object)[row]
