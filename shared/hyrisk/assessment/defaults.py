"""Fills the register's blanks with cautious values, and notes each one that bears on a result."""

from typing import Any

import numpy as np

from hyrisk.assessment import releases
from hyrisk.assessment.notes import Notes
from hyrisk.models import materials
from hyrisk.models.asset import named_mechanisms
from hyrisk.models.choices import Choices
from hyrisk.models.columns import Columns, constant, is_blank
from hyrisk.models.fatigue import SCREENING_INPUTS
from hyrisk.models.tables import Array, is_uniform

# For an asset that gives some of the fatigue screening inputs: no source of vibration that was
# not reported, and the worst of each adjustment.
_SCREENING_DEFAULTS = {
    "previous_failures": "none",
    "shaking": "minor",
    "shaking_weeks": 0,
    "cyclic_source": "none",
    "corrective_action": "none",
    "fittings": 11,
    "pipe_condition": "bad",
    "branch_joint": "threaded",
    "smallest_branch_nps": 2,
}


class _Filler:
    def __init__(self, fleet: Columns, notes: Notes) -> None:
        self.fleet = fleet.replace()
        self.notes = notes

    def fill(self, name: str, value: Any, text: str = "", matters: Array | bool = True) -> None:
        """Fill the blanks of a column, and note it for the rows where it `matters`."""
        values = self.fleet[name]
        is_constant = not isinstance(value, np.ndarray)
        if is_constant and is_uniform(values) and (values[0] is None or values[0] != values[0]):
            filled, noted = constant(value, len(values), values.dtype), matters
        elif np.count_nonzero(blank := is_blank(values)):
            filled = np.where(blank, value, values)
            noted = (blank if is_constant else blank & ~is_blank(filled)) & matters
        else:
            return
        self.notes.add("assumed", noted, f"{name}: {text or value}")
        vars(self.fleet)[name] = filled

    def derive(self, **columns: Array) -> None:
        vars(self.fleet).update(columns)


def complete(fleet: Columns, choices: Choices, notes: Notes | None = None) -> Columns:
    """The fleet with defaults for its blanks.

    It gains `inside_diameter_mm`, `tabulated_susceptibility`, `screened`, `swing_is_assumed`,
    `peak_is_assumed` and `has_<mechanism>`. Overrides, targets and prices stay blank.
    """
    filler = _Filler(fleet, notes or Notes(len(fleet)))
    material = materials.properties(fleet.grade, fleet.microstructure)
    _service(filler)
    _mechanisms(filler, material)
    _strength(filler, material)
    _wall_loss(filler)
    _hydrogen(filler)
    _consequence(filler, material, choices)
    return filler.fleet


def _service(filler: _Filler) -> None:
    f, fill = filler.fleet, filler.fill
    filler.derive(inside_diameter_mm=f.outer_diameter_mm - 2 * f.wall_mm)
    fill("site", f.id, matters=False, text="the id")
    fill("kind", "pipe")
    fill("shape", "cylinder", matters=f.kind != "pipe")
    fill("h2_fraction", (f.fluid == "hydrogen") * 1.0, "by the fluid", matters=False)
    fill("fluid", "natural_gas", "natural gas, beside any hydrogen", f.h2_fraction < 1)
    filler.derive(peak_is_assumed=np.isnan(f.max_pressure_mpa))
    fill("max_pressure_mpa", f.pressure_mpa, "pressure_mpa")
    ambient = np.fmin(np.fmax(20, f.min_temperature_c), f.max_temperature_c)
    fill("temperature_c", ambient, "20, or the nearest in the given range")
    fill("management_score", 500)


def _mechanisms(filler: _Filler, material: Columns) -> None:
    f, notes = filler.fleet, filler.notes
    hydrogen = f.h2_fraction > 0
    applies = {
        "external_corrosion": material.rusts > 0,
        "thinning": ~np.isnan(f.corrosion_rate_mm_per_year),
        "fatigue": np.ones(len(f), dtype=bool),
        "embrittlement": hydrogen,
    }
    automatic = is_blank(f.mechanisms)
    for name, named in named_mechanisms(f).items():
        active = np.where(automatic, applies[name], named)
        notes.add("overrides", applies[name] & ~active, f"mechanisms: {name} is left out")
        filler.derive(**{f"has_{name}": active})
    filler.derive(
        has_embrittlement=f.has_embrittlement & hydrogen,
        tabulated_susceptibility=material.susceptibility,
    )
    text = "corrosion_rate_mm_per_year: none, so no internal thinning"
    notes.add("assumed", automatic & ~f.has_thinning, text)
    text = "grade: not a carbon or low-alloy steel, so no external corrosion"
    notes.add("assumed", automatic & ~f.has_external_corrosion, text)


def _strength(filler: _Filler, material: Columns) -> None:
    f, fill = filler.fleet, filler.fill
    used = (f.has_external_corrosion | f.has_thinning) & np.isnan(f.strength_ratio)
    fill("smys_mpa", np.fmin(material.smys_mpa, f.yield_mpa), "by grade", matters=False)
    fill("yield_mpa", f.smys_mpa, "the specified minimum", used)
    tensile = np.fmax(material.smts_mpa, f.yield_mpa)
    fill("tensile_mpa", tensile, "the grade's minimum, or else the yield strength", used)
    fill("weld_efficiency", 1, matters=used)


