"""Each pit's growth rate, from the best evidence that there is. No rate is negative."""

from typing import Literal, NamedTuple

import numpy as np
from scipy.special import log_ndtr

from hyrisk.events.corrosion import DepthFit, GrowthFit, Pairs
from hyrisk.models.choices import Choices
from hyrisk.models.columns import Columns
from hyrisk.models.tables import Array

# By so many deviations of the noise a change must pass what its rate explains, to overrule it.
_STANDS_OUT_OF_POOL, _STANDS_OUT_ALONE = 3, 2


class Rates(NamedTuple):
    source: Literal["matched_features", "depth_model", "depth_over_age", "assumed"]
    pooled_mm_per_year: float
    interval_mm_per_year: tuple[float, float] | None
    pits: Columns  # With `rate_mm_per_year` and `rate_sd_mm_per_year`.


def own_growth_mm(change_mm: Array, fit: GrowthFit) -> tuple[Array, Array]:
    """The mean and deviation of a pit's own part of the growth, given its change in depth.

    It is a normal cut off at zero. So a change within the noise moves it little from the pool's.
    """
    centre = (change_mm - fit.common_mm - fit.bias_mm) / fit.noise_mm - fit.noise_mm / fit.own_mm
    near = np.maximum(centre, -30)  # Further out it is exponential, and the formula loses digits.
    mills = np.exp(-(near**2) / 2 - np.log(2 * np.pi) / 2 - log_ndtr(near))
    scale_mm = fit.noise_mm * np.where(centre < -30, -30 / np.minimum(centre, -30), 1)
    return scale_mm * (near + mills), scale_mm * np.sqrt(1 - mills * (near + mills))


def bias_flags(pairs: Pairs, fit: GrowthFit) -> list[str]:
    """The fit takes such a bias out of the growth, but nothing takes it out of the depths."""
    text = (
        f"The latest run reads {-fit.bias_mm:.2f} mm shallower than the one before. If its tool is "
        "at fault, the pits are deeper than they are taken to be. Check it by digs."
    )
    return [text] if fit.bias_mm < -2 * pairs.bias_sd_mm else []


def estimate_rates(
    pits: Columns,
    growth: GrowthFit | None,
    depth: DepthFit | None,
    corroding_years: float | None,
    choices: Choices,
    is_fitted: bool = True,
) -> Rates:
    """`is_fitted` is false if `growth` is from earlier runs, and says nothing of these changes.

    A pit that has plainly outgrown its estimate takes its own measured rate.
    """
    change_mm, noise_mm, margin = pits.change_mm, pits.change_sd_mm, _STANDS_OUT_ALONE
    if growth and is_fitted:
        change_mm, margin = change_mm - growth.bias_mm, _STANDS_OUT_OF_POOL
        noise_mm = np.full(len(pits), growth.noise_mm)
    pooled = pits if is_fitted else pits.replace(change_mm=np.full(len(pits), np.nan))
    rates = _estimate(pooled, growth, depth, corroding_years, choices)
    mean, sd = rates.pits.rate_mm_per_year, rates.pits.rate_sd_mm_per_year
    if growth and depth and not is_fitted:  # The depth model has seen the latest run.
        other = _estimate(pits, None, depth, None, choices)
        faster = other.pits.rate_mm_per_year > mean
        mean = np.where(faster, other.pits.rate_mm_per_year, mean)
        sd = np.where(faster, other.pits.rate_sd_mm_per_year, sd)
        rates = max(rates, other, key=lambda found: found.pooled_mm_per_year)
    years = np.where(pits.change_years > 0, pits.change_years, np.nan)
    fast = change_mm - mean * years > margin * noise_mm
    own = pits.replace(
        rate_mm_per_year=np.where(fast, change_mm / years, mean),
        rate_sd_mm_per_year=np.where(fast, np.maximum(noise_mm / years, sd), sd),
    )
    return rates._replace(pits=own)


def _estimate(
    pits: Columns,
    growth: GrowthFit | None,
    depth: DepthFit | None,
    corroding_years: float | None,
    choices: Choices,
) -> Rates:
    """One run cannot show growth slowing down, so alone it gives depth over age."""

    def with_rates(mean: Array, sd: Array | None = None) -> Columns:
        sd = choices.unmeasured_rate_cov * mean if sd is None else sd
        return pits.replace(rate_mm_per_year=mean, rate_sd_mm_per_year=sd)

    depth_mm = pits.depth_fraction * pits.wall_mm
    if growth:
        mean_mm, sd_mm = own_growth_mm(pits.change_mm, growth)
        # A new pit's change is only a lower bound, so it cannot make it slower than the pool.
        pooled = np.isnan(mean_mm) | (pits.is_new & (mean_mm < growth.own_mm))
        mean_mm, sd_mm = (np.where(pooled, growth.own_mm, values) for values in (mean_mm, sd_mm))
        rates = (growth.common_mm + mean_mm, np.hypot(growth.common_sd_mm, sd_mm))
        interval = (growth.low_mm_per_year, growth.high_mm_per_year)
        own = with_rates(rates[0] / growth.years, rates[1] / growth.years)
        return Rates("matched_features", growth.rate_mm_per_year, interval, own)
    if depth:
        own = with_rates(depth.rate_mm_per_year * depth_mm / depth.forecast[0].q90_mm)
        interval = (depth.low_mm_per_year, depth.high_mm_per_year)
        return Rates("depth_model", depth.rate_mm_per_year, interval, own)
    if corroding_years:
        own = with_rates(depth_mm / corroding_years)
        return Rates(
            "depth_over_age", float(own.rate_mm_per_year.mean()) if len(own) else 0, None, own
        )
    rate = choices.default_pit_rate_mm_per_year
    return Rates("assumed", rate, None, with_rates(np.full(len(pits), rate)))
