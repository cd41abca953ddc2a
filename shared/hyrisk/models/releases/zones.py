"""The distances and areas within which a release passes the thresholds of harm."""

import numpy as np

from hyrisk.models.columns import Columns
from hyrisk.models.release_choices import ReleaseChoices
from hyrisk.models.releases import blast, cloud, fire, rupture
from hyrisk.models.tables import Array

_AT_ONCE = 256  # So that the work stays in the processor's cache.


def jet_zones(jet: Columns, available_kg: Array, choices: ReleaseChoices) -> Columns:
    """Distances run from the leak, and areas lie in the horizontal plane through it."""
    parts = (slice(start, start + _AT_ONCE) for start in range(0, len(jet), _AT_ONCE))
    flames = fire.jet_flame(jet)
    heat = [fire.heat_zone(flames.take(rows), choices.heat_threshold_kw_m2 * 1e3) for rows in parts]
    heat_m, heat_m2 = np.concatenate(heat, axis=1)
    gas = cloud.flammable_cloud(jet, choices.jet_decay, available_kg)
    blast_m = blast.blast_radius_m(
        gas.energy_j, choices.blast_threshold_kpa * 1e3, choices.flame_mach
    )
    return Columns(
        mass_flow_kg_s=jet.mass_flow_kg_s,
        jet_velocity_m_s=jet.velocity_m_s,
        flame_length_m=flames.length_m,
        radiant_fraction=flames.radiant_fraction,
        heat_distance_m=heat_m,
        heat_area_m2=heat_m2,
        lfl_distance_m=gas.length_m,
        flash_area_m2=cloud.envelope_area_m2(gas.length_m),
        flammable_mass_kg=gas.mass_kg,
        blast_distance_m=np.where(blast_m > 0, gas.centre_m + blast_m, 0),
        blast_area_m2=np.pi * blast_m**2,
    )


def rupture_zones(
    gas: Columns, pressure_mpa: Array, temperature_k: Array, mass_kg: Array, choices: ReleaseChoices
) -> Columns:
    """Radii about a vessel. All but the burst's are for a rupture that ignites."""
    ball = rupture.fireball(gas, mass_kg, choices)
    burst_m, blast_m = (
        blast.blast_radius_m(energy, choices.blast_threshold_kpa * 1e3, blast.DETONATION_MACH)
        for energy in rupture.burst_energy_j(gas, pressure_mpa, temperature_k, mass_kg)
    )
    return Columns(
        fireball_radius_m=ball.radius_m,
        rupture_heat_distance_m=rupture.fireball_reach_m(ball, choices.heat_threshold_kw_m2 * 1e3),
        rupture_blast_distance_m=blast_m,
        burst_distance_m=burst_m,
    )
