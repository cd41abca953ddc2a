"""Runs every fit that a line's records call for. The same input gives the same result."""

from collections.abc import Callable

import numpy as np

from hyrisk.events.corrosion import DepthFit, FitInput, Fitted, GrowthFit, Pairs
from hyrisk.events.envelope import record_digest
from hyrisk.models.choices import Choices
from hyrisk.models.depth_gev import quantile

_FORECAST_YEARS = (0, 5, 10, 20)


def fit_growth(pairs: Pairs, choices: Choices) -> GrowthFit | str:
    from hyrisk.inference import growth_model

    draws = growth_model.fit(
        np.array(pairs.old_mm),
        np.array(pairs.new_mm),
        pairs.thresholds_mm,
        min(choices.most_effective_pairs / len(pairs.old_mm), 1),
        growth_mm=choices.growth_prior_mm_per_year * pairs.years,
        noise_mm=pairs.noise_mm,
        bias_sd_mm=pairs.bias_sd_mm,
    )
    if isinstance(draws, str):
        return draws
    common, own, noise, bias = draws.T
    low, high = np.percentile(common + own, [5, 95]) / pairs.years
    return GrowthFit(
        years=pairs.years,
        common_mm=common.mean(),
        common_sd_mm=common.std(),
        own_mm=own.mean(),
        noise_mm=noise.mean(),
        bias_mm=bias.mean(),
        low_mm_per_year=low,
        high_mm_per_year=high,
    )


def fit_all(
    given: FitInput, choices: Choices, progress: Callable[[str], None] = lambda text: None
) -> Fitted:
    from hyrisk.inference.chain import update_in_turn

    flags, growth = [], []
    for pairs in given.pairs:
        progress(f"Fitting the growth of {len(pairs.old_mm):,} matched features")
        fit = fit_growth(pairs, choices)
        growth.append(None if isinstance(fit, str) else fit)
        if isinstance(fit, str):
            flags.append(f"A fit of matched growth failed, and the last good one stands: {fit}.")

    updates = update_in_turn(given.depths, given.prior, choices, progress) if given.depths else []
    flags += [
        f"The depth model's fit at {update.depths.age_years:.1f} years failed, and the last good "
        f"one stands: {update.failure}."
        for update in updates
        if update.failure
    ]
    depth = None
    if not all(update.failure for update in updates):
        belief, age_years = updates[-1].after, updates[-1].depths.age_years
        now, then = (quantile(belief.gev(age_years + years), 0.9) for years in (0, 1))
        rates = np.maximum(then - now, 0)
        depth = DepthFit(
            forecast=[belief.forecast(age_years + years) for years in _FORECAST_YEARS],
            rate_mm_per_year=rates.mean(),
            low_mm_per_year=np.percentile(rates, 5),
            high_mm_per_year=np.percentile(rates, 95),
            surprise=updates[-1].surprise,
        )
    return Fitted(input_digest=record_digest(given), growth=growth, depth=depth, flags=flags)
