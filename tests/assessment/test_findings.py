"""What pig runs and inspections do to a result."""

from datetime import date

import pytest
from hypothesis import given
from hypothesis import strategies as st

from hyrisk import InputError, InputWarning
from hyrisk.events.inputs import Withdrawal
from tests.support.by_hand import RATIO, wall_factor
from tests.support.fleet import DAY, DEEP, SHALLOW, event, factor, inspection, result, run

FOUR_YEARS_AGO = date(2022, 1, 1)
AFTER_B = (0.5 * 0.7, 0.3 * 0.2, 0.2 * 0.1)
HYDROGEN = {"h2_fraction": 1, "hydrogen_since": "2018-01-01"}
# The shallow feature: z = 100² / 6000, so M = 1.42705.
EQUIVALENT_MM = 10 * (1 - 0.255) / (1 - 0.255 / 1.42705)


def test_the_weakest_feature_sets_an_equivalent_wall():
    sleeved = {**DEEP, "repaired": True}
    deeper_but_short = {"distance_m": 1, "depth_fraction": 0.6, "length_mm": 10}
    found = result(run(FOUR_YEARS_AGO, deeper_but_short, SHALLOW, sleeved))
    assert found["pig_run"]["equivalent_wall_mm"] == pytest.approx(EQUIVALENT_MM, rel=1e-5)
    expected = wall_factor(0.076 * 4 / EQUIVALENT_MM, RATIO * 10 / EQUIVALENT_MM, AFTER_B)
    assert found["damage_factors"]["external_corrosion"] == pytest.approx(expected, rel=1e-4)
    assert not found["immediate_repair"]


def test_a_given_strength_ratio_scales_with_the_wall():
    found = factor("external_corrosion", run(DAY, SHALLOW), strength_ratio=0.5)
    assert found == pytest.approx(wall_factor(0, 5 / EQUIVALENT_MM), rel=1e-4)


def test_a_deep_pit_makes_the_asset_due_now():
    found = result(run(FOUR_YEARS_AGO, DEEP), coating="high", target_df=5000)
    assert found["damage_factors"]["external_corrosion"] == 1000
    assert (found["inspection_due"], found["due_reason"]) == ("2026-01-01", "immediate_repair")


def test_a_weak_feature_is_immediate_at_the_registers_pressure():
    long = {"distance_m": 1, "depth_fraction": 0.7, "length_mm": 600}
    burst = 2 * 518.95 / 60 * 0.405 / (1 - 0.595 / 5.22)
    found = result(run(DAY, long), max_pressure_mpa=7.5)
    assert found["pig_run"]["pressure_limit_mpa"] == pytest.approx(burst / 1.1)
    assert not result(run(DAY, long), max_pressure_mpa=7.1)["immediate_repair"]


def test_exactly_80_percent_is_not_past_it():
    assert not result(run(DAY, {"depth_mm": 8, "length_mm": 10}))["immediate_repair"]


def test_a_pit_counts_even_where_the_register_has_no_wall_loss():
    inside = run(DAY, {**DEEP, "surface": "internal"})
    assert factor("thinning", inside, mechanisms=["fatigue"]) == 1000
    assert factor("external_corrosion", run(DAY, SHALLOW), mechanisms=["fatigue"]) > 0


features = st.fixed_dictionaries(
    {
        "depth_fraction": st.floats(0.05, 1),
        "length_mm": st.floats(5, 900),
        "surface": st.sampled_from([None, "internal"]),
    }
)
days = st.dates(date(2010, 1, 1), DAY)
records = st.one_of(
    st.builds(run, days, features),
    st.builds(run, st.none(), features),
    st.builds(
        inspection, days, measured_wall_mm=st.floats(5, 11), effectiveness=st.sampled_from("ACE")
    ),
)


@given(st.lists(records, max_size=4), st.none() | days, st.sampled_from([None, 0.01, 0.4]))
def test_an_immediate_repair_never_leaves_the_risk_lower(earlier, day, rate):
    asset = {"corrosion_rate_mm_per_year": rate, "climate": "marine"}
    before, after = result(*earlier, **asset), result(*earlier, run(day, DEEP), **asset)
    if after["immediate_repair"]:
        assert after["risk_m2_per_year"] >= before["risk_m2_per_year"]
        assert after["damage_factors"]["total"] >= 1000
    else:  # Only a later, dated run can clear it.
        dates = [getattr(e.data, "features", None) and e.data.date for e in earlier]
        assert any(later and later > (day or date(2025, 12, 1)) for later in dates)


