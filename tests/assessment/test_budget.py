"""The budget plan against brute force."""

from datetime import timedelta
from itertools import product

import numpy as np
import pytest

from hyrisk.assessment import offline
from hyrisk.assessment.planning.budget import plan_budget
from hyrisk.models import knapsack
from hyrisk.models.asset import Asset
from hyrisk.models.choices import default_choices
from hyrisk.models.columns import Columns
from hyrisk.models.costs import Cost
from tests.support.fleet import DAY, assess_all, inspection, pipe

PRICES = {None: 0, "C": 3, "B": 5, "A": 9}
COSTS = [Cost(effectiveness=grade, cost_usd=PRICES[grade]) for grade in "ABC"]
FLEET = [
    pipe(id="a", climate="marine", h2_fraction=1, hydrogen_since="2023-01-01"),
    pipe(id="b", corrosion_rate_mm_per_year=0.08, wall_loss="local", in_service="2004-07-01"),
    pipe(id="c", wall_mm=8),
]
ACTIVE = {"a": "embrittlement", "b": "thinning", "c": None}


def day(years):
    return DAY + timedelta(round(365.25 * years))


def planned(yearly, years):
    facts = offline.gather_facts(Columns.of(Asset, FLEET), DAY)
    found = plan_budget(facts, yearly, years, COSTS, default_choices())
    return found, {plan["plan"]: plan for plan in found["comparison"]}


def summed_risk(fleet, events, years):
    results = (assess_all(fleet, events, day(year + 0.5)) for year in range(years))
    return sum(asset["risk_m2_per_year"] for result in results for asset in result)


@pytest.fixture(scope="module")
def every_option():
    """For each asset: the spending in each of two years and the risk, from real inspections."""
    found = []
    for asset in FLEET:
        names, rows = list(filter(None, ["external_corrosion", ACTIVE[asset.id]])), []
        for year, grades in product(range(2), product(PRICES, repeat=len(names))):
            pairs = zip(names, grades, strict=True)
            events = [inspection(day(year), name, g, asset.id) for name, g in pairs if g]
            cost = sum(map(PRICES.get, grades))
            rows.append([cost * (year == 0), cost * (year == 1), summed_risk([asset], events, 2)])
        found.append(np.array(rows))
    return (found[0][:, None, None] + found[1][:, None] + found[2]).reshape(-1, 3)


@pytest.mark.parametrize("yearly", [2, 3, 8, 11, 17, 60])
def test_the_plan_equals_brute_force(every_option, yearly):
    found, plans = planned(yearly, 2)
    best = every_option[(every_option[:, :2] <= yearly).all(axis=1), 2].min()
    assert plans["budget"]["risk_m2"] == pytest.approx(best, rel=1e-7)
    assert max(plans["budget"]["cost_usd_by_year"]) <= yearly
    events = [
        inspection(w["by"], w["mechanism"], w["effectiveness"], w["id"]) for w in found["work"]
    ]
    assert summed_risk(FLEET, events, 2) == pytest.approx(best, rel=1e-7)
    assert not found["flags"]


def test_the_fixed_interval_repeats_every_five_years():
    _, plans = planned(10, 7)
    years = {"a": (0, 5), "b": (3,), "c": (0, 5)}  # Fifth anniversaries of 2006 and mid-2004.
    events = [
        inspection(day(year), mechanism, "B", name)
        for name in years
        for year in years[name]
        for mechanism in filter(None, ["external_corrosion", ACTIVE[name]])
    ]
    assert plans["fixed_interval"]["cost_usd_by_year"] == [15, 0, 0, 10, 0, 15, 0]
    assert plans["fixed_interval"]["risk_m2"] == pytest.approx(summed_risk(FLEET, events, 7))
    assert plans["none"]["risk_m2"] == pytest.approx(summed_risk(FLEET, [], 7))


def test_a_large_problem_stays_within_budget_and_states_a_true_bound(monkeypatch):
    random = np.random.default_rng(0)
    owner, year, grade = np.array([*product(range(60), range(3), range(2))]).T
    cost = random.uniform(1, 3, 60)[owner] * (1 + grade)
    gain = random.lognormal(0, 1.5, 60)[owner] * (3 - year) * (1 + 0.3 * grade)
    exact = knapsack.best_options(owner, year, cost, gain, 25)
    monkeypatch.setattr(knapsack, "_MOST_OPTIONS", 150)
    chosen, shortfall = knapsack.best_options(owner, year, cost, gain, 25)
    assert np.bincount(owner[chosen]).max() == 1
    assert np.bincount(year[chosen], cost[chosen]).max() <= 25 + 1e-9
    assert 0 <= 1 - gain[chosen].sum() / gain[exact.chosen].sum() <= shortfall + 1e-6 < 0.02
