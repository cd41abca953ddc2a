"""The streaming counter against the `rainflow` package, and what it makes of faulty samples."""

from collections import Counter
from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from hyrisk import Choices
from hyrisk.assessment.fatigue.counter import CycleCounter, usable
from hyrisk.assessment.fatigue.packed import Series
from hyrisk.assessment.fatigue.record import PressureRecord
from hyrisk.models.frequencies import spectral_peaks
from tests.support.load import oracle

CHOICES, START = Choices(), 1.7e9


def series(values, step_s=60.0, start=START):
    return Series(
        times=start + step_s * np.arange(len(values)), values=np.array(values, dtype=float)
    )


def count(samples, cuts=(), keep_zeros=False):
    """Feed it in batches, with a restart between each two."""
    counter, found, faults = CycleCounter.new(keep_zeros), Counter(), Counter()
    edges = [0, *sorted(cuts), None]
    for start, end in pairwise(edges):
        counter = CycleCounter.model_validate_json(counter.model_dump_json())
        counted = counter.feed(
            usable(samples[start:end], faults), CHOICES, faults, last=end is None
        )
        for size, peak, number in zip(*counted.cycles, strict=True):
            found[round(size, 9), round(peak - size / 2, 9)] += number
    return found, dict(+faults)


def test_the_example_of_astm_e1049():
    found, _ = count(series(np.array([-2, 1, -3, 5, -1, 3, -4, 4, -2]) + 10))
    by_range = Counter()
    for (size, _), number in found.items():
        by_range[size] += number
    assert by_range == {3: 0.5, 4: 1.5, 6: 0.5, 8: 1, 9: 0.5}


cuts = st.lists(st.integers(0, 120), max_size=8)


@given(
    st.lists(st.integers(1, 9) | st.floats(1, 9, width=16), min_size=3, max_size=120),
    cuts,
    st.sampled_from([1, 3600]),
)
def test_any_split_counts_as_the_package_does(values, cuts, step_s):
    assert count(series(values, step_s), cuts)[0] == oracle(values)


@given(
    st.lists(st.sampled_from([0, 0, 0, 0.005, 2, 7, 8, np.nan]), max_size=120),
    cuts,
    st.sampled_from([60, 700, 3600]),
)
def test_any_split_finds_the_same_faults(values, cuts, step_s):
    assert count(series(values, step_s), cuts) == count(series(values, step_s))


WAVE = [7, 8, 6.5, 7.5, 7]


@pytest.mark.parametrize(
    ("values", "step_s", "fault"),
    [
        ([*WAVE, *[0] * 20, *WAVE], 60, {"dropouts": 20, "gaps": 1}),
        ([*WAVE, 0, 0, 0, *WAVE], 3600, {"dropouts": 3, "gaps": 1}),
        ([0, 0, *WAVE, *WAVE, 0], 60, {"dropouts": 3}),
        ([*WAVE, *[-0.101325] * 90, 9999, *WAVE], 60, {"impossible": 91, "gaps": 1}),
        ([*WAVE, np.nan, *WAVE], 60, {"blank_or_bad": 1, "gaps": 1}),
    ],
)
def test_a_fault_is_reported_and_makes_no_cycle(values, step_s, fault):
    assert count(series(values, step_s)) == (oracle(WAVE * 2), fault)


@pytest.mark.parametrize(
    ("values", "step_s"),
    [
        ([*WAVE, *[0] * 40, *WAVE], 60),
        ([*WAVE, *[0] * 4, *WAVE], 3600),
        ([*WAVE, 4, 1, 0, 3, *WAVE], 1),
    ],
)
def test_a_sustained_or_gradual_depressurisation_counts(values, step_s):
    assert count(series(values, step_s)) == (oracle(values), {})


def test_a_hose_that_is_vented_at_once_can_keep_its_zeros():
    assert count(series([70, 70, 0] * 5), keep_zeros=True)[0] == oracle([70, 70, 0] * 5)


def test_repeated_and_misplaced_times():
    samples = series(WAVE * 2)[np.array([0, 1, 3, 2, 4, 5, 5, 6, 7, 8, 9, 9])]
    samples.values[-1] = 1
    expected = {"out_of_order": 1, "repeated": 1, "conflicting": 1}
    assert count(samples) == count(samples, [3]) == (oracle(WAVE * 2), expected)


