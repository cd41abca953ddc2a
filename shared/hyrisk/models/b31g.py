"""Burst pressure of a metal-loss feature by ASME B31G, original and modified (0.85 dL).

Neither holds past 80% of the wall. The functions still return the formula's value there, so the
caller must test `MAX_DEPTH_FRACTION`.
"""

import numpy as np

from hyrisk.models.tables import Array

MAX_DEPTH_FRACTION = 0.8
FLOW_MARGIN_MPA = 68.95  # 10 ksi


def barlow_mpa(stress_mpa: Array, wall_mm: Array, outer_diameter_mm: Array) -> Array:
    """The pressure that gives this hoop stress."""
    return 2 * stress_mpa * wall_mm / outer_diameter_mm


def remaining_strength(
    depth_fraction: Array, length_mm: Array, wall_mm: Array, outer_diameter_mm: Array
) -> Array:
    """Burst pressure over that of sound pipe, by the modified method."""
    z = length_mm**2 / (outer_diameter_mm * wall_mm)
    short = np.minimum(z, 50)
    bulging = np.where(z <= 50, np.sqrt(1 + 0.6275 * short - 0.003375 * short**2), 0.032 * z + 3.3)
    lost = 0.85 * depth_fraction
    return (1 - lost) / (1 - lost / bulging)


def modified_burst_mpa(
    depth_fraction: Array,
    length_mm: Array,
    wall_mm: Array,
    outer_diameter_mm: Array,
    smys_mpa: Array,
) -> Array:
    sound_mpa = barlow_mpa(smys_mpa + FLOW_MARGIN_MPA, wall_mm, outer_diameter_mm)
    return sound_mpa * remaining_strength(depth_fraction, length_mm, wall_mm, outer_diameter_mm)


def original_burst_mpa(
    depth_fraction: Array,
    length_mm: Array,
    wall_mm: Array,
    outer_diameter_mm: Array,
    smys_mpa: Array,
) -> Array:
    z = length_mm**2 / (outer_diameter_mm * wall_mm)
    lost = 2 / 3 * depth_fraction
    left = np.where(z > 20, 1 - depth_fraction, (1 - lost) / (1 - lost / np.sqrt(1 + 0.8 * z)))
    return barlow_mpa(1.1 * smys_mpa, wall_mm, outer_diameter_mm) * left


def safe_pressure_mpa(
    burst_mpa: Array,
    wall_mm: Array,
    outer_diameter_mm: Array,
    smys_mpa: Array,
    design_factor: float,
) -> Array:
    """The burst pressure times the design factor, and at most the design pressure."""
    return design_factor * np.minimum(burst_mpa, barlow_mpa(smys_mpa, wall_mm, outer_diameter_mm))


def estimated_repair_factor(operating_mpa: Array, burst_mpa: Array, design_factor: float) -> Array:
    """Above 1, the feature is too weak for the operating pressure."""
    return operating_mpa / (design_factor * burst_mpa)
