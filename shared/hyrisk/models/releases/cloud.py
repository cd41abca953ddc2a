"""An unignited jet: how far it can burn, and how much of it."""

import math

import numpy as np

from hyrisk.models.columns import Columns
from hyrisk.models.releases import gases
from hyrisk.models.tables import Array

_SPREAD = 0.11  # Of a Gaussian jet. Unconfirmed.


def flammable_cloud(jet: Columns, hydrogen_decay: float, available_kg: Array | float) -> Columns:
    """`length_m` to the lower limit, `mass_kg`, the blast's `energy_j` and its `centre_m` ahead.

    The centre line decays as in Chen and Rodi (1980). The rest is fitted to HyRAM+.
    """
    lean, rich, middle = (
        gases.mass_fraction(jet, share) for share in (jet.lfl, jet.ufl, (jet.lfl + jet.ufl) / 2)
    )
    straight = gases.decay_constant(jet, hydrogen_decay) * jet.diameter_m / lean
    volume_flow = jet.mass_flow_kg_s / gases.AIR_KG_M3
    buoyancy = gases.GRAVITY * volume_flow * np.abs(gases.AIR_G_MOL / jet.g_mol - 1)
    lifted = straight**2 * buoyancy / (volume_flow * jet.velocity_m_s) ** 1.5
    length = straight / (1 + jet.lift * lifted) ** 0.2
    mass = jet.cloud * gases.AIR_KG_M3 * lean * straight**2 * length * (1 - (lean / rich) ** 2)
    mass = np.minimum(mass, available_kg)
    return Columns(
        length_m=length,
        mass_kg=mass,
        energy_j=2 * mass * jet.heat_j_kg,  # The ground reflects half.
        centre_m=jet.centre * jet.diameter_m / middle,
    )


def envelope_area_m2(length_m: Array) -> Array:
    """Of the flammable envelope, seen from above. Its radius at s is 0.11 s √ln(length / s)."""
    return 2 * _SPREAD * math.gamma(1.5) / 2**1.5 * length_m**2


def envelope_half_angle(length_m: Array, distance_m: Array) -> Array:
    """The angle from the jet's axis to the envelope's edge, at a distance from the leak."""
    room = np.log(length_m / distance_m)
    angle = np.arctan(_SPREAD * np.sqrt(np.maximum(room, 0)))
    return np.where(room > 0, np.arctan(_SPREAD * np.sqrt(np.abs(room - np.log(np.cos(angle))))), 0)
