"""From a register row to a result, against calculations by hand."""

from datetime import date, timedelta
from math import log10, pi, sqrt

import pytest
from hypothesis import given
from hypothesis import strategies as st

from hyrisk import Choices
from tests.support.by_hand import RATIO, wall_factor
from tests.support.fleet import DAY, assess_all, factor, pipe, result


def test_wall_loss_adds_unless_it_is_local():
    outside, inside = wall_factor(0.076 * 2, RATIO), 3 * wall_factor(0.05 * 2, RATIO) / 2
    thinning = {
        "corrosion_rate_mm_per_year": 0.05,
        "dead_leg": "yes",
        "thinning_monitoring_factor": 2,
    }
    assert result(**thinning)["damage_factors"] == pytest.approx(
        {
            "external_corrosion": outside,
            "thinning": inside,
            "fatigue": 1,
            "embrittlement": 0,
            "total": outside + inside + 1,
        }
    )
    assert factor("total", wall_loss="local", **thinning) == pytest.approx(max(outside, inside) + 1)


def test_the_strength_ratio_is_the_larger_form_at_the_highest_pressure():
    by_design = 300 / (1.1 * 492.5) * 9 / 10
    found = factor("external_corrosion", allowable_stress_mpa=300, min_wall_mm=9)
    assert found == pytest.approx(wall_factor(0.152, by_design))
    found = factor(
        "external_corrosion", max_pressure_mpa=14, allowable_stress_mpa=300, min_wall_mm=9
    )
    assert found == pytest.approx(wall_factor(0.152, 2 * RATIO))


def test_embrittlement_ages_in_hydrogen_service_only():
    """7 MPa at 15 °C is severe, and X65 without heat treatment is severe: index 100."""
    hydrogen = {"h2_fraction": 1, "hydrogen_since": "2022-01-01"}
    assert factor("embrittlement", **hydrogen) == pytest.approx(100 * 4**1.1)
    assert factor("embrittlement", pwht=True, **hydrogen) == pytest.approx(10 * 4**1.1)
    assert factor("embrittlement", hydrogen_monitoring="both", **hydrogen) == pytest.approx(
        25 * 4**1.1
    )
    assert factor("embrittlement", h2_fraction=1, pressure_mpa=15) == 5000


def test_no_hydrogen_means_no_hydrogen_mechanism():
    found = result(faf_class="ES", fatigue_df=4, mechanisms=["fatigue", "embrittlement"])
    assert (found["faf_class"], found["damage_factors"]["total"]) == (None, 4)


def test_the_screening_factor_times_the_class():
    inputs = {
        "shaking": "severe",
        "shaking_weeks": 4,
        "cyclic_source": "reciprocating",
        "corrective_action": "experience",
        "fittings": 6,
        "pipe_condition": "bad",
        "branch_joint": "tee",
        "smallest_branch_nps": 2,
    }
    assert factor("fatigue", **inputs) == pytest.approx(100 * 0.2 * 2 * 0.2)
    assert factor("fatigue", h2_fraction=0.1, faf_class="MS", **inputs) == pytest.approx(8 * 50)
    assert factor("fatigue", previous_failures="one") == 50 * 2 * 2 * 2 * 2


def test_the_design_curve_by_hand():
    found = result(h2_fraction=1, min_pressure_mpa=2, max_pressure_mpa=12, geometry_factor=0.85)
    assert found["delta_k_mpa_sqrt_m"] == pytest.approx(30 * 0.85 * sqrt(pi * 0.002) * 10)
    # The high branch: 1.5e-11 × 1.6 × 20.2^3.66 over 6.89e-12 × 20.2³ is 25.3.
    assert (found["faf_class"], found["faf_source"]) == ("MS", "design_curve")
    assert result(h2_fraction=1, min_pressure_mpa=7)["faf_class"] == "NS"


def test_consequence_matches_the_peers_case_q5():
    found = result(
        kind="vessel",
        outer_diameter_mm=700,
        wall_mm=100,
        h2_fraction=1,
        pressure_mpa=70 - 0.101325,
        temperature_c=20,
        contents_kg=40,
        inventory_kg=200,
        detection="A",
        isolation="B",
        mitigation="deluge",
        equipment_usd_per_m2=1000,
        production_usd_per_day=5000,
        people_per_m2=0.001,
        injury_usd=2e6,
    )
    assert found["consequence_m2"] == pytest.approx(320.6003009)
    surroundings = 166.2543706 * 1000
    outage = (8 * 2 + 20 * 3 + 2 * 3 + 0.6 * 10) / 30.6
    costs = {
        "repair_usd": 2 * (8 * 5000 + 20 * 12000 + 2 * 20000 + 0.6 * 40000) / 30.6,
        "surroundings_usd": surroundings,
        "production_usd": 5000 * (outage + 10 ** (1.242 + 0.585 * log10(surroundings / 2e6))),
        "injury_usd": 320.6003009 * 2000,
    }
    assert found["costs"] == pytest.approx(costs)
    assert found["risk_usd_per_year"] == pytest.approx(sum(costs.values()) * found["pof_per_year"])