@given(st.lists(records, max_size=5), st.randoms())
def test_order_and_repeats_do_not_matter(events, random):
    shuffled = random.sample(events * 2, 2 * len(events))
    assert result(*shuffled) == result(*events)


def test_a_later_run_clears_a_repaired_pit_and_asks_for_confirmation():
    found = result(run(date(2020, 1, 1), DEEP), run(DAY, {**DEEP, "repaired": True}))
    assert not found["immediate_repair"]
    assert "Confirm the repair" in found["basis"]["flags"][0]


def test_a_spot_reading_does_not_clear_a_pit():
    found = result(run(date(2020, 1, 1), DEEP), inspection(DAY, measured_wall_mm=10))
    assert found["immediate_repair"]


def test_an_undated_run_cannot_lower_the_risk_until_it_is_sent_with_its_date():
    assert factor("total", run(None, SHALLOW)) == factor("total")
    dated = run(FOUR_YEARS_AGO, SHALLOW)
    assert result(run(None, SHALLOW), dated) == result(dated)
    assert factor("total", dated) < factor("total")


def test_a_listing_from_another_pipe_is_flagged():
    found = result(run(DAY, {**SHALLOW, "wall_mm": 7}))
    assert "belongs to this asset" in found["basis"]["flags"][0]


def test_inspections_count_by_number_and_grade_for_their_own_mechanism():
    events = [
        inspection(date(year, 1, 1), effectiveness=g)
        for year, g in ((2010, "B"), (2012, "B"), (2014, "D"), (2016, "E"))
    ]
    weights = (0.5 * 0.7**2 * 0.4, 0.3 * 0.2**2 * 0.33, 0.2 * 0.1**2 * 0.27)
    found = result(*events, corrosion_rate_mm_per_year=0.1)["damage_factors"]
    assert found["external_corrosion"] == pytest.approx(wall_factor(0.152, RATIO, weights))
    assert found["thinning"] == pytest.approx(wall_factor(0.2, RATIO))


def test_the_newest_measured_wall_restarts_the_loss():
    newer = inspection(FOUR_YEARS_AGO, effectiveness="B", measured_wall_mm=9)
    older = inspection(date(2015, 1, 1), "thinning", measured_wall_mm=9.6)
    expected = wall_factor(0.076 * 4 / 9, RATIO * 10 / 9, AFTER_B)
    assert factor("external_corrosion", newer, older) == pytest.approx(expected)


def test_an_ineffective_inspection_can_only_make_it_worse():
    assert factor("total", inspection(DAY, effectiveness="E", measured_wall_mm=10)) == factor(
        "total"
    )
    assert factor("total", inspection(DAY, effectiveness="E", measured_wall_mm=4)) > 1000


def test_a_record_counts_from_its_date():
    found = result(run(date(2027, 1, 1), DEEP))
    assert not found["immediate_repair"]
    assert "not counted yet" in found["basis"]["flags"][0]


def test_embrittlement_credit_and_age():
    def brittle(*records):
        return factor(
            "embrittlement",
            *(inspection(*r[:1], "embrittlement", r[1]) for r in records),
            **HYDROGEN,
        )

    assert brittle((FOUR_YEARS_AGO, "C")) == pytest.approx(33 * 4**1.1)
    assert brittle((FOUR_YEARS_AGO, "D")) == pytest.approx(80 * 8**1.1)
    assert brittle((date(2019, 1, 1), "C"), (FOUR_YEARS_AGO, "C")) == pytest.approx(10 * 4**1.1)
    assert brittle((date(2017, 1, 1), "A")) == pytest.approx(100 * 8**1.1)  # Before the hydrogen.


def test_a_technique_and_its_coverage_give_the_grade():
    found = inspection(DAY, "embrittlement", None, technique="PAUT", coverage_fraction=0.7)
    assert factor("embrittlement", found, **HYDROGEN) == 33


