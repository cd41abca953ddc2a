"""Later or thinner evidence must not hide a crack, or the growth that it has had."""

from datetime import UTC, date, datetime, timedelta
from math import log
from statistics import NormalDist

import pytest

from tests.assessment.test_fatigue import PER_YEAR, leg, life
from tests.support.fleet import DAY, inspection
from tests.support.load import samples, spectrum

SWING = {"min_pressure_mpa": 7, "cycle_frequency_hz": 1000 * PER_YEAR}
EVE = datetime(2025, 12, 31, 22, tzinfo=UTC)


def crack(depth_mm, length_mm, day=DAY, **more):
    return inspection(day, "fatigue", crack_depth_mm=depth_mm, crack_length_mm=length_mm, **more)


def says(found, kind, words):
    return any(words in text for text in found["basis"][kind])


def test_of_the_cracks_of_one_day_the_worst_governs():
    long, deep = crack(6, 300), crack(6.1, 13)
    assert life(long, **SWING) < life(deep, **SWING) / 5
    for name in ("crack", "faf_class", "pof_per_year"):
        assert leg(long, deep, **SWING)[name] == leg(long, **SWING)[name]


@pytest.mark.parametrize(
    ("earlier", "flagged"), [((6, 60), True), ((1, 90), True), ((1, 4), False)]
)
def test_a_smaller_later_sizing_resets_the_crack_and_is_flagged(earlier, flagged):
    found = leg(crack(*earlier, date(2025, 6, 1)), crack(2, 8), **SWING)
    assert found["crack"]["depth_mm"] == 2
    assert says(found, "flags", "replaces a larger crack of 2025-06-01") == flagged


def test_mending_one_crack_leaves_another_of_that_day_open():
    found = leg(crack(1, 4, cracks_repaired=True), crack(6, 60))
    assert (found["crack"]["depth_mm"], found["due_reason"]) == (6, "open_cracks")
    assert leg(crack(6, 60, cracks_repaired=True), crack(6, 60))["crack"] is None


def test_a_critical_crack_gets_no_credit_for_standing():
    calm = {"pressure_mpa": 1, "max_pressure_mpa": 1, "min_pressure_mpa": 1}
    found = leg(crack(24, 60), **calm)
    beyond = NormalDist().cdf(log(24 / (0.8 * 26)) / 0.3)
    assert found["crack"]["pof_per_year"] == pytest.approx(beyond, rel=1e-3)
    through = leg(crack(27, 60), **calm)
    assert through["crack"]["pof_per_year"] == 1
    assert says(through, "flags", "through the wall")
    assert not says(found, "flags", "through the wall")


@pytest.mark.parametrize(
    "quiet",
    [
        samples([14, 14.01], EVE),
        samples([14, 14.01], EVE - timedelta(3000)),
        spectrum(DAY, (13.99, 14, 0.5)),
    ],
)
def test_a_quiet_load_does_not_erase_the_growth_before_it(quiet):
    old = crack(2, 6, date(2005, 12, 31))
    stated = leg(spectrum(date(2006, 1, 1), (7, 15, 1000 * PER_YEAR)))["crack"]["depth_mm"]
    found = leg(old, quiet, **SWING)
    assert found["crack"]["depth_mm"] == pytest.approx(stated, rel=1e-3)
    assert stated > 2.3
    assert says(found, "assumed", "the harsher of the register's swing")


def test_two_quiet_samples_do_not_stop_a_sized_crack():
    found = leg(crack(2, 6), samples([14, 14.01], EVE), **SWING)
    assert found["crack"]["remaining_life_years"] == pytest.approx(65.593, rel=0.06)  # HELPR's.
    assert says(found, "assumed", "load to come")


def test_a_load_harsher_than_the_registers_fills_the_time_before_it():
    old, row = crack(2, 6, date(2015, 12, 31)), (7, 15, 3000 * PER_YEAR)
    assert life(old, spectrum(DAY, row), **SWING) == pytest.approx(
        life(spectrum(DAY, row)) - 10, abs=0.01
    )


def test_a_frozen_sensor_is_flagged_across_batches():
    start = EVE - timedelta(10)
    days = [samples([14] * 24, start + timedelta(day)) for day in range(5)]
    thawed = samples([13, 14] * 12, start + timedelta(5))
    assert says(leg(*days, thawed), "flags", "did not change for 5 days")
    assert not says(leg(*days[:2], thawed), "flags", "did not change")


@pytest.mark.parametrize(("scale", "flagged"), [(0.1, True), (1, False), (10, True)])
def test_a_record_in_the_wrong_unit_is_flagged(scale, flagged):
    assert says(leg(samples([7 * scale, 15 * scale] * 5)), "flags", "unit and tag") == flagged


def test_a_sample_from_next_week_is_refused():
    with pytest.raises(ValueError, match="over a day ahead"):
        samples([14], datetime.now(UTC) + timedelta(7))


def test_the_crack_outlives_its_spectrum_at_the_registers_swing():
    harsh = spectrum(date(2011, 1, 1), (7, 15, 3000 * PER_YEAR))
    found = leg(harsh, spectrum(date(2021, 1, 1), (7, 15, 0)), **SWING)
    new = life(spectrum(DAY, (7, 15, 1000 * PER_YEAR)))
    assert found["crack"]["remaining_life_years"] == pytest.approx(new - 30 - 5, abs=0.02)
    assert says(found, "assumed", "the spectrum has ended")