def _wall_loss(filler: _Filler) -> None:
    f, fill = filler.fleet, filler.fill
    outside, inside = f.has_external_corrosion, f.has_thinning
    fill("wall_measured_on", f.in_service, "in_service", outside | inside)
    fill("confidence", "low", matters=outside | inside)
    fill("wall_loss", "general", "general, so the two kinds add", outside & inside)
    fill("climate", "severe", matters=outside)
    fill("coating", "none", matters=outside)
    fill("coated_on", f.in_service, "in_service", outside & (f.coating != "none"))
    fill("traps_water", False, "no", outside)
    fill("soil_interface", False, "no", outside)
    fill("corrosion_rate_mm_per_year", 0, matters=False)
    fill("injection_point", "no", matters=inside)
    fill("dead_leg", "no", matters=inside)
    fill("thinning_monitoring_factor", 1, matters=inside)


def _hydrogen(filler: _Filler) -> None:
    f, fill = filler.fleet, filler.fill
    embrittles = f.has_embrittlement
    fill("hydrogen_since", f.in_service, "in_service", embrittles)
    fill("min_temperature_c", f.temperature_c, "temperature_c", embrittles)
    fill("max_temperature_c", f.temperature_c, "temperature_c", embrittles)
    fill("pwht", False, "no", embrittles)
    fill("hydrogen_monitoring", "none", matters=embrittles)

    filler.derive(swing_is_assumed=np.isnan(f.min_pressure_mpa))
    fill("min_pressure_mpa", 0, matters=False)  # The fatigue stage notes it, if it has no record.
    screened = ~np.all([is_blank(f[name]) for name in SCREENING_INPUTS], axis=0)
    computed = f.has_fatigue & np.isnan(f.fatigue_df)
    filler.derive(screened=screened)
    filler.notes.add("assumed", computed & ~screened, "fatigue screening inputs: a factor of 1")
    for name, value in _SCREENING_DEFAULTS.items():
        fill(name, value, matters=computed & screened)


def _consequence(filler: _Filler, material: Columns, choices: Choices) -> None:
    f, fill, notes = filler.fleet, filler.fill, filler.notes
    pipe = f.kind == "pipe"
    unsized = np.isnan(f.volume_m3) & np.isnan(f.contents_kg)
    length_m = choices.default_pipe_length_m
    fill("length_m", np.where(pipe, length_m, np.nan), f"{length_m:g}", unsized)
    diameter_m = f.inside_diameter_mm / 1000
    depth_m = np.where(f.shape == "sphere", 2 / 3 * diameter_m, f.length_m)
    fill("volume_m3", np.pi / 4 * diameter_m**2 * depth_m, "by geometry", matters=False)
    fill("contents_kg", np.where(np.isnan(f.volume_m3), f.inventory_kg, np.nan), "inventory_kg")
    ideal = np.ones(len(f), dtype=bool)
    if len(asking := releases.asks_for_physics(f)):
        ideal[asking] = ~releases.in_range(f.take(asking))
        for rows, text in releases.physics_flags(f.take(asking)):
            notes.add("flags", np.isin(np.arange(len(f)), asking[rows]), text)
    notes.add("assumed", np.isnan(f.contents_kg) & ideal, "contents_kg: the volume of ideal gas")
    notes.add("assumed", np.isnan(f.contents_kg) & ~ideal, "contents_kg: the volume of real gas")
    fill("inventory_kg", np.where(pipe, np.inf, np.nan), "an ample supply")
    notes.add("assumed", np.isnan(f.inventory_kg), "inventory_kg: its own contents")
    fill("detection", "C")
    fill("isolation", "C")
    fill("mitigation", "none")
    manual = (f.mitigation == "blowdown") & (f.isolation == "C")
    notes.add("flags", manual, "Blowdown earns no credit with isolation C.")
    if manual.any():
        filler.derive(mitigation=np.where(manual, "none", f.mitigation))
    text = "LPG is released as vapour. A liquid leak is not modelled, and would be larger."
    notes.add("flags", f.fluid == "lpg", text)
    text = "Below -80 °C the fluid may be liquid or dense. The consequence is for an ideal gas."
    notes.add("flags", f.temperature_c < -80, text)

    prices = (f.equipment_usd_per_m2, f.production_usd_per_day, f.people_per_m2, f.injury_usd)
    given = (~np.isnan(prices)).sum(axis=0)
    fill("material_cost_factor", material.cost_factor, "by grade, or else 1", given > 0)
    index = choices.price_index_since_2001
    notes.add("assumed", given > 0, f"price index since 2001: {index:g}")
    notes.add(
        "flags",
        (given > 0) & (given < len(prices)),
        "The financial consequence needs all of equipment_usd_per_m2, production_usd_per_day, "
        "people_per_m2 and injury_usd.",
    )
