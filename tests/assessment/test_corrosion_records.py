"""Digs, repairs and runs that must not make a line look safer than it is. Nothing is sampled."""

from datetime import date

import numpy as np
import pytest

from hyrisk import Choices
from hyrisk.assessment.corrosion.rates import estimate_rates
from hyrisk.assessment.corrosion.stage import assess_corrosion
from hyrisk.assessment.defaults import complete
from hyrisk.assessment.history import History
from hyrisk.events.corrosion import Fitted, GrowthFit
from hyrisk.events.envelope import record_digest
from hyrisk.models.asset import Asset
from hyrisk.models.columns import Columns
from hyrisk.models.survey import Excavation, Repair
from tests.support.fleet import DAY, DEEP, SHALLOW, event, pipe, result, run
from tests.support.pig_runs import FIRST, SECOND, YEARS, Line

CHOICES = Choices()
CRACK = {"distance_m": 9, "depth_fraction": 0.9, "description": "Crack"}
SPRING, SUMMER = date(2019, 4, 1), date(2019, 7, 1)
STILL = GrowthFit(
    years=5,
    common_mm=0.01,
    common_sd_mm=0.01,
    own_mm=0.02,
    noise_mm=0.7,
    bias_mm=0,
    low_mm_per_year=0,
    high_mm_per_year=0.02,
)


def survey(*events):
    history = History()
    for each in events:
        history.add(each)
    return history.review(complete(Columns.of(Asset, [pipe()]), CHOICES), 0, DAY, CHOICES)[1]


def dig(day, at_m, depth):
    return event(Excavation(date=day, distance_m=at_m, depth_fraction=depth))


def repair(day, at_m, length_m, **more):
    return event(Repair(date=day, distance_m=at_m, length_m=length_m, **more))


def test_a_lone_pit_that_grew_fast_is_dug_before_it_leaks():
    def dig_by(old):
        runs = (run(d, SHALLOW | {"depth_fraction": x}) for d, x in ((FIRST, old), (SECOND, 0.5)))
        found = result(*runs, on=SECOND, in_service="1970-01-01", pressure_mpa=4)
        return found["corrosion"]["digs"][0]["dig_by"]

    # At 8% of the wall a year, it leaks in under four years.
    assert dig_by(0.1) < "2021" < dig_by(0.48)


def test_a_fast_pit_is_not_pooled_away():
    alike = {"depth_fraction": 0.6, "wall_mm": 10, "change_sd_mm": 1.1, "change_years": 5}
    pits = Columns(
        change_mm=np.array([4, 1.4]),
        is_new=np.zeros(2, bool),
        **{name: np.full(2, value) for name, value in alike.items()},
    )
    fast, noisy = estimate_rates(pits, STILL, None, None, CHOICES).pits.rate_mm_per_year
    assert fast == pytest.approx(4 / 5)
    assert noisy < 0.01


@pytest.mark.parametrize(("bias_mm", "flagged"), [(-0.8, True), (-0.2, False)])
def test_a_run_that_reads_shallower_is_flagged(bias_mm, flagged):
    line = Line(pits=20)
    found = survey(line.run(FIRST), line.run(SECOND, grown_mm=bias_mm))
    fitted = Fitted(
        input_digest=record_digest(found.fit),
        growth=[STILL.model_copy(update={"bias_mm": bias_mm})],
    )
    flags = assess_corrosion(found, fitted, DAY, CHOICES).flags
    assert any("shallower" in flag for flag in flags) == flagged


def test_digs_with_a_true_tool_do_not_hide_the_growth():
    line = Line(pits=300)
    runs = line.run(FIRST, noise=0.07), line.run(SECOND, grown_mm=1.25, noise=0.07)
    late = [dig(SUMMER, line.pits_m[i], line.depth[i] + 0.11) for i in range(0, 300, 15)]
    calls = np.argsort([-feature.depth_fraction for feature in runs[1].data.features])[:15]
    deepest = [dig(date(2020, 2, 1), line.pits_m[i], line.depth[i] + 0.125) for i in calls]
    for digs in (late, deepest):
        [pairs] = survey(*runs, *digs).fit.pairs
        rate = np.mean(np.subtract(pairs.new_mm, pairs.old_mm)) / YEARS
        assert rate == pytest.approx(0.25, rel=0.15)


@pytest.mark.parametrize(
    "events",
    [
        [run(FIRST, SHALLOW), repair(SPRING, 0, 10, kind="replacement"), dig(SUMMER, 5, 0.9)],
        [run(FIRST, SHALLOW), repair(SPRING, 4.9, 0.2), dig(SUMMER, 5.4, 0.9)],
        [dig(SPRING, 2, 0.2), repair(SPRING, 0, 10, kind="replacement"), dig(SUMMER, 5, 0.9)],
        [run(FIRST, DEEP), dig(SPRING, 9.4, 0.1)],
        [run(FIRST, DEEP | {"length_mm": 3000}), repair(SPRING, 8.9, 0.3)],
        [run(FIRST, DEEP), repair(SPRING, 8, 12), run(SECOND, DEEP | {"distance_m": 16})],
    ],
    ids=["new pipe", "beside a sleeve", "no run", "a neighbour", "short sleeve", "no welds"],
)
def test_a_deep_pit_is_not_lost(events):
    assert result(*events)["immediate_repair"]


@pytest.mark.parametrize(
    "events",
    [
        [run(FIRST, DEEP), dig(SPRING, 9.05, 0.3)],
        [run(FIRST, DEEP), repair(SPRING, 8, 2), dig(SUMMER, 9, 0.9)],
        [run(FIRST, DEEP | {"length_mm": 3000}), repair(SPRING, 8, 2), repair(SUMMER, 10, 2)],
        [run(FIRST, anomalies=[CRACK]), repair(SPRING, 8, 2)],
    ],
    ids=["an overcall", "recorded late", "two sleeves", "no metal loss"],
)
def test_an_immediate_feature_can_be_cleared(events):
    assert result(events[0])["immediate_repair"]
    assert not result(*events)["immediate_repair"]


def test_a_reversed_run_among_like_joints_is_not_compared():
    line = Line()
    line.welds_m = np.cumsum([0, *line.random.normal(12, 0.02, 60)])
    features, welds = (
        [row | {"distance_m": line.welds_m[-1] - row["distance_m"]} for row in rows]
        for rows in line.listed()
    )
    found = survey(line.run(FIRST), run(SECOND, *features, welds=welds))
    assert found.comparison.matched == 0
    assert "direction" in found.flags[0]


def test_pits_with_no_place_are_not_one_joint():
    pits = [{"depth_fraction": 0.6, "length_mm": 100 + n} for n in range(3)]
    assert len(result(run(DAY, *pits))["corrosion"]["digs"]) == 3


def test_calibration_gives_no_safe_pressure_to_a_pit_listed_past_80_percent():
    features = [SHALLOW | {"distance_m": 20 * n} for n in range(1, 21)]
    digs = [dig(DAY, 20 * n, 0.15) for n in range(1, 21)]
    worst = result(run(DAY, DEEP, *features), *digs)["corrosion"]["digs"][0]
    assert (worst["immediate"], worst["safe_pressure_mpa"]) == (True, None)
