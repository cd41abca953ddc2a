"""Stress intensity of an inside axial crack in a cylinder, and the failure assessment diagram."""

import numpy as np

from hyrisk.models import b31g
from hyrisk.models.tables import Array

MAX_DEPTH_FRACTION = 0.8
ANDERSON_RANGE = (5, 20)  # Of inside radius over wall.


def _shape_factor(aspect: Array) -> Array:
    return 1 + 1.464 * aspect**1.65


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
    return boundary * stress / np.sqrt(_shape_factor(aspect)) * wall_mm / outer


def delta_k_mpa_sqrt_m(
    range_mpa: Array, depth_mm: Array, outer_diameter_mm: Array, wall_mm: Array, beta: Array
) -> Array:
    """The stress intensity range of a pressure range: Eq. 15 of Campari et al. 2024."""
    return outer_diameter_mm / (2 * wall_mm) * beta * np.sqrt(np.pi * depth_mm / 1000) * range_mpa


def newman_raju_sqrt_m(
    depth_mm: Array, length_mm: Array, outer_diameter_mm: Array, wall_mm: Array
) -> Array:
    """K for each MPa of pressure."""
    beta = geometry_factor(depth_mm, length_mm, outer_diameter_mm, wall_mm)
    return delta_k_mpa_sqrt_m(np.array(1), depth_mm, outer_diameter_mm, wall_mm, beta)


def anderson_sqrt_m(
    depth_mm: Array, length_mm: Array, outer_diameter_mm: Array, wall_mm: Array
) -> Array:
    """K for each MPa of pressure: the lesser of Anderson's finite and long crack.

    Valid for an inside radius of 5 to 20 walls only. On a thinner wall it is far too high.
    """
    outer, inner = outer_diameter_mm / 2, outer_diameter_mm / 2 - wall_mm
    slender, relative, span = inner / wall_mm + 0.5, depth_mm / wall_mm, length_mm / wall_mm
    root = np.sqrt(np.pi * depth_mm / 1000)
    curvature = (1 + 0.02 * span + 0.0191 * span**2) * (20 - slender) ** 2 / 1400
    finite = (
        slender
        * root
        / np.sqrt(_shape_factor(2 * depth_mm / length_mm))
        * (1.12 + 0.053 * span + 0.0055 * span**2 + curvature)
    )
    ratio = inner / wall_mm
    bending = np.where(ratio <= 10, np.maximum(0.125 * ratio - 0.25, 0), 0.2 * ratio - 1) ** 0.25
    stress = 2 * outer**2 / (outer**2 - inner**2)
    long = stress * root * (1.1 + bending * (4.951 * relative**2 + 1.092 * relative**4))
    return np.minimum(finite, long)


def reference_stress_mpa(
    pressure_mpa: Array, depth_mm: Array, length_mm: Array, outer_diameter_mm: Array, wall_mm: Array
) -> Array:
    """The hoop stress on the ligament, with the bulging of the modified B31G. Our choice."""
    left = b31g.remaining_strength(depth_mm / wall_mm, length_mm, wall_mm, outer_diameter_mm)
    return pressure_mpa * outer_diameter_mm / (2 * wall_mm) / left


def assessment_limit(load_ratio: Array) -> Array:
    """The greatest K over toughness that is acceptable at a reference stress over yield."""
    return (1 - 0.14 * load_ratio**2) * (0.3 + 0.7 * np.exp(-0.65 * load_ratio**6))
