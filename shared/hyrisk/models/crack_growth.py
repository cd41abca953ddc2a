"""Fatigue crack growth in hydrogen."""

import numpy as np

from hyrisk.models.tables import Array

COVOLUME_CM3_PER_MOL = 15.84
GAS_CONSTANT = 8.314462618
REFERENCE_PRESSURE_MPA = 106.0
FUGACITY_RANGE_K = (230.0, 330.0)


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


def acceleration_factor(
    delta_k: Array,
    stress_ratio: Array,
    pressure_mpa: Array,
    h2_fraction: Array,
    temperature_k: Array,
) -> Array:
    """The design curve over the rate in air, for a stress intensity range over 0."""
    rate = design_rate_m_per_cycle(delta_k, stress_ratio, pressure_mpa, h2_fraction, temperature_k)
    return rate / air_rate_m_per_cycle(delta_k)