def test_a_missing_price_makes_the_cost_unknown_and_not_smaller():
    found = result(equipment_usd_per_m2=1000)
    assert found["consequence_usd"] is found["cost_matrix_cell"] is None
    assert "financial consequence needs" in found["basis"]["flags"][0]


@pytest.mark.parametrize(("damage", "row"), [(1, "1"), (1.001, "2"), (100, "3"), (1001, "5")])
def test_a_value_on_a_bound_of_the_matrix_belongs_below_it(damage, row):
    assert result(mechanisms=["fatigue"], fatigue_df=damage)["matrix_cell"][0] == row


def test_blanks_are_listed_and_cautious():
    blank = result(climate=None, coating=None)
    assert {"climate: severe", "coating: none", "detection: C"} <= set(blank["basis"]["assumed"])
    assert blank["risk_m2_per_year"] > result(detection="A", isolation="A")["risk_m2_per_year"]
    assert "climate: severe" not in result()["basis"]["assumed"]


@pytest.mark.parametrize(
    ("changes", "flag"),
    [
        ({"temperature_c": 130}, "external corrosion table covers"),
        ({"h2_fraction": 1, "temperature_c": 80}, "growth rate is outside"),
        ({"fluid": "lpg"}, "liquid leak is not modelled"),
        ({"pressure_mpa": 70}, "exceeds its flow stress"),
        ({"mechanisms": ["embrittlement"]}, "not truly 0"),
        ({"wall_measured_on": "2030-01-01"}, "after the assessment"),
        ({"mitigation": "blowdown"}, "Blowdown earns no credit"),
    ],
)
def test_input_out_of_range_is_flagged(changes, flag):
    assert any(flag in text for text in result(**changes)["basis"]["flags"])


def test_with_no_active_mechanism_the_risk_is_unknown_and_not_zero():
    found = result(mechanisms=["embrittlement"])
    names = "pof_per_year", "risk_m2_per_year", "matrix_cell", "risk_level"
    assert [found[name] for name in names] == [None] * 4
    assert found["consequence_m2"] > 0


def test_a_changed_assumption_takes_effect_and_is_named():
    choices = Choices(embrittlement_severity_index=(0, 1, 10, 50, 1000))
    found = result(choices=choices, h2_fraction=1, hydrogen_since="2025-06-01")
    assert found["damage_factors"]["embrittlement"] == 50
    assert found["basis"]["overrides"][0].startswith("embrittlement_severity_index")


INSPECTABLE = ("external_corrosion", "thinning", "embrittlement")
TARGETS = {
    "target_df": lambda a: max(a["damage_factors"][name] for name in INSPECTABLE),
    "target_pof_per_year": lambda a: a["pof_per_year"],
    "target_risk_m2_per_year": lambda a: a["risk_m2_per_year"],
}


@given(
    target=st.sampled_from(list(TARGETS)),
    growth=st.floats(0.5, 60),
    rate=st.floats(0, 0.1),
    share=st.sampled_from([0, 0.2]),
)
def test_the_due_date_is_the_first_day_on_target(target, growth, rate, share):
    asset = {"corrosion_rate_mm_per_year": rate, "h2_fraction": share, "coating": "high"}
    measure = TARGETS[target]
    limit = min(growth * measure(result(**asset)) * 1.0001, 1 if "pof" in target else 1e9)
    planned = result(**asset, **{target: limit})
    if planned["inspection_due"] is None:
        assert planned["due_reason"] == "beyond_horizon"
        assert measure(result(on=date(2076, 1, 1), **asset)) < limit
        return
    due = date.fromisoformat(planned["inspection_due"])
    assert planned["due_target"] == target
    assert measure(result(on=due, **asset)) >= limit
    assert due == DAY or measure(result(on=due - timedelta(1), **asset)) < limit


def test_target_df_ignores_fatigue_and_the_default_target_does_not():
    assert result(mechanisms=["fatigue"], fatigue_df=500, target_df=100)["inspection_due"] is None
    assert result(mechanisms=["fatigue"], fatigue_df=500)["due_reason"] == "target_exceeded"


def test_an_asset_does_not_depend_on_its_neighbours():
    fleet = [
        pipe(id="a", h2_fraction=1, coating="high", shaking="moderate"),
        pipe(id="b", kind="vessel", shape="sphere", length_m=None, fluid="lpg"),
        pipe(id="c", grade="316", corrosion_rate_mm_per_year=0.1, target_df=400),
    ]
    alone = [assess_all([asset])[0] for asset in fleet]
    assert sorted(assess_all(fleet), key=lambda asset: asset["id"]) == alone
