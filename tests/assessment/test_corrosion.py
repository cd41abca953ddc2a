from datetime import date

import numpy as np
import pytest

from hyrisk import Choices
from hyrisk.events.corrosion import Depths
from hyrisk.inference import chain, depth_model, growth_model, simulation
from hyrisk.models.depth_gev import quantile
from hyrisk.models.survey import Excavation, Repair
from tests.support.fleet import DAY, DEEP, SHALLOW, event, result, run
from tests.support.pig_runs import FIRST, SECOND, YEARS, Line

PLAIN = Choices(cautious_point=False)


def two_runs(rate_mm_per_year, noise=0.05):
    line = Line(pits=300)
    grown_mm = rate_mm_per_year * YEARS * line.random.uniform(0.5, 1.5, 300)
    return line.run(FIRST, noise=noise), line.run(SECOND, grown_mm=grown_mm, noise=noise)


def test_growth_is_found_and_noise_does_not_pass_for_it():
    still, growing = (result(*two_runs(rate)) for rate in (0, 0.3))
    low, high = growing["corrosion"]["rate_interval_mm_per_year"]
    assert growing["corrosion"]["rate_source"] == "matched_features"
    assert 0.15 < low < 0.3 < high < 0.45
    # Half of the pits seem deeper, by 0.11 mm a year on average.
    assert 0 < still["corrosion"]["rate_mm_per_year"] < 0.07
    assert growing["damage_factors"]["total"] > still["damage_factors"]["total"]
    assert growing["pof_per_year"] >= growing["corrosion"]["pof_per_year"]
    assert growing["corrosion"]["digs"][0]["dig_by"] < still["corrosion"]["digs"][0]["dig_by"]


def test_a_failed_fit_keeps_the_last_good_one(monkeypatch):
    line = Line()
    runs = [line.run(day, grown_mm=n) for n, day in enumerate((FIRST, SECOND, date(2025, 1, 1)))]
    fit, calls = growth_model.fit, []

    def second_fails(*arguments, **priors):
        calls.append(1)
        return "R-hat is 1.4" if len(calls) == 2 else fit(*arguments, **priors)

    monkeypatch.setattr(growth_model, "fit", second_fails)
    monkeypatch.setattr(depth_model, "update", lambda *arguments: "it diverged")
    asset = result(*runs)
    assert asset["corrosion"]["rate_mm_per_year"] == pytest.approx(1 / YEARS, rel=0.25)
    assert any("last good one stands: R-hat is 1.4" in flag for flag in asset["basis"]["flags"])


def test_digs_are_by_joint_and_most_urgent_first():
    features = [
        {"distance_m": 5, "joint": "1", "depth_fraction": 0.35, "length_mm": 30},
        {"distance_m": 15, "joint": "2", "depth_fraction": 0.2, "length_mm": 30},
        {"distance_m": 18, "joint": "2", "depth_fraction": 0.45, "length_mm": 30},
        DEEP | {"distance_m": 30, "joint": "3"},
    ]
    digs = result(run(DAY, *features))["corrosion"]["digs"]
    assert [(dig["joint"], dig["features"]) for dig in digs] == [("3", 1), ("2", 2), ("1", 1)]
    assert str(DAY) == digs[0]["dig_by"] < digs[1]["dig_by"] < digs[2]["dig_by"]
    assert [dig["safe_pressure_mpa"] for dig in digs] == [None, 7, 7]


@pytest.mark.parametrize(("kind", "stands"), [("sleeve", False), ("replacement", True)])
def test_a_sleeve_outlasts_the_next_run_but_new_pipe_can_corrode(kind, stands):
    repair = event(Repair(date=date(2016, 1, 1), distance_m=8, length_m=2, kind=kind))
    before = [run(FIRST, SHALLOW, DEEP), repair]
    assert result(before[0])["immediate_repair"]
    assert not result(*before)["immediate_repair"]
    assert (
        result(*before, run(SECOND, SHALLOW, DEEP | {"length_mm": 22}))["immediate_repair"]
        is stands
    )


def test_a_repair_that_meets_nothing_is_flagged():
    asset = result(run(FIRST, DEEP), event(Repair(date=SECOND, distance_m=90, length_m=2)))
    assert asset["immediate_repair"]
    assert any("repair" in flag and "no " in flag for flag in asset["basis"]["flags"])


def test_digs_show_that_the_tool_reads_too_shallow():
    features = [SHALLOW | {"distance_m": 20 * n} for n in range(21)]
    digs = [event(Excavation(date=DAY, distance_m=20 * n, depth_fraction=0.4)) for n in range(20)]
    before, after = (result(run(DAY, *features), *more)["corrosion"] for more in ([], digs))
    assert after["calibration"]["digs"] == 20
    assert after["calibration"]["bias_fraction"] == pytest.approx(-0.1 * 20 / 25)
    undug = [next(d for d in c["digs"] if d["from_m"] == 400) for c in (before, after)]
    assert undug[1]["dig_by"] < undug[0]["dig_by"]


def test_a_dent_stays_in_view():
    dent = {"distance_m": 7, "description": "Dent"}
    [listed] = result(run(DAY, SHALLOW, anomalies=[dent]))["corrosion"]["not_assessed"]
    assert listed == dent | {"joint": None}


def test_a_sudden_change_is_flagged_and_followed():
    hidden, inspections = simulation.example("sudden-change")
    updates = chain.update_in_turn(inspections[:3], None, PLAIN)
    assert [update.surprise for update in updates] == [False, False, True]
    before, after = (belief.forecast(30) for belief in (updates[2].before, updates[2].after))
    truth_mm = quantile(hidden.gev(30), 0.5)
    assert before.q50_interval_mm[1] < truth_mm
    assert after.q50_interval_mm[0] < truth_mm < after.q50_interval_mm[1]


def test_the_threshold_the_cautious_point_and_a_borrowed_prior():
    hidden, _ = simulation.example("direct")
    [seen] = hidden.inspect(np.array([30]), 400, 0.1, 0)
    truth_mm = quantile(hidden.gev(30), 0.5)
    deep = [depth for depth in seen.depth_mm if depth > truth_mm]

    def fit(depths_mm, prior=None, choices=PLAIN, **more):
        depths = Depths(age_years=30, depth_mm=depths_mm, sd_mm=[0.1] * len(depths_mm), **more)
        return chain.update_in_turn([depths], prior, choices)[0].after

    known, ignored = fit(deep, threshold_mm=truth_mm), fit(deep)
    assert abs(known.forecast(30).q50_mm - truth_mm) < ignored.forecast(30).q50_mm - truth_mm
    few = seen.depth_mm[:6]
    alone, cautious, lent = fit(few), fit(few, choices=Choices()), fit(few, known.as_prior())
    assert cautious.forecast(30).q90_mm > alone.forecast(30).q90_mm
    assert np.ptp(lent.forecast(30).q90_interval_mm) < np.ptp(alone.forecast(30).q90_interval_mm)
