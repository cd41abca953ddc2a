"""The objects that `plan` and `what-if` print and the API serves."""

from datetime import date
from typing import Any

import numpy as np

from hyrisk.assessment.outcome import Assessment, blank_if_unassessed
from hyrisk.assessment.planning.choice import plan_of
from hyrisk.assessment.planning.facts import Facts
from hyrisk.assessment.planning.remedies import find_remedies, register_changes
from hyrisk.assessment.planning.scenario import Operation, reassess
from hyrisk.assessment.planning.work import plan_work
from hyrisk.errors import InputError
from hyrisk.events.corrosion import Corrosion
from hyrisk.learning.predictor import Predictor
from hyrisk.models.choices import Choices
from hyrisk.models.columns import Columns, objects
from hyrisk.models.questions import Selection, WhatIf
from hyrisk.models.risk import ranking
from hyrisk.models.tables import Array

_COMPARED = (
    *("damage_factors", "faf_class", "embrittlement_class", "pof_per_year", "consequence_m2"),
    *("risk_m2_per_year", "matrix_cell", "inspection_due", "due_reason", "driver"),
)


def select(facts: Facts, selection: Selection) -> Facts:
    names = facts.damage.id
    if unknown := sorted({*selection.assets} - {*names}):
        raise InputError(f"there is no asset {unknown[0]!r}")
    wanted = {*selection.assets}
    kept = np.array([name in wanted for name in names]) if wanted else np.ones(len(names), bool)
    if (
        selection.site is not None
        and not (kept := kept & (facts.damage.site == selection.site)).any()
    ):
        raise InputError(f"there is no such asset at the site {selection.site!r}")
    return facts if kept.all() else facts.take(np.flatnonzero(kept))


def plan_objects(
    facts: Facts, choices: Choices, predictor: Predictor | None = None
) -> list[dict[str, Any]]:
    """Without a predictor no remedies are sought, and they are None."""
    plan = plan_of(facts, choices)
    work = plan_work(facts, plan, choices)
    remedies = objects([] if meets else None for meets in work.meets_target.tolist())
    if predictor and len(rows := np.flatnonzero(~work.meets_target)):
        remedies[rows] = objects(find_remedies(facts.take(rows), predictor, choices))
    found = Columns(
        **vars(facts.damage.only("id", "site", "assessed_on")),
        risk_m2_per_year=facts.risk.risk_m2_per_year,
        inspection_due=plan.inspection_due,
        **vars(work),
        remedies=remedies,
        digs=objects(map(_digs, facts.damage.corrosion.tolist(), work.digs_by.tolist())),
        flags=objects(basis["flags"] for basis in facts.damage.basis.tolist()),
    )
    return blank_if_unassessed(found, facts.risk).rows()


def _digs(pits: Corrosion | None, last: date | None) -> list[dict[str, Any]]:
    due = pits.digs[: pits.after_digs.digs] if pits else ()
    return [dig.model_dump() | {"dig_by": min(dig.dig_by, last or date.max)} for dig in due]


def what_if(
    facts: Facts, question: WhatIf, predictor: Predictor, choices: Choices, limit: int | None = None
) -> dict[str, Any]:
    """The totals cover all the selected assets. The list runs from the highest new risk down."""
    before = select(facts, question)
    old = Operation.of(before, choices)
    after = reassess(before, old, old.changed(**question.changes), predictor, choices)
    shown = ranking(after.risk.risk_m2_per_year, after.damage.id)[:limit]
    (totals_then, then), (totals_now, now) = (_side(f, shown, choices) for f in (before, after))
    changes = register_changes(before.register.take(shown), after.register.take(shown))
    return {
        "on": facts.on,
        "changes": question.changes,
        "total": len(before),
        "before": totals_then,
        "after": totals_now,
        "assets": [
            {
                "id": new["id"],
                "site": new["site"],
                "before": _compared(was),
                "after": _compared(new),
                "register": changed,
                **{
                    heading: [t for t in new["basis"][heading] if t not in was["basis"][heading]]
                    for heading in ("flags", "assumed")
                },
            }
            for was, new, changed in zip(then, now, changes, strict=True)
        ],
    }


def _side(
    facts: Facts, shown: Array, choices: Choices
) -> tuple[dict[str, Any], list[dict[str, Any]]]:
    plan = plan_of(facts, choices)
    totals = {
        "risk_m2_per_year": float(facts.risk.risk_m2_per_year.sum()),
        "due_now": int((plan.inspection_due <= facts.damage.assessed_on).sum()),
    }
    return totals, Assessment(facts.damage, facts.risk, plan).take(shown).assets()


def _compared(asset: dict[str, Any]) -> dict[str, Any]:
    life_years = (asset["crack"] or {}).get("remaining_life_years")
    return {name: asset[name] for name in _COMPARED} | {"remaining_life_years": life_years}
