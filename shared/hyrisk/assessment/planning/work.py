"""The chosen work for each asset, as tasks with their dates and reasons."""

from collections.abc import Iterator
from dataclasses import replace
from datetime import date, timedelta
from typing import Any

import numpy as np

from hyrisk.assessment.planning import trial
from hyrisk.assessment.planning.choice import Chosen, choose, plan_dates, plan_of
from hyrisk.assessment.planning.facts import Facts
from hyrisk.assessment.projection import Projection
from hyrisk.models.choices import Choices
from hyrisk.models.columns import DAYS_PER_YEAR, Columns, is_blank, objects
from hyrisk.models.risk import probability_of_failure
from hyrisk.models.tables import table

_TECHNIQUES = table("techniques")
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


def plan_work(facts: Facts, plan: Columns, choices: Choices) -> Columns:
    """The fields of `Work`, from those of `Plan`."""
    chosen, d, end = choose(facts, choices, plan), facts.damage, plan_dates(facts, choices)
    pof = chosen.mended_pof
    if chosen.mended is not facts:
        then = Projection(d, facts.cases).on(end)
        pof, _, _ = probability_of_failure(facts.risk.pof_per_damage_factor, then)
    holds_until = np.full(len(facts), np.datetime64("NaT", "D"))
    if len(short := np.flatnonzero(~chosen.meets_target)):
        holds_until[short] = plan_of(chosen.inspected(choices).take(short), choices).inspection_due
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
