"""Chooses the weakest inspections that hold an asset's targets, after its digs and repairs."""

from dataclasses import dataclass, replace

import numpy as np

from hyrisk.assessment.plan import limits_of, make_plan, targets_reached
from hyrisk.assessment.planning import trial
from hyrisk.assessment.planning.facts import Facts
from hyrisk.assessment.planning.repairs import repaired
from hyrisk.assessment.projection import Projection
from hyrisk.models.choices import Choices
from hyrisk.models.columns import DAYS_PER_YEAR, ONE_DAY, Columns, is_blank
from hyrisk.models.risk import probability_of_failure
from hyrisk.models.tables import Array

_NEAR_BEST = 1.05  # Where no work suffices, no further work is asked for a smaller gain.


def plan_dates(facts: Facts, choices: Choices) -> Array:
    years = min(choices.plan_years, choices.horizon_years)
    return facts.damage.assessed_on + round(years * DAYS_PER_YEAR) * ONE_DAY


def plan_of(facts: Facts, choices: Choices) -> Columns:
    return make_plan(facts.register, facts.damage, facts.cases, facts.risk, choices)


def holds_unaided(facts: Facts, choices: Choices) -> Array:
    """Whether the targets hold until the plan date with no work at all."""
    then = Projection(facts.damage, facts.cases).on(plan_dates(facts, choices))
    reached = targets_reached(then, limits_of(facts.register, facts.risk, choices)).any(axis=0)
    return ~(reached | facts.damage.immediate_repair | facts.damage.open_cracks)


@dataclass(frozen=True)
class Chosen:
    mended: Facts  # After the digs and repairs, which come first.
    plan: Columns  # Of that fleet.
    levels: Array
    pof: Array
    mended_pof: Array  # With no inspection.
    meets_target: Array
    digs_by: Array

    def inspected(self, choices: Choices) -> Facts:
        due = self.plan.inspection_due
        days = np.where(is_blank(due), self.mended.damage.assessed_on, due)
        return trial.inspected(self.mended, self.levels, days, choices)


def choose(facts: Facts, choices: Choices, plan: Columns | None = None) -> Chosen:
    """One inspection for the driving mechanism if that will do, and else the least that does."""
    mended, end = repaired(facts, choices), plan_dates(facts, choices)
    if plan is None or mended is not facts:
        plan = plan_of(mended, choices)
    per_factor = facts.risk.pof_per_damage_factor
    pof, _, _ = probability_of_failure(per_factor, Projection(mended.damage, mended.cases).on(end))
    mended_pof = pof.copy()
    levels, meets = np.zeros((len(facts), 3), dtype=int), np.ones(len(facts), dtype=bool)
    if len(rows := np.flatnonzero(plan.inspection_due <= end)):
        part = mended.take(rows)
        projections = trial.by_level(part, plan.inspection_due[rows], choices)
        factors = trial.by_package(part, projections, end[rows])
        missed = targets_reached(factors, limits_of(part.register, part.risk, choices)).sum(axis=0)
        pofs, _, _ = probability_of_failure(per_factor[rows], factors)
        drives = np.array([plan.driver[rows] == name for name in trial.INSPECTABLE])
        drivers_level = trial.PACKAGES @ drives
        beside = drivers_level == 0
        # Where nothing suffices, the driver gets the best inspection: most hangs on what it finds.
        slack = (pofs > _NEAR_BEST * pofs.min(axis=0)) | (drives.any(axis=0) & (drivers_level < 3))
        far = (missed > 0) & slack
        count = np.count_nonzero(trial.PACKAGES, axis=1)[:, None]
        best = (1000 * missed + 100 * far + 2 * count + beside).argmin(axis=0), np.arange(len(rows))
        levels[rows], pof[rows], meets[rows] = (
            trial.PACKAGES[best[0]],
            pofs[best],
            missed[best] == 0,
        )
    never = np.full(len(facts), np.datetime64("NaT", "D"))
    return _until_dug(facts, Chosen(mended, plan, levels, pof, mended_pof, meets, never), choices)


def _until_dug(facts: Facts, chosen: Chosen, choices: Choices) -> Chosen:
    """Adds the day by which all digs must be done, for a line that cannot wait for their own dates.

    An inspection is brought forward instead, where that is of use and still holds the targets.
    """
    corrosion, digs_by = facts.damage.corrosion, chosen.digs_by.copy()
    pigged = np.flatnonzero(~is_blank(corrosion))
    if not len(rows := pigged[[bool(pits.after_digs.meanwhile) for pits in corrosion[pigged]]]):
        return chosen
    waiting, levels = repaired(facts.take(rows), choices, meanwhile=True), chosen.levels[rows]
    due, end = chosen.plan.inspection_due.copy(), plan_dates(waiting, choices)
    pof, by = chosen.pof.copy(), plan_of(waiting, choices).inspection_due
    if levels.any():
        days = np.fmin(np.fmin(by, due[rows]), end)
        then_by = plan_of(trial.inspected(waiting, levels, days, choices), choices).inspection_due
        done = trial.inspected(chosen.mended.take(rows), levels, days, choices)
        factors = Projection(done.damage, done.cases).on(end)
        holds = ~targets_reached(factors, limits_of(done.register, done.risk, choices)).any(axis=0)
        moved = levels.any(axis=1) & (days < due[rows]) & holds & ~(then_by <= due[rows])
        due[rows[moved]] = days[moved]
        pof[rows[moved]] = probability_of_failure(done.risk.pof_per_damage_factor, factors)[0][
            moved
        ]
        by = np.where(levels.any(axis=1) & (days == due[rows]), then_by, by)
    digs_by[rows] = np.where(by <= end, by, digs_by[rows])
    return replace(chosen, plan=chosen.plan.replace(inspection_due=due), pof=pof, digs_by=digs_by)
