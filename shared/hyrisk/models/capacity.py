"""The energy that a line can carry and store. The gas is ideal, and the figures are for comparing.

Natural gas counts as methane, and LPG as propane.
"""

import numpy as np

from hyrisk.models.consequence import ATMOSPHERE_MPA, GAS_CONSTANT, ZERO_C_IN_K
from hyrisk.models.tables import Array

_HYDROGEN, _METHANE, _PROPANE = (2.016, 120.0), (16.043, 50.0), (44.096, 46.4)  # g/mol, MJ/kg


def gas(h2_fraction: Array, carrier: Array) -> tuple[Array, Array]:
    """The molar mass, and the lower heating value in MJ/kmol."""
    mass, heat = np.where((carrier == "lpg")[:, None], _PROPANE, _METHANE).T
    h2_mass, rest_mass = h2_fraction * _HYDROGEN[0], (1 - h2_fraction) * mass
    return h2_mass + rest_mass, h2_mass * _HYDROGEN[1] + rest_mass * heat


def relative_energy_flow(pressure_mpa: Array, h2_fraction: Array, carrier: Array) -> Array:
    """At a fixed ratio of outlet to inlet pressure, turbulent flow in moles goes as p / √M."""
    molar_mass, heat = gas(h2_fraction, carrier)
    return (pressure_mpa + ATMOSPHERE_MPA) * heat / np.sqrt(molar_mass)


def line_pack_mwh(
    swing_mpa: Array, volume_m3: Array, temperature_c: Array, h2_fraction: Array, carrier: Array
) -> Array:
    """The energy that goes in and out over one swing."""
    kmol = 1e6 * swing_mpa * volume_m3 / (GAS_CONSTANT * (temperature_c + ZERO_C_IN_K))
    return kmol * gas(h2_fraction, carrier)[1] / 3600
