"""The chance that a pit leaks or bursts, with errors of sizing, of growth and of the burst model.

A pit leaks once its true depth passes 80% of the wall. It bursts once its true burst pressure falls
under the operating pressure. All is integrated, so small probabilities do not round to zero.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy.special import ndtr

from hyrisk.models import b31g
from hyrisk.models.choices import Choices
from hyrisk.models.columns import Columns
from hyrisk.models.tables import Array

_STEP = 0.01
_TRUE_DEPTHS = np.arange(100) * _STEP + _STEP / 2
_MEAN_DEPTHS = np.arange(181) * _STEP
_RATE_SCORES = np.arange(-2.8, 4.3, 0.5)
_RATE_WEIGHTS = np.exp(-(_RATE_SCORES**2) / 2) / np.exp(-(_RATE_SCORES**2) / 2).sum()
_LEAST, _LEAST_SURVIVAL = 1e-300, 1e-9


class Chances(NamedTuple):
    """A row a pit, and a column a time."""

    leak: Array
    burst: Array
    either: Array


@lru_cache(maxsize=16)
def _sizing_kernel(sd: float) -> Array:
    """The chance of each true depth, by row, for each mean depth."""
    edges = np.concatenate([[-np.inf], _TRUE_DEPTHS[1:] - _STEP / 2, [np.inf]])
    scores = (edges[:, None] - _MEAN_DEPTHS) / sd
    return np.where(scores[:-1] > 0, -np.diff(ndtr(-scores), axis=0), np.diff(ndtr(scores), axis=0))


def _burst_by_true_depth(f: Columns, choices: Choices) -> Array:
    pipe = (values[:, None] for values in (f.length_mm, f.wall_mm, f.outer_diameter_mm, f.smys_mpa))
    log_sd = np.sqrt(np.log1p(choices.burst_error_cov**2))
    bias = np.interp(_TRUE_DEPTHS, choices.burst_bias_depths, choices.burst_bias)
    median_mpa = b31g.modified_burst_mpa(_TRUE_DEPTHS, *pipe) * bias * np.exp(-(log_sd**2) / 2)
    return ndtr(np.log(f.mop_mpa[:, None] / median_mpa) / log_sd)


def failure_chances(f: Columns, years: Array, choices: Choices) -> Chances:
    """The chance of being in each state, so many `years` after each pit was measured.

    It reads the inputs of B31G, `mop_mpa`, `sd_fraction`, and the mean and deviation of a lognormal
    rate, `rate_mm_per_year` and `rate_sd_mm_per_year`. What lacks an input is NaN.
    """
    by_depth = _burst_by_true_depth(f, choices)
    tight = by_depth * (b31g.MAX_DEPTH_FRACTION > _TRUE_DEPTHS)
    logs = np.empty((2, len(f), len(_MEAN_DEPTHS)))
    for sd in np.unique(f.sd_fraction).tolist():
        own = f.sd_fraction == sd
        logs[:, own] = np.log(np.array([by_depth[own], tight[own]]) @ _sizing_kernel(sd) + _LEAST)

    mean_rate = np.maximum(f.rate_mm_per_year, 1e-12)
    log_sd = np.sqrt(np.log1p((f.rate_sd_mm_per_year / mean_rate) ** 2))
    leak, bursts = np.zeros(years.shape), np.zeros((2, *years.shape))
    rows, flat = len(_MEAN_DEPTHS) * np.arange(len(f))[:, None], logs.reshape(2, -1)
    nodes = zip(_RATE_SCORES, _RATE_WEIGHTS, strict=True) if years.any() else [(0, 1)]
    for score, weight in nodes:
        rate = mean_rate * np.exp(log_sd * score - log_sd**2 / 2) / f.wall_mm
        depth = f.depth_fraction[:, None] + np.where(years > 0, rate[:, None] * years, 0)
        leak += weight * ndtr((depth - b31g.MAX_DEPTH_FRACTION) / f.sd_fraction[:, None])
        place = np.clip(depth / _STEP, 0, len(_MEAN_DEPTHS) - 1.000001)
        cell = np.nan_to_num(place).astype(int)
        below, above = flat[:, rows + cell], flat[:, rows + cell + 1]
        bursts += weight * np.exp(below + (above - below) * (place - cell))
    return Chances(*(np.minimum(chance, 1) for chance in (leak, bursts[0], leak + bursts[1])))


def yearly_probability(failed: Array, failed_a_year_on: Array) -> Array:
    """The chance of failing within the year, given survival so far."""
    survived = 1 - failed
    chance = np.clip((failed_a_year_on - failed) / np.maximum(survived, _LEAST_SURVIVAL), _LEAST, 1)
    return np.where(survived <= _LEAST_SURVIVAL, 1, chance)


def any_of(chances: Array) -> Array:
    """For independent rows."""
    return np.abs(np.expm1(np.log1p(-np.minimum(chances, 1 - 1e-16)).sum(axis=0)))
