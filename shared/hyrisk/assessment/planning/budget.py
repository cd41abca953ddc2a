"""The inspections that remove the most risk for a yearly budget, beside a fixed interval."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from hyrisk.assessment.defaults import complete
from hyrisk.assessment.plan import limits_of, targets_reached
from hyrisk.assessment.planning import trial
from hyrisk.assessment.planning.facts import Facts
from hyrisk.assessment.planning.repairs import repaired
from hyrisk.assessment.projection import Projection
from hyrisk.models.choices import Choices
from hyrisk.models.columns import DAY, DAYS_PER_YEAR, Columns
from hyrisk.models.costs import Cost, inspection_costs
from hyrisk.models.knapsack import best_options
from hyrisk.models.risk import probability_of_failure
from hyrisk.models.tables import Array, table

_INTERVAL_YEARS, _INTERVAL_LEVEL = 5, trial.GRADES.index("B")
_CHUNK = 2000
_MOST_NAMED = 50


@dataclass(frozen=True)
class _Schedule:
    """Each asset's levels, and the year of its first visit or -1; and the years between visits."""

    levels: Array
    year: Array
    every: int = 10**6

    def visits_by(self, year: int) -> Array:
        return np.where(
            (self.year >= 0) & (year >= self.year), 1 + (year - self.year) // self.every, 0
        )


def _days(facts: Facts, years: Array | float) -> Array:
    return facts.damage.assessed_on + np.round(np.multiply(years, DAYS_PER_YEAR)).astype(int)


def _risk(facts: Facts, factors: Columns) -> Array:
    pof, _, _ = probability_of_failure(facts.risk.pof_per_damage_factor, factors)
    return pof * facts.risk.consequence_m2


def _package_costs(costs: Array, levels: Array) -> Array:
    """`levels` ends in the three mechanisms, with an asset a row before that."""
    padded = np.concatenate([np.zeros((len(costs), 3, 1)), costs], axis=2)
    return padded[np.arange(len(costs))[:, None], np.arange(3), levels].sum(axis=-1)


def plan_budget(
    facts: Facts, yearly_usd: float, years: int, given: Sequence[Cost], choices: Choices
) -> dict[str, Any]:
    """Digs and repairs are not traded for money: all three plans take them as done.

    Work is done at the start of its year, and a year's risk is that of its middle.
    """
    facts = facts.take(np.argsort(facts.damage.id))  # So that ties fall alike from any source.
    mended = repaired(facts, choices)
    costs, assumed = inspection_costs(complete(facts.register, choices), given, choices)
    parts = []
    for start in range(0, len(facts), _CHUNK):
        rows = np.arange(start, min(start + _CHUNK, len(facts)))
        options = _options(mended.take(rows), costs[rows], yearly_usd, years, choices)
        parts.append(options + np.array([start, 0, 0, 0, 0]))
    owner, year, package, cost, gain = np.concatenate(parts).T
    chosen, shortfall = best_options(owner, year, cost, gain, yearly_usd)

    rows = owner[chosen].astype(int)
    best = _Schedule(np.zeros((len(facts), 3), dtype=int), np.full(len(facts), -1))
    nothing = _Schedule(best.levels.copy(), best.year.copy())
    best.levels[rows], best.year[rows] = trial.PACKAGES[package[chosen].astype(int)], year[chosen]
    plans = {"none": nothing, "budget": best, "fixed_interval": _fixed_interval(mended)}
    used = (best.levels > 0) | (plans["fixed_interval"].levels > 0)
    flags = {
        "Some costs are placeholders, not prices. Give your own.": assumed[used].any(),
        "Digs and repairs are taken as done, and are not paid from this budget.": (
            mended is not facts
        ),
    }
    strangers = sorted({cost.asset for cost in given if cost.asset} - {*facts.damage.id})
    flags[f"Costs name assets that are not in the fleet: {', '.join(strangers[:5])}."] = strangers
    return {
        "yearly_budget_usd": yearly_usd,
        "years": years,
        "shortfall_fraction": shortfall,
        "work": _work(mended, best, costs),
        "comparison": [
            {"plan": name, **_outcome(mended, schedule, costs, years, choices)}
            for name, schedule in plans.items()
        ],
        "flags": [text for text, holds in flags.items() if holds],
    }