def test_cracks_stand_until_a_repair_is_recorded():
    cracked = inspection(FOUR_YEARS_AGO, "embrittlement", cracks_found=True)
    found = result(cracked, inspection(date(2024, 1, 1), "embrittlement", "C"), **HYDROGEN)
    assert (found["due_reason"], found["embrittlement_class"]) == ("open_cracks", "extreme")
    assert found["damage_factors"]["embrittlement"] >= 1000
    mended = inspection(FOUR_YEARS_AGO, "embrittlement", cracks_found=True, cracks_repaired=True)
    assert factor("embrittlement", mended, **HYDROGEN) == pytest.approx(50 * 4**1.1)


def test_cracks_count_without_hydrogen_too():
    found = result(inspection(DAY, "fatigue", "C", cracks_found=True))
    assert (found["due_reason"], found["damage_factors"]["fatigue"]) == ("open_cracks", 1000)


def test_a_withdrawn_record_is_named_and_does_not_count():
    wrong = run(DAY, DEEP)
    found = result(event(Withdrawal(event_id=wrong.id)), wrong)
    assert found.pop("basis")["overrides"] == [f"withdrawn: {wrong.id}"]
    assert found.items() <= result().items()
    assert result(wrong)["basis"]["events"] == [wrong.id]


def test_events_that_cannot_count_are_reported():
    with pytest.warns(InputWarning, match="'other', which is not in the register"):
        result(run(DAY, DEEP, subject="other"))
    first = run(DAY, DEEP)
    with pytest.raises(InputError, match="not the same content"):
        result(first, run(DAY, SHALLOW).model_copy(update={"id": first.id}))


def flags(found):
    return " ".join(found["basis"]["flags"])


def test_a_run_with_no_metal_loss_clears_nothing_unless_it_is_graded():
    deep = run(date(2020, 1, 1), DEEP)
    assert result(deep, run(DAY))["immediate_repair"]
    assert factor("total", run(DAY)) == factor("total")
    assert not result(deep, run(DAY, effectiveness="B"))["immediate_repair"]


def test_a_run_of_another_section_clears_nothing():
    found = result(run(date(2020, 1, 1), DEEP), run(DAY, {**SHALLOW, "distance_m": 5000}))
    assert found["immediate_repair"]
    assert "does not reach" in flags(found)


def test_a_deep_crack_in_a_listing_is_immediate():
    crack = {"distance_m": 1, "description": "Crack", "depth_fraction": 0.9}
    assert factor("external_corrosion", run(DAY, SHALLOW, anomalies=[crack])) == 1000


def test_one_listing_with_two_dates_counts_at_its_worse():
    between = run(date(2021, 1, 1), SHALLOW)
    found = result(run(date(2016, 1, 1), DEEP), between, run(DAY, DEEP))
    assert found["immediate_repair"]
    assert "two dates" in flags(found)
    graded = [run(FOUR_YEARS_AGO, SHALLOW, effectiveness=grade) for grade in "ABD"]
    assert factor("total", *graded) == factor("total", graded[-1])


def test_the_listings_pressure_counts_where_the_register_states_no_maximum():
    weak = run(DAY, {"depth_fraction": 0.7, "length_mm": 600, "mop_mpa": 8})
    assert result(weak)["immediate_repair"]
    derated = result(weak, max_pressure_mpa=7)
    assert not derated["immediate_repair"]
    assert "MOP is above" in flags(derated)


@pytest.mark.parametrize(("later_mm", "flag"), [(10, "was thinner on 2020"), (95, "not used")])
def test_a_thin_wall_does_not_grow_back(later_mm, flag):
    thin = inspection(date(2020, 1, 1), measured_wall_mm=5)
    found = result(thin, inspection(DAY, "thinning", "D", measured_wall_mm=later_mm))
    assert found["damage_factors"] == result(thin)["damage_factors"]
    assert flag in flags(found)
    assert factor("total", thin, wall_measured_on="2024-01-01") < 100  # Replaced, by the register.


def test_the_points_of_one_survey_are_one_inspection():
    points = [
        inspection(FOUR_YEARS_AGO, effectiveness="C", measured_wall_mm=8 + n / 10) for n in range(9)
    ]
    assert factor("total", *points) == factor("total", points[0])
