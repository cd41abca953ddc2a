"""Pit depth as a generalised extreme value (GEV) distribution that grows year by year.

From chapter 3 of Lee 2020. Each year adds a GEV rate whose location, scale and shape are each
a·θ^b of the depth's own. The thesis does not say how the sum becomes a GEV again. Here pits keep
their rank, so L-moments add, and Hosking's approximation turns them back.

`ops` is NumPy's functions or PyTensor's, so that fitting and forecasting share these equations.
"""

from math import log
from types import SimpleNamespace
from typing import Any

import numpy as np
from scipy.special import gammaln

from hyrisk.models.tables import Array

Gev = tuple[Any, Any, Any]  # Location and scale in mm, and shape.
INITIAL: Gev = (0.15, 0.3, 0.015)
NUMPY = SimpleNamespace(exp=np.exp, log=np.log, clip=np.clip, gammaln=gammaln)
_RATE_SHAPES = (0.001, 0.4)
_LEAST = 1e-4  # Keeps a shape off the formulas' limit at 0, and a location fit for a power.


def l_moments(gev: Gev, ops: Any = NUMPY) -> Gev:
    location, scale, shape = gev
    gamma = ops.exp(ops.gammaln(1 - shape))
    two, three = ops.exp(shape * log(2)) - 1, ops.exp(shape * log(3)) - 1
    second = scale * two * gamma / shape
    return location + scale * (gamma - 1) / shape, second, second * (2 * three / two - 3)


def from_l_moments(moments: Gev, ops: Any = NUMPY) -> Gev:
    first, second, third = moments
    c = 2 / (3 + third / second) - log(2) / log(3)
    shape = ops.clip(-(7.8590 * c + 2.9554 * c**2), _LEAST, 0.9)
    gamma = ops.exp(ops.gammaln(1 - shape))
    scale = second * shape / ((ops.exp(shape * log(2)) - 1) * gamma)
    return ops.clip(first - scale * (gamma - 1) / shape, _LEAST, 1e6), scale, shape


def rate_gev(depth: Gev, coefficients: Any, ops: Any = NUMPY) -> Gev:
    """In mm a year. The coefficients are ln a for location, scale and shape, then the three b."""
    location, scale, shape = (
        ops.exp(ops.clip(coefficients[n] + coefficients[n + 3] * ops.log(depth[n]), -30, 5))
        for n in range(3)
    )
    return location, scale, ops.clip(shape, *_RATE_SHAPES)


def grown(moments: Gev, coefficients: Any, years: Any, ops: Any = NUMPY) -> Gev:
    """The L-moments after one step, which should be about a year."""
    added = l_moments(rate_gev(from_l_moments(moments, ops), coefficients, ops), ops)
    first, second, third = (old + years * new for old, new in zip(moments, added, strict=True))
    return first, second, third


def steps(years: float) -> tuple[int, float]:
    """How many steps make up a time, and how long each is."""
    count = max(round(years), 1)
    return count, years / count


def gev_after(start: Gev, coefficients: Array, years: float) -> Gev:
    """`coefficients` has six rows, and may have a column for each draw."""
    moments, (count, step_years) = l_moments(start), steps(years)
    for _ in range(count):
        moments = grown(moments, coefficients, step_years)
    return from_l_moments(moments)


def cdf(gev: Gev, depth_mm: Any, ops: Any = NUMPY) -> Any:
    location, scale, shape = gev
    base = ops.clip(1 + shape * (depth_mm - location) / scale, 1e-30, 1e30)
    return ops.exp(-ops.exp(ops.clip(-ops.log(base) / shape, -700, 6)))


def unconditional_quantile(gev: Gev, share: Any) -> Array:
    location, scale, shape = gev
    return location + scale * np.expm1(-shape * np.log(-np.log(share))) / shape


def quantile(gev: Gev, share: Any) -> Array:
    """Of the positive depths. A fifth of the initial distribution lies below zero."""
    below = cdf(gev, 0)
    return unconditional_quantile(gev, below + share * (1 - below))


def mixture_quantile(gev: Gev, share: float) -> float:
    """Of the positive depths of all the draws together."""
    own, below = quantile(gev, share), cdf(gev, 0)
    low, high = own.min(), own.max()
    for _ in range(50):
        middle = (low + high) / 2
        reached = np.mean((cdf(gev, middle) - below) / (1 - below)) >= share
        low, high = (low, middle) if reached else (middle, high)
    return float(high)