def _options(facts: Facts, costs: Array, budget: float, years: int, choices: Choices) -> Array:
    """Rows of owner, year, package, cost and gain, less those that a cheaper one beats."""
    cost = _package_costs(costs, trial.PACKAGES[:, None])
    order = np.argsort(cost, axis=0, kind="stable")
    cost = np.take_along_axis(cost, order, axis=0)
    found = []
    for year in range(years):
        projections = trial.by_level(facts, _days(facts, year), choices)
        middles = (_days(facts, later + 0.5) for later in range(year, years))
        risk = np.sum(
            [_risk(facts, trial.by_package(facts, projections, d)) for d in middles], axis=0
        )
        gain = np.take_along_axis(risk[0] - risk, order, axis=0)
        better = np.diff(np.maximum.accumulate(gain), axis=0, prepend=0) > 1e-9 * risk[0]
        place, owner = np.nonzero(better & (cost <= budget))
        columns = owner, np.full(len(owner), year), *(v[place, owner] for v in (order, cost, gain))
        found.append(np.column_stack(columns))
    return np.concatenate(found)


def _fixed_interval(facts: Facts) -> _Schedule:
    """Every active mechanism at grade B, on each fifth anniversary of the last record."""
    last = facts.register.in_service.copy()
    for row, found in facts.findings.items():
        dates = [run.date for run in found.runs] + [record.date for _, record in found.inspections]
        last[row] = np.array([last[row], *(day for day in dates if day <= facts.on)], DAY).max()
    age_years = (facts.damage.assessed_on - last).astype(float) / DAYS_PER_YEAR
    year = np.where(age_years > 0, -age_years % _INTERVAL_YEARS, _INTERVAL_YEARS - age_years)
    active = np.array([facts.damage[name] > 0 for name in trial.INSPECTABLE]).T
    return _Schedule(active * _INTERVAL_LEVEL, year.astype(int), _INTERVAL_YEARS)


def _outcome(
    facts: Facts, schedule: _Schedule, costs: Array, years: int, choices: Choices
) -> dict[str, Any]:
    each_usd, over = _package_costs(costs, schedule.levels), np.zeros(len(facts), dtype=bool)
    spent, risks = [], []
    for year in range(years):
        visits, risk = schedule.visits_by(year), 0.0
        spent.append(float(each_usd @ (visits - schedule.visits_by(year - 1))))
        for times in np.unique(visits).tolist():
            part = facts.take(rows := np.flatnonzero(visits == times))
            if times:
                days = _days(part, schedule.year[rows] + (times - 1) * schedule.every)
                part = trial.inspected(part, schedule.levels[rows], days, choices, times)
            projection = Projection(part.damage, part.cases)
            risk += float(_risk(part, projection.on(_days(part, year + 0.5))).sum())
            limits = limits_of(part.register, part.risk, choices)
            over[rows] |= targets_reached(projection.on(_days(part, year + 1)), limits).any(axis=0)
        risks.append(risk)
    return {
        "cost_usd": sum(spent),
        "risk_m2": sum(risks),
        "assets_past_target": int(over.sum()),
        "past_target": facts.damage.id[over][:_MOST_NAMED].tolist(),
        "cost_usd_by_year": spent,
        "risk_m2_by_year": risks,
    }


def _work(facts: Facts, schedule: _Schedule, costs: Array) -> list[dict[str, Any]]:
    days, work = _days(facts, schedule.year), []
    for row, place in np.argwhere(schedule.levels).tolist():
        mechanism, level = trial.INSPECTABLE[place], schedule.levels[row, place]
        work.append(
            {
                "id": facts.damage.id[row],
                "year": int(schedule.year[row]) + 1,
                "by": days[row].item(),
                "mechanism": mechanism,
                "effectiveness": trial.GRADES[level],
                "technique": table("techniques")[mechanism][trial.GRADES[level]],
                "cost_usd": float(costs[row, place, level - 1]),
            }
        )
    return sorted(work, key=lambda item: (item["year"], item["id"]))
