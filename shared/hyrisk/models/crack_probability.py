"""The chance that a crack fails, with uncertain initial depth, toughness and growth rate."""

from collections.abc import Sequence

import numpy as np
from scipy.special import ndtr

from hyrisk.models.choices import Choices
from hyrisk.models.crack_life import Crack, Growth
from hyrisk.models.tables import Array

_LEAST_SURVIVAL = 1e-12  # Below this the model is contradicted by the asset's standing at all.


def _normal_grid(step: float) -> tuple[Array, Array]:
    scores = np.arange(-7, 7 + step / 2, step)
    weights = np.exp(-(scores**2) / 2)
    return scores, weights / weights.sum()


def yearly_failure_probability(
    crack: Crack,
    past: Sequence[Growth],
    yearly: Growth,
    pressure_mpa: float,
    toughness_mpa_sqrt_m: float,
    choices: Choices,
    years_ahead: Array | tuple[float, ...] = (0,),
) -> Array:
    """For each time ahead, the chance of failing in the year that follows, given survival so far.

    `past` holds the blocks that the crack has been through, oldest first, and `yearly` is a year of
    the load to come. For each toughness and rate on a grid, the critical depth is grown backward to
    the initial depth that just fails, whose probability is known exactly. Nothing is sampled, so
    small probabilities are as accurate as large ones.

    Once the nominal crack is critical, survival earns no credit: it would explain the crack away.
    """
    if crack.depth_mm >= crack.wall_mm:
        return np.ones(len(years_ahead))
    toughness_scores, toughness_weights = _normal_grid(0.25)
    rate_scores, rate_weights = _normal_grid(0.25)
    toughness = toughness_mpa_sqrt_m * np.exp(choices.toughness_log_sd * toughness_scores)
    critical_mm, group = np.unique(
        crack.critical_depth_mm(toughness, pressure_mpa), return_inverse=True
    )
    weights = np.outer(rate_weights, np.bincount(group, toughness_weights))[..., None]
    rates = np.exp(choices.growth_rate_log_mean + choices.growth_rate_log_sd * rate_scores)

    initial_by_present = np.tile(crack.depths_mm, (len(rates), 1))
    for growth in reversed(past):
        initial_by_present = growth.advance(initial_by_present, -rates[:, None])
    years = np.concatenate([years_ahead, np.add(years_ahead, 1)])
    present_mm = yearly.advance(critical_mm[:, None], -rates[:, None, None] * years)
    initial_mm = np.array(
        [
            np.interp(present, crack.depths_mm, initial)
            for present, initial in zip(present_mm, initial_by_present, strict=True)
        ]
    )

    score = np.log(initial_mm / crack.depth_mm) / choices.crack_depth_log_sd
    (failed, failed_then), (survived, survived_then) = (
        (weights * ndtr(sign * score)).sum(axis=(0, 1)).reshape(2, -1) for sign in (-1, 1)
    )
    # Differences keep their digits on the side that is small.
    within = np.where(failed_then < 0.5, failed_then - failed, survived - survived_then)
    chance = np.clip(within / np.maximum(survived, _LEAST_SURVIVAL), 0, 1)
    nominal_mm = crack.critical_depth_mm(toughness_mpa_sqrt_m, pressure_mpa)
    is_critical = yearly.blocks_between(crack.depth_after(past), nominal_mm) <= years_ahead
    chance = np.where(is_critical, np.clip(failed_then, chance, 1), chance)
    return np.where(survived > _LEAST_SURVIVAL, chance, 1)


def sampled_lives(
    crack: Crack,
    growth: Growth,
    pressure_mpa: float,
    toughness_mpa_sqrt_m: float,
    choices: Choices,
    samples: int,
) -> Array:
    """Blocks to failure, for seeded samples of the three inputs."""
    depth, toughness, rate = np.random.default_rng(0).standard_normal((3, samples))
    critical_mm = crack.critical_depth_mm(
        toughness_mpa_sqrt_m * np.exp(choices.toughness_log_sd * toughness), pressure_mpa
    )
    initial_mm = crack.depth_mm * np.exp(choices.crack_depth_log_sd * depth)
    multiplier = np.exp(choices.growth_rate_log_mean + choices.growth_rate_log_sd * rate)
    return growth.blocks_between(initial_mm, critical_mm) / multiplier
