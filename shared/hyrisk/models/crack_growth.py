"""Fatigue crack growth in hydrogen, and the stress intensity that drives it."""

import numpy as np

from hyrisk.models.tables import Array

COVOLUME_CM3_PER_MOL = 15.84
GAS_CONSTANT = 8.314462618
REFERENCE_PRESSURE_MPA = 106.0
FUGACITY_RANGE_K = (230.0, 330.0)
MAX_DEPTH_FRACTION = 0.8


def blend_fugacity_mpa(pressure_mpa: Array, h2_fraction: Array, temperature_k: Array) -> Array:
    """Fugacity of the hydrogen in a blend, by the Abel-Noble equation. Valid from 230 to 330 K."""
    excess = COVOLUME_CM3_PER_MOL * pressure_mpa / (GAS_CONSTANT * temperature_k)
    return h2_fraction * pressure_mpa * np.exp(excess)


def air_rate_m_per_cycle(delta_k: Array) -> Array:
    """Growth in air at a stress intensity range in MPa√m."""
    return 6.89e-12 * delta_k**3


def design_rate_m_per_cycle(
    delta_k: Array,
    stress_ratio: Array,
    pressure_mpa: Array,
    h2_fraction: Array,
    temperature_k: Array,
) -> Array:
    """The ASME Code Case 2938 design curve for ferritic steels, as HELPR 2.1.0 states it.

    `pressure_mpa` is the cycle's highest total pressure, and the stress ratio is under 1. The curve
    is cautious but no bound, and has no frequency term.
    """
    reference = blend_fugacity_mpa(np.array(REFERENCE_PRESSURE_MPA), np.array(1), temperature_k)
    scale = np.sqrt(blend_fugacity_mpa(pressure_mpa, h2_fraction, temperature_k) / reference)
    low = 3.5e-14 * scale * (1 + 0.4286 * stress_ratio) / (1 - stress_ratio) * delta_k**6.5
    high = 1.5e-11 * (1 + 2 * stress_ratio) / (1 - stress_ratio) * delta_k**3.66
    return np.maximum(air_rate_m_per_cycle(delta_k), np.minimum(low, high))


def geometry_factor(
    depth_mm: Array, length_mm: Array, outer_diameter_mm: Array, wall_mm: Array
) -> Array:
    """β of `delta_k_mpa_sqrt_m` at the deepest point of an inside axial crack (Newman and Raju).

    Valid to 80% of the wall, for a crack at least twice as long as it is deep. Their factor 0.97 is
    left out, which brings K closer to the API 579 tables.
    """
    aspect, relative = 2 * depth_mm / length_mm, depth_mm / wall_mm
    outer, inner = outer_diameter_mm / 2, outer_diameter_mm / 2 - wall_mm
    boundary = (
        (1.13 - 0.09 * aspect)
        + (-0.54 + 0.89 / (0.2 + aspect)) * relative**2
        + (0.5 - 1 / (0.65 + aspect) + 14 * (1 - aspect) ** 24) * relative**4
    )
    stress = (outer**2 + inner**2) / (outer**2 - inner**2) + 1 - 0.5 * np.sqrt(relative)
    return boundary * stress / np.sqrt(1 + 1.464 * aspect**1.65) * wall_mm / outer


def delta_k_mpa_sqrt_m(
    range_mpa: Array, depth_mm: Array, outer_diameter_mm: Array, wall_mm: Array, beta: Array
) -> Array:
    """The stress intensity range of a pressure range: Eq. 15 of Campari et al. 2024."""
    return outer_diameter_mm / (2 * wall_mm) * beta * np.sqrt(np.pi * depth_mm / 1000) * range_mpa
