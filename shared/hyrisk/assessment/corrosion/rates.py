"""Each pit's growth rate, from the best evidence that there is. No rate is negative."""

from typing import Literal, NamedTuple

import numpy as np
from scipy.special import log_ndtr

from hyrisk.events.corrosion import DepthFit, GrowthFit
from hyrisk.models.choices import Choices
from hyrisk.models.columns import Columns
from hyrisk.models.tables import Array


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


def estimate_rates(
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
