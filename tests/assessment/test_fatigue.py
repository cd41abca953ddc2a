"""From a load to the class, the crack and the risk."""

from datetime import date, timedelta

import pytest

from tests.support.fleet import DAY, inspection, result
from tests.support.load import DECEMBER, samples, spectrum

# The HyRIS paper's leg S-DC. HELPR gives it 65,593 cycles of 7 to 15 MPa, by the API 579 tables.
LEG = {
    "outer_diameter_mm": 770,
    "wall_mm": 26,
    "h2_fraction": 1,
    "pressure_mpa": 14,
    "max_pressure_mpa": 15,
    "temperature_c": 7,
    "microstructure": "banded ferrite",
    "mechanisms": ["fatigue"],
}
PER_YEAR = 1 / 31_557_600


def leg(*events, **changes):
    return result(*events, **LEG | changes)


def life(*events, **changes):
    return leg(*events, **changes)["crack"]["remaining_life_years"]


def test_without_a_load_or_a_sized_crack_only_the_screening_level_runs():
    found = leg()
    assert (found["crack"], found["load"], found["fatigue_level"]) == (None, None, "screening")


def test_a_spectrum_gives_helprs_life_and_uses_it_up_with_time():
    load = spectrum(DAY, (7, 15, 1000 * PER_YEAR))
    assert life(load) == pytest.approx(65.593, rel=0.06)
    assert life(load, on=date(2046, 1, 1)) == pytest.approx(life(load) - 20, abs=0.01)


def test_samples_and_a_spectrum_of_the_same_load_agree():
    counted = leg(samples([7, 15] * 372 + [7]))
    stated = leg(spectrum(DECEMBER.date(), (7, 15, 1 / 7200)))
    assert counted["load"]["counted_cycles"] == 372
    for name in ("depth_mm", "remaining_life_years", "pof_per_year"):
        assert counted["crack"][name] == pytest.approx(stated["crack"][name])
    assert counted["faf_class"] == stated["faf_class"] == "NS"


def test_silence_is_not_rest():
    record = samples([7, 15] * 372 + [7])
    later = leg(record, on=date(2027, 1, 1))
    assert later["crack"]["remaining_life_years"] == pytest.approx(life(record) - 1, abs=0.01)
    assert any("stale" in flag for flag in later["basis"]["flags"])


def test_an_earlier_spectrum_keeps_its_damage():
    harsh = spectrum(date(2016, 1, 1), (7, 15, 3000 * PER_YEAR))
    now = spectrum(DAY, (7, 15, 1000 * PER_YEAR))
    assert life(now, harsh) == pytest.approx(life(now) - 30, abs=0.02)
    yearly = [
        spectrum(date(1986 + year, 1, 1), (7, 15, (200 + 400 * (year % 2)) * PER_YEAR))
        for year in range(40)
    ]
    assert life(*yearly, now) == pytest.approx(life(now) - 16, abs=0.03)


def test_the_greater_level_sets_the_risk_and_is_named():
    mild, harsh = (leg(spectrum(DAY, (7, 15, n * PER_YEAR))) for n in (100, 20_000))
    assert (mild["fatigue_level"], harsh["fatigue_level"]) == ("screening", "crack")
    assert mild["pof_per_year"] == pytest.approx(5 * 3.06e-5)
    assert harsh["pof_per_year"] == pytest.approx(harsh["crack"]["pof_per_year"])
    assert harsh["damage_factors"]["fatigue"] == 5


@pytest.mark.parametrize("target", [{}, {"target_df": 100}])
@pytest.mark.parametrize("cycles", [1000, 2000, 6000])
def test_a_growing_crack_brings_the_inspection_forward(target, cycles):
    load = spectrum(DAY, (7, 15, cycles * PER_YEAR))
    planned = leg(load, **target)
    due = date.fromisoformat(planned["inspection_due"])
    assert planned["driver"] == "fatigue"
    before, after = (leg(load, on=due + timedelta(days))["pof_per_year"] for days in (-30, 30))
    assert before < 3.06e-3 < after


def test_a_sizing_resets_the_crack_and_a_repair_restores_the_assumed_one():
    load = spectrum(date(2006, 1, 1), (7, 15, 2000 * PER_YEAR))
    yesterday = DAY - timedelta(1)
    sized = inspection(yesterday, "fatigue", crack_depth_mm=1, crack_length_mm=3)
    assert leg(load)["crack"]["depth_mm"] > 3
    found = leg(load, sized)
    assert (found["crack"]["depth_mm"], found["due_reason"]) == (1, "open_cracks")
    mended = inspection(DAY, "fatigue", cracks_repaired=True)
    assert leg(load, sized, mended)["crack"]["depth_mm"] == 2


def test_a_sized_crack_alone_grows_under_the_registers_swing():
    sized = inspection(DAY, "fatigue", crack_depth_mm=2, crack_length_mm=6)
    swing = {"min_pressure_mpa": 7, "cycle_frequency_hz": 1000 * PER_YEAR}
    assert life(sized, **swing) == pytest.approx(life(spectrum(DAY, (7, 15, 1000 * PER_YEAR))))
    assert "cycle_frequency_hz: 1 a day" in leg(sized)["basis"]["assumed"]


def test_a_steady_pressure_grows_no_crack():
    found = leg(samples([14, 14.01] * 50))
    assert (found["faf_class"], found["crack"]["depth_mm"]) == ("NS", 2)
    assert (found["crack"]["remaining_life_years"], found["fatigue_level"]) == (None, "screening")


def test_a_recorded_overpressure_reaches_the_other_mechanisms():
    seen = leg(samples([14, 18, 14]), mechanisms=None)
    stated = leg(mechanisms=None, max_pressure_mpa=18)
    for name in ("external_corrosion", "embrittlement"):
        assert seen["damage_factors"][name] == stated["damage_factors"][name]
    assert any("passed max_pressure_mpa" in flag for flag in seen["basis"]["flags"])


def test_faults_reach_the_result_and_a_restart_forgets_the_record():
    faulty = samples([14, 14.5, None, 14, 0, 14, 14.5])
    assert leg(faulty)["load"]["faults"] == {"blank_or_bad": 1, "dropouts": 1, "gaps": 1}
    assert "dropouts to zero: 1" in leg(faulty)["basis"]["flags"][0]
    fresh = samples([13, 14, 13], restart=True)
    assert leg(faulty, fresh) == leg(fresh)


def test_the_registers_class_still_overrides():
    assert leg(samples([14, 14.01] * 5), faf_class="HS")["damage_factors"]["fatigue"] == 75
