"""The work for each asset: the weakest inspections that hold its targets, its digs and repairs."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import date, timedelta
from typing import Any

import numpy as np

from hyrisk.assessment.plan import limits_of, make_plan, targets_reached
from hyrisk.assessment.planning import trial
from hyrisk.assessment.planning.facts import Facts
from hyrisk.assessment.planning.repairs import repaired
from hyrisk.assessment.projection import Projection
from hyrisk.models.choices import Choices
from hyrisk.models.columns import DAYS_PER_YEAR, Columns, is_blank, objects
from hyrisk.models.risk import probability_of_failure
from hyrisk.models.tables import Array, table

_TECHNIQUES = table("techniques")
_NEAR_BEST = 1.05  # Where no work suffices, no further work is asked for a smaller gain.
_TARGETS = {
    "target_df": "the damage factor",
    "target_pof_per_year": "the probability of failure",
    "target_risk_m2_per_year": "the risk",
}
_VERDICTS = (
    "No target is reached by the plan date. Assess again then.",
    "This work holds the targets until the plan date.",
    "This work cannot hold the targets until the plan date. More is needed by the date given.",
    "Inspection cannot meet the target. It needs repair, derating or a smaller consequence.",
    "No damage mechanism is active, so nothing was assessed. That does not make it safe.",
)


def plan_dates(facts: Facts, choices: Choices) -> Array:
    years = min(choices.plan_years, choices.horizon_years)
    return facts.damage.assessed_on + round(years * DAYS_PER_YEAR)


def _plan(facts: Facts, choices: Choices) -> Columns:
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
        plan = _plan(mended, choices)
    per_factor = facts.risk.pof_per_damage_factor
    pof, _, _ = probability_of_failure(per_factor, Projection(mended.damage, mended.cases).on(end))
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
    return _until_dug(facts, Chosen(mended, plan, levels, pof, meets, never), choices)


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
    pof, by = chosen.pof.copy(), _plan(waiting, choices).inspection_due
    if levels.any():
        days = np.fmin(np.fmin(by, due[rows]), end)
        then_by = _plan(trial.inspected(waiting, levels, days, choices), choices).inspection_due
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


def plan_work(facts: Facts, plan: Columns, choices: Choices) -> Columns:
    """The fields of `Work`, from those of `Plan`."""
    chosen, d, end = choose(facts, choices, plan), facts.damage, plan_dates(facts, choices)
    then = Projection(d, facts.cases).on(end)
    pof, _, _ = probability_of_failure(facts.risk.pof_per_damage_factor, then)
    holds_until = np.full(len(facts), np.datetime64("NaT", "D"))
    if len(short := np.flatnonzero(~chosen.meets_target)):
        holds_until[short] = _plan(chosen.inspected(choices).take(short), choices).inspection_due
    # Digs are not hurried for a target that is lost by then in any case.
    digs_by = np.where(holds_until <= chosen.digs_by, np.datetime64("NaT", "D"), chosen.digs_by)
    chosen = replace(chosen, digs_by=digs_by)
    helps = holds_until > np.fmin(plan.inspection_due, end)

    tasks: list[list[dict[str, Any]]] = [[] for _ in range(len(facts))]
    special = d.immediate_repair | d.open_cracks | ~is_blank(d.corrosion) | ~is_blank(d.crack)
    for row in np.flatnonzero(special).tolist():
        last, due, again = (days[row].item() for days in (end, plan.inspection_due, holds_until))
        tasks[row] += _defect_tasks(facts, chosen, row, last, due, again, choices)
    for row, place in np.argwhere(chosen.levels).tolist():
        tasks[row].append(_inspection(chosen, row, place))
    verdict = np.where(chosen.meets_target, [*map(bool, tasks)], 3 - helps)
    verdict[(verdict == 0) & (d.total == 0) & ~special] = 4
    return Columns(
        plan_date=end,
        tasks=objects(sorted(own, key=lambda task: task["by"]) for own in tasks),
        pof_without=pof,
        pof_with=chosen.pof,
        risk_without_m2_per_year=pof * facts.risk.consequence_m2,
        risk_with_m2_per_year=chosen.pof * facts.risk.consequence_m2,
        meets_target=chosen.meets_target,
        holds_until=np.where(helps, holds_until, np.datetime64("NaT", "D")),
        digs_by=digs_by,
        verdict=np.array(_VERDICTS, dtype=object)[verdict],
    )


def _task(kind: str, mechanism: str, by: date, why: str, technique: str = "") -> dict[str, Any]:
    technique = technique or _TECHNIQUES["other"][kind]
    named = {"kind": kind, "mechanism": mechanism, "technique": technique}
    return named | {"effectiveness": None, "by": by, "why": why}


def _inspection(chosen: Chosen, row: int, place: int) -> dict[str, Any]:
    plan, mechanism = chosen.plan, trial.INSPECTABLE[place]
    grade = trial.GRADES[chosen.levels[row, place]]
    when = "is past" if plan.due_reason[row] == "target_exceeded" else "then reaches"
    driver = plan.driver[row].replace("_", " ")
    why = f"{_TARGETS[plan.due_target[row]].capitalize()} {when} its target, driven by {driver}."
    by, since = (
        plan.inspection_due[row].item(),
        chosen.mended.damage.embrittlement_since[row].item(),
    )
    if mechanism == "embrittlement" and since > by:
        by, why = since, f"{why} An inspection from before its hydrogen service earns no credit."
    return _task("inspect", mechanism, by, why, _TECHNIQUES[mechanism][grade]) | {
        "effectiveness": grade
    }


def _defect_tasks(
    facts: Facts,
    chosen: Chosen,
    row: int,
    end: date,
    due: date | None,
    holds_until: date | None,
    choices: Choices,
) -> Iterator[dict[str, Any]]:
    d, today = facts.damage, facts.damage.assessed_on[row].item()
    pits, crack = d.corrosion[row], d.crack[row]
    if pits and (count := pits.after_digs.digs):
        now = sum(dig.immediate for dig in pits.digs)
        why = f"Joints due by the plan date: {count:,}" + f", {now:,} at once" * bool(now)
        why += ". The dig list gives their dates."
        if last := chosen.digs_by[row].item():
            why += (
                f" On those dates alone the line could reach its target on {last}, so bring "
                "digs forward, in the list's order, until it is no longer due."
            )
        yield _task("dig", pits.mechanism, min(pits.digs[0].dig_by, last or end), why)
    dug = pits and not pits.immediate_anomalies and any(dig.immediate for dig in pits.digs)
    if d.immediate_repair[row] and not dug:
        why = "The pig run lists an anomaly that needs immediate repair."
        yield _task("repair", pits.mechanism if pits else "external_corrosion", today, why)
    if d.open_cracks[row]:
        mechanism = "embrittlement" if d.embrittlement_floor[row] else "fatigue"
        life = crack and crack.remaining_life_years
        why = "Cracks were found, and are not repaired."
        why += "" if life is None else f" The remaining life is {life:.3g} years."
        yield _task("repair", mechanism, today, why)
    elif crack:
        life, dates = crack.remaining_life_years, []
        if life is not None:
            years = min(life * choices.crack_inspection_life_fraction, 2 * choices.horizon_years)
            why = f"A crack of the assumed size has {life:.3g} years of life left."
            dates.append((today + timedelta(years * DAYS_PER_YEAR), why))
        if due and chosen.plan.driver[row] == "fatigue" and crack.pof_ahead[-1] > 0:
            dates.append((due, "Fatigue takes it to its target. Its crack is only assumed."))
        if dates and min(dates)[0] <= end:
            yield _task("size_crack", "fatigue", *min(dates))
    if pits and holds_until:
        after = chosen.mended.take(np.array([row]))
        then = Projection(after.damage, after.cases).on(np.array([end], "datetime64[D]"))
        if then.pit_pof[0] > chosen.pof[row] / 2:
            why = "The features that are left take the line to its target."
            technique = _TECHNIQUES["other"]["pig_run"]
            yield _task("inspect", pits.mechanism, holds_until, why, technique)
