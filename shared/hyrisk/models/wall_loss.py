"""Thinning and external corrosion damage factors, after API RP 581 (3rd edition).

Cladding, linings, insulation and tank floors are not covered.
"""

import numpy as np
from scipy.special import ndtr

from hyrisk.models.tables import Array, lookup, table, with_gap_filled

_TABLE = table("wall_loss")
_RATE_MULTIPLES = np.array(_TABLE["state_rate_multiples"], dtype=float)[:, None]
_LOG_LIKELIHOOD = np.log([_TABLE["likelihood"][grade] for grade in "ABCD"])
THINNING_FLOOR: float = _TABLE["thinning_floor"]
EXTERNAL_RANGE_C: tuple[float, float] = (
    _TABLE["external_rate"]["temperature_c"][0],
    _TABLE["external_rate"]["temperature_c"][-1],
)


def flow_stress_mpa(yield_mpa: Array, tensile_mpa: Array, weld_efficiency: Array) -> Array:
    return 1.1 * weld_efficiency * (yield_mpa + tensile_mpa) / 2


def pressure_strength_ratio(
    pressure_mpa: Array, inside_diameter_mm: Array, wall_mm: Array, flow_mpa: Array, shape: Array
) -> Array:
    """Membrane stress over flow stress, for a `cylinder`, `sphere` or `head`."""
    shape_factor = lookup(_TABLE["shape_factor"], shape)
    return pressure_mpa * inside_diameter_mm / (shape_factor * flow_mpa * wall_mm)


def thickness_strength_ratio(
    allowable_mpa: Array,
    weld_efficiency: Array,
    min_wall_mm: Array,
    wall_mm: Array,
    flow_mpa: Array,
) -> Array:
    """The ratio by design: `min_wall_mm` is the larger of the code and the structural minimum."""
    return allowable_mpa * weld_efficiency / flow_mpa * min_wall_mm / wall_mm


def state_probabilities(confidence: Array, inspections: Array) -> Array:
    """How likely the true rate is 1, 2 and 4 times the stated one: a row an asset.

    `inspections` has a row an asset too, with the counts of grades A, B, C and D.
    """
    log_weight = np.log(lookup(_TABLE["prior"], confidence))
    for grade in np.flatnonzero(inspections.any(axis=0)):
        log_weight += inspections[:, grade, None] * _LOG_LIKELIHOOD[grade]
    weight = np.exp(log_weight - log_weight[:, :1])  # Logarithms survive any number of inspections.
    return weight / weight.sum(axis=1, keepdims=True)


def reliability_index(lost_fraction: Array, strength_ratio: Array) -> Array:
    """The margin of remaining strength over load, in standard deviations."""
    variation = _TABLE["variation"]
    left = 1 - lost_fraction
    variance = (
        (variation["wall_loss"] * lost_fraction) ** 2
        + (variation["flow_stress"] * left) ** 2
        + (variation["pressure"] * strength_ratio) ** 2
    )
    return (left - strength_ratio) / np.sqrt(variance)


def base_damage_factor(lost_fraction: Array, strength_ratio: Array, states: Array) -> Array:
    """The damage factor, at most 6,410, for the wall fraction lost at the stated rate."""
    index = reliability_index(_RATE_MULTIPLES * lost_fraction[..., None, :], strength_ratio)
    return (states.T * ndtr(-index)).sum(axis=-2) / _TABLE["baseline_probability"]


def thinning_adjustment(injection_point: Array, dead_leg: Array, monitoring_factor: Array) -> Array:
    """The factor on the base. A flag is true for a feature with no highly effective inspection."""
    return np.where(injection_point, 3, 1) * np.where(dead_leg, 3, 1) / monitoring_factor


def external_rate_mm_per_year(
    temperature_c: Array, climate: Array, aggravated: Array, severe_at_minus_8_c: float
) -> Array:
    """Atmospheric corrosion of uninsulated carbon and low-alloy steel; 0 outside -12 to 121 °C.

    `aggravated` doubles it: the design traps water, or the item enters soil or water.
    """
    rates = dict(_TABLE["external_rate"])
    temperatures_c = rates.pop("temperature_c")
    by_climate = np.array(
        [
            np.interp(temperature_c, temperatures_c, with_gap_filled(row, severe_at_minus_8_c))
            for row in rates.values()
        ]
    )
    row = lookup({name: index for index, name in enumerate(rates)}, climate, int)
    return by_climate[row, np.arange(len(row))] * np.where(aggravated, 2, 1)


def coating_life_years(coating: Array) -> Array:
    return lookup(_TABLE["coating_life_years"], coating)


def exposure_years(reading_age_years: Array, coating_age_years: Array, life_years: Array) -> Array:
    """The years since the wall was measured, less those in which the coating protected it."""
    used_before_reading = np.minimum(
        np.maximum(coating_age_years - reading_age_years, 0), life_years
    )
    credit = np.minimum(life_years, coating_age_years) - used_before_reading
    return np.maximum(reading_age_years - credit, 0)
