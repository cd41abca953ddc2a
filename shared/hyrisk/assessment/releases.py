"""The release physics, applied to single cases and as an asset's consequence model."""

from collections.abc import Iterator

import numpy as np

from hyrisk.models import consequence
from hyrisk.models.choices import Choices
from hyrisk.models.columns import Columns
from hyrisk.models.releases import flow, gases, leaks, zones
from hyrisk.models.releases.rupture import LARGEST_KG, UNVALIDATED, fireball_seconds
from hyrisk.models.tables import Array, is_uniform, table

EFFECTS = ("jet_fire_m2", "flash_fire_m2", "explosion_m2", "rupture_m2")
_LEVEL_1 = table("consequence")
_VESSELS = ("vessel", "reactor", "exchanger")


def study_releases(cases: Columns, gas: Columns, choices: Choices) -> tuple[Columns, Columns]:
    """The jets and their zones. A case with an inventory has those of a rupture too."""
    state = cases.pressure_mpa_abs, cases.temperature_k
    discharge = np.nan_to_num(cases.discharge_coefficient, nan=1)
    jet = flow.choked_jet(gas, *state, cases.hole_diameter_mm, discharge)
    found = zones.jet_zones(jet, np.nan_to_num(cases.inventory_kg, nan=np.inf), choices)
    return jet, found.replace(**vars(zones.rupture_zones(gas, *state, cases.inventory_kg, choices)))


def asks_for_physics(fleet: Columns) -> Array:
    """The numbers of the rows that do."""
    asked = fleet.consequence_model
    if is_uniform(asked) and asked[0] != "physics":
        return np.zeros(0, int)
    return np.flatnonzero(asked == "physics")


def _state(f: Columns) -> tuple[Columns, Array, Array]:
    return (
        gases.mixture(gases.blend(f.h2_fraction, f.fluid == "lpg")),
        f.pressure_mpa + consequence.ATMOSPHERE_MPA,
        f.temperature_c + consequence.ZERO_C_IN_K,
    )


def in_range(f: Columns) -> Array:
    return ~np.any([rows for rows, _, _ in gases.out_of_range(*_state(f))], axis=0)


def physics_flags(f: Columns) -> Iterator[tuple[Array, str]]:
    """For completed assets that ask for the physics: the rows that each flag is about."""
    usable = np.ones(len(f), bool)
    for rows, _, cause in gases.out_of_range(*_state(f)):
        yield rows & usable, f"The consequence is API RP 581's, not the physics model's: {cause}."
        usable &= ~rows
    vessel = usable & np.isin(f.kind, _VESSELS)
    yield vessel, UNVALIDATED
    large = vessel.copy()
    large[vessel] = _contents_kg(f.take(vessel)) > LARGEST_KG
    yield large, f"The fireball model ends at {LARGEST_KG:,} kg, and is extrapolated."


def _contents_kg(f: Columns) -> Array:
    held_kg = flow.density_kg_m3(*_state(f)) * f.volume_m3
    return np.where(np.isnan(f.contents_kg), held_kg, f.contents_kg)


def physics_areas(f: Columns, choices: Choices) -> Columns:
    """For completed assets in range, by hole: each of `EFFECTS`, weighted by its probability.

    `reach_m` is the farthest harm, however unlikely. The holes, the discharge coefficient and the
    credit for detection, isolation and mitigation are those of API RP 581.
    """
    gas, pressure_mpa, temperature_k = _state(f)
    contents_kg = _contents_kg(f)
    inventory_kg = np.where(np.isnan(f.inventory_kg), contents_kg, f.inventory_kg)
    control = consequence.controls(
        f.detection, f.isolation, choices.rate_cut_detection_b_isolation_a
    )
    holes_mm = np.minimum(_LEVEL_1["holes_mm"], f.inside_diameter_mm[:, None])
    holes_mm = holes_mm * np.sqrt(1 - control[:, :1])

    # Fleets repeat themselves, and so do the holes of a small pipe.
    row = np.repeat(np.arange(len(f)), holes_mm.shape[1])
    by_asset = np.column_stack([gas.hydrogen, gas.g_mol, pressure_mpa, temperature_k, inventory_kg])
    keys = np.column_stack([by_asset[row], holes_mm.ravel()])
    _, first, same = np.unique(keys, axis=0, return_index=True, return_inverse=True)
    row, discharge = row[first], _LEVEL_1["discharge_coefficient"]
    state = pressure_mpa[row], temperature_k[row]
    jet = flow.choked_jet(gas.take(row), *state, holes_mm.ravel()[first], discharge)
    jet = _sustained(jet, inventory_kg[row])
    zone = zones.jet_zones(jet, inventory_kg[row], choices)
    immediate, delayed = leaks.ignition(jet, temperature_k[row])
    share = choices.flash_fire_share
    found = np.array(
        [
            immediate * zone.heat_area_m2,
            delayed * share * zone.flash_area_m2,
            delayed * (1 - share) * np.maximum(zone.blast_area_m2, zone.flash_area_m2),
            np.zeros(len(jet)),
            np.max([zone.heat_distance_m, zone.lfl_distance_m, zone.blast_distance_m], axis=0),
        ]
    )
    by_hole = found[:, same.reshape(holes_mm.shape)]
    areas, reach_m = by_hole[:-1], by_hole[-1]

    # A vessel's largest hole is its rupture, unless the jet from that hole would do more harm.
    burst = zones.rupture_zones(gas, pressure_mpa, temperature_k, contents_kg, choices)
    lit_m = np.maximum(burst.rupture_heat_distance_m, burst.rupture_blast_distance_m)
    ignites = np.where(temperature_k >= gas.autoignition_k, 1, choices.rupture_ignition_probability)
    burst_m2 = np.pi * (ignites * lit_m**2 + (1 - ignites) * burst.burst_distance_m**2)
    vessel = np.isin(f.kind, _VESSELS)
    bursts = vessel & (burst_m2 > areas[:, :, -1].sum(axis=0))
    areas[:, bursts, -1] = 0
    areas[-1, bursts, -1] = burst_m2[bursts]
    reach_m[vessel, -1] = np.maximum(reach_m[:, -1], lit_m)[vessel]
    areas *= 1 - consequence.mitigation_cut(f.mitigation)[:, None]
    return Columns(**dict(zip(EFFECTS, areas, strict=True)), reach_m=reach_m)


def _sustained(jet: Columns, inventory_kg: Array) -> Columns:
    """No jet burns its inventory faster than a fireball would."""
    finite_kg = np.minimum(inventory_kg, 1e15)
    share = np.minimum(finite_kg / fireball_seconds(finite_kg) / jet.mass_flow_kg_s, 1)
    return jet.replace(
        mass_flow_kg_s=jet.mass_flow_kg_s * share, diameter_m=jet.diameter_m * np.sqrt(share)
    )
