"""Financial consequence of a gas release, after API RP 581 (3rd edition). Money is today's USD."""

import numpy as np

from hyrisk.models.tables import Array


def repair_usd(hole_cost_2001_usd: Array, material_factor: Array, price_index: float) -> Array:
    return hole_cost_2001_usd * material_factor * price_index


def surroundings_usd(damage_area_m2: Array, equipment_usd_per_m2: Array) -> Array:
    return damage_area_m2 * equipment_usd_per_m2


def production_usd(
    outage_days: Array, surroundings: Array, usd_per_day: Array, price_index: float
) -> Array:
    """Production lost while the component, and then the equipment around it, is rebuilt."""
    rebuild_days = 10**1.242 * np.power(surroundings / price_index / 1e6, 0.585)
    return usd_per_day * (outage_days + rebuild_days)


def injury_usd(injury_area_m2: Array, people_per_m2: Array, usd_per_injury: Array) -> Array:
    return injury_area_m2 * people_per_m2 * usd_per_injury
