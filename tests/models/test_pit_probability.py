import numpy as np
import pytest
from scipy import stats

from hyrisk import Choices
from hyrisk.models import depth_gev
from hyrisk.models.columns import Columns
from hyrisk.models.pit_probability import any_of, failure_chances

PIT = {"wall_mm": 10, "outer_diameter_mm": 600, "smys_mpa": 450, "sd_fraction": 0.078}


def chances(years, **pit):
    columns = Columns(**{name: np.array([value], float) for name, value in (PIT | pit).items()})
    return [p.item() for p in failure_chances(columns, np.array([[years]], float), Choices())]


@pytest.mark.parametrize(
    ("depth", "length_mm", "mop_mpa", "years"), [(0.6, 200, 9, 0), (0.4, 150, 10, 10)]
)
def test_against_monte_carlo(depth, length_mm, mop_mpa, years):
    random, count = np.random.default_rng(0), 1_000_000

    def lognormal(cov):
        variance = np.log1p(cov**2)
        return random.lognormal(-variance / 2, np.sqrt(variance), count)

    true = (depth + random.normal(0, 0.078, count) + 0.02 * lognormal(0.5) * years).clip(0, 1)
    z = length_mm**2 / 6000
    bulging = np.sqrt(1 + 0.6275 * z - 0.003375 * z**2)
    burst_mpa = (450 + 68.95) / 30 * (1 - 0.85 * true) / (1 - 0.85 * true / bulging)
    burst_mpa *= np.interp(true, [0.3, 0.65], [1.38, 1.03]) * lognormal(0.223)
    leak, burst = true > 0.8, burst_mpa < mop_mpa
    pit = {"depth_fraction": depth, "length_mm": length_mm, "mop_mpa": mop_mpa}
    found = chances(years, **pit, rate_mm_per_year=0.2, rate_sd_mm_per_year=0.1)
    assert found == pytest.approx([leak.mean(), burst.mean(), (leak | burst).mean()], rel=0.04)


def test_small_probabilities_keep_their_size():
    pit = {"depth_fraction": 0.1, "length_mm": 20, "mop_mpa": 3}
    leak, burst, _ = chances(0, **pit, rate_mm_per_year=0.1, rate_sd_mm_per_year=0.05)
    assert leak == pytest.approx(stats.norm.sf(0.7 / 0.078), rel=1e-9, abs=0)
    assert 0 < burst < 1e-15
    assert any_of(np.array([1e-30, 2e-30])) == pytest.approx(3e-30, rel=1e-9, abs=0)


def test_gev_and_its_l_moments_against_scipy():
    gev, shares = (2.0, 0.6, 0.1), np.array([0.05, 0.5, 0.99])
    peer = stats.genextreme(-gev[2], gev[0], gev[1])
    assert depth_gev.quantile(gev, shares) == pytest.approx(peer.ppf(shares))
    assert depth_gev.l_moments(gev)[0] == pytest.approx(peer.mean())
    assert depth_gev.from_l_moments(depth_gev.l_moments(gev)) == pytest.approx(gev, abs=2e-3)
