"""Trial inspections, which find nothing new. For wall loss they change only the credit."""

from dataclasses import replace
from functools import cache
from itertools import product

import numpy as np

from hyrisk.assessment.defaults import complete
from hyrisk.assessment.evidence import Evidence
from hyrisk.assessment.hydrogen import embrittlement_damage
from hyrisk.assessment.notes import Notes
from hyrisk.assessment.planning.facts import Facts, with_rows
from hyrisk.assessment.projection import Projection
from hyrisk.models import cracking, wall_loss
from hyrisk.models.asset import Mechanism
from hyrisk.models.choices import Choices
from hyrisk.models.columns import ONE_DAY, Columns, uniform
from hyrisk.models.risk import total_damage_factor
from hyrisk.models.survey import Inspection
from hyrisk.models.tables import Array

INSPECTABLE: tuple[Mechanism, ...] = ("external_corrosion", "thinning", "embrittlement")
GRADES = (None, "C", "B", "A")  # By level.
# A row is a level for each inspectable mechanism. Fewer inspections come first, then weaker ones.
PACKAGES = np.array(
    sorted(product(range(4), repeat=3), key=lambda row: (np.count_nonzero(row), sum(row)))
)
_COUNTS = np.array([[0, 0, 0, 0], [0, 0, 1, 0], [0, 1, 0, 0], [1, 0, 0, 0]])


@cache
def _beliefs(times: int) -> Array:
    """A row a level. By Bayes' rule, inspections move any other belief by the same ratios."""
    start = uniform("low", len(_COUNTS), np.dtype(object))
    return wall_loss.state_probabilities(start, times * _COUNTS)


def inspected(facts: Facts, levels: Array, days: Array, choices: Choices, times: int = 1) -> Facts:
    """`levels` has a row an asset, as in `PACKAGES`. The last of so many `times` is on `days`."""
    c, d = facts.cases, facts.damage
    beliefs = _beliefs(times)
    after = beliefs[levels[c.owner, (c.mechanism == "thinning").astype(int)]]
    states = np.array([c.state_1, c.state_2, c.state_3]).T * after / beliefs[0]
    states /= states.sum(axis=1, keepdims=True)
    cases = c.replace(state_1=states[:, 0], state_2=states[:, 1], state_3=states[:, 2])

    brittle = (levels[:, 2] > 0) & (d.embrittlement_base > 0)
    earlier = [
        row
        for row in facts.findings
        if brittle[row]
        and any(r.mechanism == "embrittlement" for _, r in facts.findings[row].inspections)
    ]
    brittle[earlier] = False
    days = np.maximum(days, d.embrittlement_since)
    first = Columns(  # Before any inspection, the base is the severity index.
        embrittlement_base=cracking.base_damage_factor(
            d.embrittlement_base[brittle], times * _COUNTS[levels[brittle, 2]]
        ),
        embrittlement_since=days[brittle],
    )
    d = with_rows(d, brittle, first)
    if earlier:
        evidence = {}
        for place, row in enumerate(earlier):
            known = Evidence.on(facts.on, facts.findings[row])
            grade = GRADES[levels[row, 2]]
            clean = {"mechanism": "embrittlement", "effectiveness": grade, "cracks_found": False}
            # The rows of one day would count as one inspection.
            dates = days[row] + np.arange(times) * ONE_DAY
            trials = [Inspection(date=day, **clean) for day in dates.tolist()]
            evidence[place] = replace(known, inspections=[*known.inspections, *trials])
        rows = np.array(earlier)
        fleet = complete(facts.register.take(rows), choices)
        again = embrittlement_damage(fleet, evidence, choices, Notes(len(rows)))
        d = with_rows(d, rows, again)
    return replace(facts, damage=d, cases=cases)


def by_level(facts: Facts, days: Array, choices: Choices) -> list[Projection]:
    """For each level, the projection once every mechanism has been inspected so."""
    everywhere = (np.full((len(facts), 3), level) for level in range(1, 4))
    trials = [facts, *(inspected(facts, levels, days, choices) for levels in everywhere)]
    return [Projection(trial.damage, trial.cases) for trial in trials]


def by_package(facts: Facts, projections: list[Projection], days: Array) -> Columns:
    """The factors on a day, with a row for each of `PACKAGES` and a column an asset."""
    factors = [projection.on(days) for projection in projections]
    external, thinning, brittle = (
        np.array([found[name] for found in factors])[levels]
        for name, levels in zip(INSPECTABLE, PACKAGES.T, strict=True)
    )
    total = total_damage_factor(
        external, thinning, brittle, factors[0].fatigue, facts.damage.local_wall_loss
    )
    return factors[0].replace(
        external_corrosion=external, thinning=thinning, embrittlement=brittle, total=total
    )
