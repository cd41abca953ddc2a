"""The quadrature against importance sampling of a crack that is stepped forward in time."""

import numpy as np
import pytest

from hyrisk import Choices
from hyrisk.models.crack_growth import design_rate_m_per_cycle
from hyrisk.models.crack_life import Crack
from hyrisk.models.crack_probability import sampled_lives, yearly_failure_probability
from hyrisk.models.cycle_bins import Cycles, equivalent_cycles, to_bins

CRACK = Crack(770, 26, 2, 6, 1, 280.15, 1.1)
PEAK_MPA, TOUGHNESS = 15, 55


def block(*rows):
    return Cycles(*np.array(rows, dtype=float).T)


def failure_years(years, scores, steps=60):
    """Midpoint steps in ln a, with no table. `years` lists each year's (range, count)."""
    depth, toughness = 2 * np.exp(0.3 * scores[0]), TOUGHNESS * np.exp(0.15 * scores[1])
    multiplier, failed_in = np.exp(-0.48 + 0.49 * scores[2]), np.full(scores.shape[1], np.inf)

    def slope(depth, range_mpa, count):
        depth = np.minimum(depth, 21)
        delta_k = range_mpa * CRACK.k_per_mpa(depth)
        rate_m = design_rate_m_per_cycle(delta_k, 1 - range_mpa / PEAK_MPA, PEAK_MPA, 1, 280.15)
        return multiplier * count * 1000 * rate_m / depth / steps

    for year, load in enumerate(years):
        for _ in range(steps):
            middle = depth * np.exp(np.minimum(slope(depth, *load) / 2, 1))
            depth = np.minimum(depth * np.exp(np.minimum(slope(middle, *load), 1)), 21)
        failed = (depth >= 20.8) | (PEAK_MPA * CRACK.k_per_mpa(depth) >= toughness)
        failed_in = np.where(failed, np.minimum(failed_in, year), failed_in)
    return failed_in


@pytest.mark.parametrize(
    ("past", "future", "shift", "size"),
    [
        ([], (8, 1500), (4.5, -0.8, 2.2), 1e-6),
        ([(10, 300), (5, 5000)], (8, 700), (4.2, -0.7, 2.1), 1e-6),
        ([(8, 40_000)], (8, 40_000), (0, 0, 0), 0.3),
    ],
)
def test_the_yearly_probability_given_survival(past, future, shift, size):
    shift = np.array(shift)[:, None]
    scores = np.random.default_rng(0).standard_normal((3, 40_000)) + shift
    weights = np.exp((-shift * scores + shift**2 / 2).sum(axis=0))
    failed_in = failure_years([*past, future], scores)
    expected = np.mean(weights * (failed_in == len(past))) / (
        1 - np.mean(weights * (failed_in < len(past)))
    )

    *before, yearly = (CRACK.growth(block((r, PEAK_MPA, n))) for r, n in [*past, future])
    [found] = yearly_failure_probability(CRACK, before, yearly, PEAK_MPA, TOUGHNESS, Choices())
    assert size / 5 < expected < size * 5
    assert found == pytest.approx(expected, rel=0.04)


def test_sampled_lives_agree_with_the_quadrature():
    growth = CRACK.growth(block((8, PEAK_MPA, 50_000)))
    lives = sampled_lives(CRACK, growth, PEAK_MPA, TOUGHNESS, Choices(), 200_000)
    [found] = yearly_failure_probability(CRACK, [], growth, PEAK_MPA, TOUGHNESS, Choices())
    assert np.mean(lives[lives > 0] <= 1) == pytest.approx(found, rel=0.02)


def test_a_ripple_counts_from_the_depth_at_which_it_passes_the_threshold():
    """The paper's leg S-DC: 0.6 MPa at 1 Hz, on top of 8 MPa every 1e6 s."""
    slow, both = CRACK.growth(block((8, 15, 1))), CRACK.growth(block((8, 15, 1), (0.6, 14.3, 1e6)))
    passes_mm = np.interp(1.1 / 0.6, CRACK.k_per_mpa(CRACK.depths_mm), CRACK.depths_mm)
    assert 4 < passes_mm < 8
    assert both.blocks_between(2, 4) == pytest.approx(slow.blocks_between(2, 4))
    assert both.blocks_between(8, 20) < slow.blocks_between(8, 20) / 2


def test_each_cycle_takes_its_own_pressure_in_any_order():
    rows = [(1e-3, 0.1, 1), (8, 15, 1), (3, 5, 10)]
    lives = [float(CRACK.growth(block(*order)).left(2)) for order in (rows, rows[::-1], rows[1:])]
    assert lives == pytest.approx([lives[0]] * 3)


def test_bins_do_the_damage_of_their_cycles():
    random = np.random.default_rng(0)
    ranges = random.uniform(0.2, 8, 2000)
    cycles = Cycles(ranges, ranges + random.uniform(3, 7, 2000), np.ones(2000))
    binned = equivalent_cycles(to_bins(cycles))
    assert len(binned.count) < 100
    assert CRACK.growth(binned).left(2) == pytest.approx(CRACK.growth(cycles).left(2), rel=0.01)
