"""A jet fire: its length, its bend and the heat that it radiates."""

import numpy as np
from numpy.polynomial import Polynomial

from hyrisk.models.columns import Columns
from hyrisk.models.releases.gases import AIR_K, AIR_KG_M3, GRAVITY, HUMIDITY
from hyrisk.models.tables import Array

_PIECES = 20
_ALONG = (np.arange(_PIECES) + 0.5) / _PIECES
_WEIGHTS = np.minimum(_ALONG / 0.75, (1 - _ALONG) / 0.25)  # Hankinson and Lowesmith 2012.
_WEIGHTS /= _WEIGHTS.sum()
_NEAREST_M2 = 1e-8


def _wayne() -> Array:
    """The transmissivity of Wayne (1991), as a quadratic in the logarithm of distance squared."""
    decades = Polynomial([0, 0.5 / np.log(10)])
    water = decades + np.log10(HUMIDITY * np.exp(20.386 - 5132 / AIR_K) * 288.651 / AIR_K)
    carbon = decades + np.log10(273 / AIR_K)
    fit = 1.006 - 0.01171 * water - 0.02368 * water**2 - 0.03188 * carbon + 0.001164 * carbon**2
    return fit.coef


_CONSTANT, _LINEAR, _SQUARE = _wayne()


def transmissivity(distance_m2: Array) -> Array:
    """Of the air. Most of a site's time goes here, so the work is done in place."""
    log = np.log(distance_m2)
    passed = log * _SQUARE
    passed += _LINEAR
    passed *= log
    passed += _CONSTANT
    return np.maximum(passed, 0, out=passed)


def jet_flame(jet: Columns) -> Columns:
    """`length_m`, `radiant_fraction`, `power_w`, and the point sources at `x_m` and `up_m`.

    After Delichatsios (1993), Schefer et al. (2006) and Molina et al. (2007). The bend is fitted.
    """
    flow, velocity, lean = jet.mass_flow_kg_s, jet.velocity_m_s, jet.stoichiometric
    froude = velocity * lean**1.5 / np.sqrt((jet.flame_k / AIR_K - 1) * GRAVITY * jet.diameter_m)
    scaled = np.where(froude < 5, 13.5 * froude**0.4 / (1 + 0.07 * froude**2) ** 0.2, 23)
    length = scaled * jet.diameter_m / lean
    residence_ms = 1000 * np.pi / 12 * jet.flame_kg_m3 * 0.17**2 * length**3 * lean / flow
    fraction = 9.45e-9 * (residence_ms * jet.absorption_per_m * jet.flame_k**4) ** 0.47

    slope = np.outer(jet.bend * AIR_KG_M3 * GRAVITY * length**3 / (flow * velocity), _ALONG**3)
    ahead = length[:, None] / _PIECES / np.hypot(1, slope)
    x, up = (np.cumsum(step, axis=1) - step / 2 for step in (ahead, ahead * slope))
    return Columns(
        length_m=length,
        radiant_fraction=fraction,
        power_w=fraction * flow * jet.heat_j_kg,
        x_m=x,
        up_m=up,
    )


def heat_flux_w_m2(flame: Columns, x_m: Array, side_m: Array) -> Array:
    """On a target at the leak's height that faces every source. A row a flame, a column a point."""
    distance_m2 = (x_m[..., None] - flame.x_m[:, None]) ** 2 + side_m[..., None] ** 2
    distance_m2 += flame.up_m[:, None] ** 2 + _NEAREST_M2
    received = np.einsum("...j,j", transmissivity(distance_m2) / distance_m2, _WEIGHTS)
    return received * flame.power_w[:, None] / (4 * np.pi)


def heat_zone(flame: Columns, threshold_w_m2: float) -> tuple[Array, Array]:
    """The farthest distance ahead with this flux, in m, and the area that has it, in m²."""
    power = flame.power_w[:, None]
    beyond = np.sqrt(
        1.1 * power / (4 * np.pi * threshold_w_m2)
    )  # Of all the power, from one point.
    # The sources are among the samples, so that a weak flame's narrow zone is not missed.
    outside = np.linspace(0, 1, 9)[1:] * beyond
    x = np.hstack([flame.x_m[:, :1] - outside[:, ::-1], flame.x_m, flame.x_m[:, -1:] + outside])
    hot = heat_flux_w_m2(flame, x, np.zeros(1)) >= threshold_w_m2
    reached = hot.any(axis=1)
    ends = np.column_stack([hot.argmax(axis=1), x.shape[1] - 1 - hot[:, ::-1].argmax(axis=1)])
    inner = np.take_along_axis(x, ends, axis=1)
    outer = np.take_along_axis(x, np.clip(ends + np.array([-1, 1]), 0, x.shape[1] - 1), axis=1)
    for _ in range(9):
        middle = (inner + outer) / 2
        hot = heat_flux_w_m2(flame, middle, np.zeros(1)) >= threshold_w_m2
        inner, outer = np.where(hot, middle, inner), np.where(hot, outer, middle)
    back, front = ((inner + outer) / 2).T

    angles = (np.arange(24) + 0.5) * np.pi / 24  # Stations crowd at the round ends.
    x = (back + front)[:, None] / 2 + np.outer((front - back) / 2, np.cos(angles))
    half_width = _half_width_m(flame, x, beyond, threshold_w_m2)
    area = (half_width * np.sin(angles)).sum(axis=1) * (front - back) * np.pi / len(angles)
    return np.where(reached, front, 0), np.where(reached, area, 0)


def _half_width_m(flame: Columns, x_m: Array, beyond_m: Array, threshold_w_m2: float) -> Array:
    """By secant steps on 1 / flux, which is nearly straight in the square of the distance."""

    def miss(side_m2: Array) -> Array:
        return threshold_w_m2 / heat_flux_w_m2(flame, x_m, np.sqrt(side_m2)) - 1

    last, now = np.broadcast_to(beyond_m**2, x_m.shape), np.zeros_like(x_m)
    last_miss = miss(last)
    for _ in range(6):
        now_miss = miss(now)
        change = now_miss - last_miss
        step = np.divide(now - last, change, out=np.zeros_like(now), where=np.abs(change) > 1e-12)
        last, last_miss, now = now, now_miss, np.clip(now - step * now_miss, 0, beyond_m**2)
    return np.sqrt(now)