def total(record):
    return sum(
        period.bins.reshape(-1, 6)[:, 1].sum() for period in record.closed(CHOICES).periods.values()
    )


def test_a_late_batch_is_a_record_of_its_own_unless_its_time_is_counted():
    wave, record = series([5, 8] * 300), PressureRecord.new()
    for part in (wave[:200], wave[400:], wave[100:400], wave):
        record.add(part, False, CHOICES)
    assert record.faults["late_records"] == 1
    assert record.faults["late_overlapping"] + record.faults["repeated"] == 700
    assert total(record) == 399 / 2 + 199 / 2


@pytest.mark.parametrize("size", [1, 2, 8])
def test_a_backfill_in_small_batches_loses_no_cycle(size):
    wave, record = series([5, 6.5, 8, 6.5] * 26, 1800), PressureRecord.new()
    for part in (wave[96:], *(wave[at : at + size] for at in range(0, 96, size))):
        record.add(part, False, CHOICES)
        record = PressureRecord.model_validate_json(record.model_dump_json())
    assert total(record) == sum((oracle(wave.values[:96]) + oracle(wave.values[96:])).values())
    assert +record.faults == {"late_records": 1}


@given(st.permutations(range(8)), st.sampled_from([400, 3600]))
def test_batches_in_any_order_and_sent_twice_lose_only_their_joints(order, step_s):
    wave, record = series([5, 8] * 40, step_s), PressureRecord.new()
    for part in [*order, *order]:
        record.add(wave[10 * part : 10 * part + 10], False, CHOICES)
    assert 8 * 9 / 2 <= total(record) <= 79 / 2


def test_a_zero_lasts_until_the_next_sample():
    values = [10, 10.1, 0] * 3 + [10]
    hours = [0, 1, 2, 24, 25, 26, 48, 49, 50, 72]
    samples = Series(times=START + 3600.0 * np.array(hours), values=np.array(values))
    assert count(samples)[0] == count(samples, range(10))[0] == oracle(values)


def test_a_dropout_need_not_reach_zero():
    assert count(series([8, 8, 0.09, 8, 8])) == ({}, {"dropouts": 1, "gaps": 1})


def test_a_few_samples_after_a_long_silence_keep_the_recent_load():
    record = PressureRecord.new()
    record.add(series([5, 8] * 4380, 3600), False, CHOICES)
    record.add(series([7, 7.01], 3600, START + 8e7), False, CHOICES)
    recent = record.closed(CHOICES).recent
    assert recent.bins[:, 1].sum() / recent.recorded_s == pytest.approx(1 / 7200, rel=0.01)


def test_a_gap_does_not_dilute_the_rate():
    record = PressureRecord.new()
    for start in (START, START + 1e7):
        record.add(series([5, 8] * 50, start=start), False, CHOICES)
    assert record.closed(CHOICES).recent.recorded_s == 199 * 60


def test_the_state_stays_bounded():
    random, record, sizes = np.random.default_rng(0), PressureRecord.new(), []
    for year in range(60):
        # The swing dies away, so that no cycle closes; and the samples have long gaps.
        values = 8 + (-1) ** np.arange(2000) * np.linspace(61 - year, 60 - year, 2000) / 10
        samples = series(values, 15_000, year * 3.15e7)[random.random(2000) > 0.2]
        record.add(samples, False, CHOICES)
        sizes.append(len(record.model_dump_json()))
    assert sizes[59] < 1.2 * sizes[29] < 200_000


def test_fourier_analysis_finds_a_slow_swing_and_a_ripple():
    times = np.arange(0, 4e5, 2.0)
    values = 10 + 2 * np.sin(2 * np.pi * 5e-5 * times) + 0.2 * np.sin(2 * np.pi * 0.02 * times)
    record = PressureRecord.new()
    for part in np.array_split(np.arange(len(times)), 7):
        record.add(Series(times=START + times[part], values=values[part]), False, CHOICES)
    for peaks in (spectral_peaks(times, values), record.traces.peaks()):
        assert np.array(peaks[:2]) == pytest.approx(np.array([[5e-5, 4], [0.02, 0.4]]), rel=0.04)
