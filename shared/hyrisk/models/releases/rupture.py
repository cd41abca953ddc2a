"""The burst of a vessel, and its fireball. This model is not validated."""

import numpy as np

from hyrisk.models.columns import Columns
from hyrisk.models.release_choices import ReleaseChoices
from hyrisk.models.releases.fire import transmissivity
from hyrisk.models.releases.flow import compressibility
from hyrisk.models.releases.gases import AIR_PA
from hyrisk.models.tables import Array, table

_TABLE = table("releases")["rupture"]
LARGEST_KG: float = _TABLE["largest_kg"]
UNVALIDATED = "Vessel rupture is not validated, and its blast probably runs low close in."


def burst_energy_j(
    gas: Columns, pressure_mpa: Array, temperature_k: Array, mass_kg: Array
) -> tuple[Array, Array]:
    """What drives the blast, without ignition and with it (Brode; Molkov and Kashkarov 2015)."""
    # Where Z is above 1 the excess is the molecules' own volume, which does no work.
    z = np.minimum(compressibility(gas, pressure_mpa, temperature_k), 1)
    work = mass_kg * z * gas.gas_constant * temperature_k * (1 - AIR_PA / (pressure_mpa * 1e6))
    mechanical = _TABLE["mechanical_share"] * work / (gas.gamma - 1)
    return mechanical, mechanical + _TABLE["chemical_share"] * mass_kg * gas.heat_j_kg


def fireball_seconds(fuel_kg: Array) -> Array:
    return _TABLE["duration_s"] * np.cbrt(fuel_kg)


def fireball(gas: Columns, mass_kg: Array, choices: ReleaseChoices) -> Columns:
    """`radius_m`, `seconds` and the radiant `power_w`. The volumes of a blend's fuels add up."""
    hydrogen_kg, fuel_kg = mass_kg * gas.hydrogen_by_mass, mass_kg * gas.fuel_by_mass
    cubed = hydrogen_kg * choices.hydrogen_fireball_coefficient**3
    cubed += (fuel_kg - hydrogen_kg) * _TABLE["hydrocarbon_fireball_m"] ** 3
    seconds = fireball_seconds(fuel_kg)
    power = choices.fireball_radiant_fraction * mass_kg * gas.heat_j_kg / seconds
    return Columns(radius_m=np.cbrt(cubed) / 2, seconds=seconds, power_w=power)


def fireball_flux_w_m2(power_w: Array, distance_m: Array) -> Array:
    """From a point on the ground."""
    return transmissivity(distance_m**2) * power_w / (4 * np.pi * distance_m**2)


def fireball_reach_m(ball: Columns, threshold_w_m2: float) -> Array:
    reach = np.sqrt(ball.power_w / (4 * np.pi * threshold_w_m2))
    for _ in range(6):
        reach = reach * np.sqrt(fireball_flux_w_m2(ball.power_w, reach) / threshold_w_m2)
    return np.maximum(reach, ball.radius_m)
