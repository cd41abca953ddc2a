"""One asset's risk over the years, with and without its plan; and what it is made of now."""

from collections.abc import Sequence
from datetime import date

import numpy as np

from hyrisk.assessment.plan import limits_of
from hyrisk.assessment.planning import trial
from hyrisk.assessment.planning.choice import choose, plan_dates
from hyrisk.assessment.planning.facts import Facts
from hyrisk.assessment.planning.repairs import repaired
from hyrisk.assessment.projection import Projection
from hyrisk.models.asset import MECHANISMS
from hyrisk.models.choices import Choices
from hyrisk.models.columns import DAY, ONE_DAY, Columns
from hyrisk.models.risk import probability_of_failure
from hyrisk.models.tables import Array

_POINTS = 40


def _risk(facts: Facts, days: Array) -> Array:
    factors = Projection(facts.damage, facts.cases).on(days[:, None])
    pof, _, _ = probability_of_failure(facts.risk.pof_per_damage_factor, factors)
    return pof[:, 0] * facts.risk.consequence_m2


def outlook(facts: Facts, work_on: Sequence[date], choices: Choices) -> Columns:
    """`day`, `without` and `with_work`. Digs that can wait count from the last one's day."""
    chosen, end = choose(facts, choices), plan_dates(facts, choices)[0]
    today, pits = facts.damage.assessed_on[0], facts.damage.corrosion[0]
    digs = [dig.dig_by for dig in pits.digs[: pits.after_digs.digs]] if pits else []
    last_dig = np.fmin(np.array(max(digs, default=today), DAY), chosen.digs_by[0])
    marks = np.array([*work_on, last_dig], DAY)
    days = today + np.linspace(0, (end - today).astype(int), _POINTS).astype(int) * ONE_DAY
    days = np.unique(np.concatenate([days, marks, marks + ONE_DAY]))
    without = with_work = _risk(facts, days)
    due = chosen.plan.inspection_due
    for since, state in (
        (today, repaired(facts, choices, meanwhile=True)),
        (last_dig, chosen.mended),
    ):
        with_work = np.where(days > since, _risk(state, days), with_work)
        if chosen.levels.any():
            done = trial.inspected(state, chosen.levels, due, choices)
            with_work = np.where(days > max(since, due[0]), _risk(done, days), with_work)
    return Columns(day=days, without=without, with_work=with_work)


def target_risk(facts: Facts, choices: Choices) -> float | None:
    """The lowest risk at which a target on the totals is reached, if there is one."""
    limits = limits_of(facts.register, facts.risk, choices)
    risk = np.fmin(limits.pof, limits.pof_for_risk)[0] * facts.risk.consequence_m2[0]
    return None if np.isnan(risk) else float(risk)


def probability_parts(facts: Facts) -> dict[str, float]:
    """What each mechanism, the crack and the pits add to the probability. They sum to it."""
    now = Projection(facts.damage, facts.cases).on(facts.damage.assessed_on)
    _, by_crack, by_pits = probability_of_failure(facts.risk.pof_per_damage_factor, now)
    parts = {name: now[name][0] * facts.risk.pof_per_damage_factor[0] for name in MECHANISMS}
    if facts.damage.local_wall_loss[0]:
        parts[min(MECHANISMS[:2], key=parts.__getitem__)] = 0
    return {**parts, "crack": by_crack[0], "pits": by_pits[0]}  # type: ignore[dict-item]
