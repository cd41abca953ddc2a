"""The risk stage: from the damage factor to probability, consequence, risk and matrix cell."""

import numpy as np

from hyrisk.assessment import releases
from hyrisk.events.risk import Risk
from hyrisk.models import consequence, financial, risk
from hyrisk.models.choices import Choices
from hyrisk.models.columns import Columns, uniform
from hyrisk.models.components import component_data, hole_average
from hyrisk.models.tables import Array

# The fields of `Damage` that a risk takes.
FACTORS = (
    "external_corrosion",
    "thinning",
    "fatigue",
    "embrittlement",
    "total",
    "crack",
    "corrosion",
)
_FATIGUE_LEVELS = np.array([None, "screening", "crack"], dtype=object)
_WALL_LEVELS = np.array([None, "damage_factor", "features"], dtype=object)


def assess_risk(fleet: Columns, damage: Columns, choices: Choices) -> Columns:
    """The fields of `Risk` for a completed fleet."""
    stakes = assess_stakes(fleet, choices)
    found = vars(stakes) | vars(weigh(stakes, damage, choices))
    return Columns(**{name: found[name] for name in Risk.model_fields})


def weigh(stakes: Columns, damage: Columns, choices: Choices) -> Columns:
    """The fields of `Risk` that follow the damage."""
    crack_pof, pit_pof = (
        np.array([curve.pof_ahead[0] if curve else 0 for curve in found.tolist()])
        for found in (damage.crack, damage.corrosion)
    )
    defects = damage.replace(crack_pof=crack_pof, pit_pof=pit_pof)
    pof, by_crack, by_pits = risk.probability_of_failure(stakes.pof_per_damage_factor, defects)
    area_m2, cost_usd = stakes.consequence_m2, stakes.consequence_usd
    likelihood = risk.category(pof, choices.matrix_pof_per_year)
    severity = risk.category(area_m2, choices.matrix_area_m2)
    cost_cell = risk.matrix_cell(likelihood, risk.category(cost_usd, choices.matrix_cost_usd))
    cost_cell[np.isnan(cost_usd)] = None
    corrodes = damage.external_corrosion + damage.thinning > 0
    return Columns(
        pof_per_year=pof,
        fatigue_level=_FATIGUE_LEVELS[np.where(by_crack > 0, 2, damage.fatigue > 0)],
        wall_level=_WALL_LEVELS[np.where(by_pits > 0, 2, corrodes)],
        risk_m2_per_year=pof * area_m2,
        matrix_cell=risk.matrix_cell(likelihood, severity),
        risk_level=np.array(choices.matrix_levels, dtype=object)[likelihood, severity],
        risk_usd_per_year=pof * cost_usd,
        cost_matrix_cell=cost_cell,
    )


def assess_stakes(fleet: Columns, choices: Choices) -> Columns:
    """The other fields of `Risk`, which only the register can change."""
    component = component_data(fleet.kind, fleet.outer_diameter_mm)
    per_damage_factor = component.gff.sum(axis=1) * risk.management_factor(fleet.management_score)
    damage_m2, injury_m2 = (hole_average(area, component.gff) for area in _areas(fleet, choices))
    physics = _physics(fleet, component.gff, choices)
    if len(rows := np.flatnonzero(~np.isnan(physics.harm_distance_m))):
        # Its thresholds are for people. What harms them is taken to damage equipment too.
        damage_m2[rows] = injury_m2[rows] = sum(physics[name][rows] for name in releases.EFFECTS)

    index = choices.price_index_since_2001
    surroundings = financial.surroundings_usd(damage_m2, fleet.equipment_usd_per_m2)
    repair_2001_usd = hole_average(component.cost, component.gff)
    outage_days = hole_average(component.outage, component.gff)
    costs = {
        "repair_usd": financial.repair_usd(repair_2001_usd, fleet.material_cost_factor, index),
        "surroundings_usd": surroundings,
        "production_usd": financial.production_usd(
            outage_days, surroundings, fleet.production_usd_per_day, index
        ),
        "injury_usd": financial.injury_usd(injury_m2, fleet.people_per_m2, fleet.injury_usd),
    }
    return Columns(
        pof_per_damage_factor=per_damage_factor,
        damage_area_m2=damage_m2,
        injury_area_m2=injury_m2,
        consequence_m2=np.maximum(damage_m2, injury_m2),
        **costs,
        consequence_usd=np.sum(list(costs.values()), axis=0),
        release_pressure_mpa=fleet.pressure_mpa,
        **vars(physics),
    )


def _physics(fleet: Columns, gff: Array, choices: Choices) -> Columns:
    """Blank for an asset that does not ask for the physics model, or is outside its range."""
    model = uniform("api581", len(fleet), np.dtype(object))
    blank = uniform(np.nan, len(fleet), np.dtype(float))
    found = dict.fromkeys((*releases.EFFECTS, "harm_distance_m"), blank)
    if len(rows := releases.asks_for_physics(fleet)):
        rows = rows[releases.in_range(fleet.take(rows))]
    if len(rows):
        model, found = model.copy(), {name: blank.copy() for name in found}
        by_hole = releases.physics_areas(fleet.take(rows), choices)
        model[rows] = "physics"
        found["harm_distance_m"][rows] = by_hole.reach_m.max(axis=1)
        for name in releases.EFFECTS:
            found[name][rows] = hole_average(by_hole[name], gff[rows])
    return Columns(consequence_model=model, **found)


def _areas(f: Columns, choices: Choices) -> tuple[Array, Array]:
    gas = consequence.mix(
        f.h2_fraction,
        f.fluid,
        f.pressure_mpa + consequence.ATMOSPHERE_MPA,
        f.temperature_c + consequence.ZERO_C_IN_K,
    )
    contents_kg = np.where(np.isnan(f.contents_kg), gas.density_kg_m3 * f.volume_m3, f.contents_kg)
    inventory_kg = np.where(np.isnan(f.inventory_kg), contents_kg, f.inventory_kg)
    cut_b_a = choices.rate_cut_detection_b_isolation_a
    control = consequence.controls(f.detection, f.isolation, cut_b_a)
    leak = consequence.release(gas, f.inside_diameter_mm, contents_kg, inventory_kg, control)
    return consequence.areas_m2(gas, leak, consequence.mitigation_cut(f.mitigation))
