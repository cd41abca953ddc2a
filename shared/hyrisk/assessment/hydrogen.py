"""Hydrogen-enhanced fatigue and hydrogen embrittlement for a fleet."""

from collections.abc import Mapping

import numpy as np

from hyrisk.assessment.evidence import Evidence
from hyrisk.assessment.notes import Notes
from hyrisk.models import crack_growth, cracking, embrittlement, fatigue
from hyrisk.models.choices import Choices
from hyrisk.models.columns import Columns, is_blank
from hyrisk.models.consequence import ATMOSPHERE_MPA, ZERO_C_IN_K
from hyrisk.models.materials import CLASSES
from hyrisk.models.tables import Array, lookup


def fatigue_damage(fleet: Columns, choices: Choices, notes: Notes) -> Columns:
    """The screening factor times the multiplier of the FAF class."""
    screening = np.ones(len(fleet))
    screening[fleet.screened] = fatigue.screening_factor(
        fleet.only(*fatigue.SCREENING_INPUTS).take(fleet.screened)
    )
    given = ~np.isnan(fleet.fatigue_df)
    notes.add("overrides", fleet.has_fatigue & given, "fatigue_df: from the register")
    text = "Shaking for over 52 weeks is beyond the screening table. Its last value is used."
    notes.add("flags", fleet.has_fatigue & ~given & (fleet.shaking_weeks > 52), text)

    accelerated = fleet.has_fatigue & (fleet.h2_fraction > 0)
    by_curve = accelerated & is_blank(fleet.faf_class)
    notes.add("overrides", accelerated & ~by_curve, "faf_class: from the register")
    delta_k, acceleration = _design_curve(fleet, by_curve, choices, notes)
    classes = np.where(by_curve, fatigue.faf_class(acceleration), fleet.faf_class)
    classes[~accelerated] = None
    sources = np.array([None, "register", "design_curve"], dtype=object)
    factor = np.where(given, fleet.fatigue_df, screening) * fatigue.faf_multiplier(classes)
    return Columns(
        fatigue=factor * fleet.has_fatigue,
        faf_class=classes,
        faf_source=sources[accelerated.astype(int) + by_curve],
        delta_k_mpa_sqrt_m=np.where(by_curve, delta_k, np.nan),
    )


def _design_curve(f: Columns, used: Array, choices: Choices, notes: Notes) -> tuple[Array, Array]:
    """ΔK and the acceleration, for the screening crack under the full pressure swing."""
    depth_mm, length_mm = choices.screening_crack_depth_mm, choices.screening_crack_length_mm
    fitted_mm = np.minimum(depth_mm, crack_growth.MAX_DEPTH_FRACTION * f.wall_mm)
    pipe = (f.outer_diameter_mm, f.wall_mm)
    beta = crack_growth.geometry_factor(fitted_mm, fitted_mm * length_mm / depth_mm, *pipe)
    given = ~np.isnan(f.geometry_factor)
    delta_k = crack_growth.delta_k_mpa_sqrt_m(
        f.max_pressure_mpa - f.min_pressure_mpa,
        fitted_mm,
        *pipe,
        np.where(given, f.geometry_factor, beta),
    )
    temperature_k = f.temperature_c + ZERO_C_IN_K
    rows = used & (delta_k > 0) & (delta_k >= choices.threshold_delta_k_mpa_sqrt_m)
    acceleration = np.ones(len(f))
    acceleration[rows] = crack_growth.design_rate_m_per_cycle(
        delta_k[rows],
        (f.min_pressure_mpa / f.max_pressure_mpa)[rows],
        f.max_pressure_mpa[rows],
        f.h2_fraction[rows],
        temperature_k[rows],
    ) / crack_growth.air_rate_m_per_cycle(delta_k[rows])

    notes.add("assumed", used, f"screening crack: {depth_mm:g} mm deep, {length_mm:g} mm long")
    notes.add("overrides", used & given, "geometry_factor: from the register")
    text = "The screening crack is deeper than 80% of this wall, and is cut to that."
    notes.add("flags", used & (fitted_mm < depth_mm), text)
    coldest, hottest = crack_growth.FUGACITY_RANGE_K
    text = f"The FAF class is outside its range of {coldest:g} to {hottest:g} K."
    notes.add("flags", used & ((temperature_k < coldest) | (temperature_k > hottest)), text)
    return delta_k, acceleration


def embrittlement_damage(
    fleet: Columns, evidence: Mapping[int, Evidence], choices: Choices, notes: Notes
) -> Columns:
    """Steps 1 to 7 of the method. Step 8, the ageing, is the projection's."""
    active = fleet.has_embrittlement.copy()
    levels = {None: np.nan} | {name: level for level, name in enumerate(CLASSES)}
    given = lookup(levels, fleet.susceptibility)
    notes.add("overrides", active & ~np.isnan(given), "susceptibility: from the register")
    tabulated = np.where(np.isnan(given), fleet.tabulated_susceptibility, given)
    # The register is refused when an active asset has no class, so this fills inactive ones only.
    tabulated = np.nan_to_num(tabulated, nan=embrittlement.EXTREME)
    environment = embrittlement.environmental_severity(
        fleet.h2_fraction * (fleet.max_pressure_mpa + ATMOSPHERE_MPA),
        fleet.min_temperature_c,
        fleet.max_temperature_c,
    )
    material = embrittlement.susceptibility(tabulated, fleet.pwht.astype(bool))
    severity = embrittlement.severity(environment, material)

    counts, since = np.zeros((len(fleet), 4)), fleet.hydrogen_since.copy()
    for row, known in evidence.items():
        counts[row], since[row] = known.embrittlement_credit(since[row].item())
        if known.cracking_confirmed and fleet.h2_fraction[row] > 0:
            active[row], severity[row] = True, embrittlement.EXTREME
            notes.add_to(row, "flags", "Cracks were found, so embrittlement takes its top class.")
    index = np.array(choices.embrittlement_severity_index)[severity]
    return Columns(
        embrittlement_class=np.array([*CLASSES, None], dtype=object)[
            np.where(active, severity, -1)
        ],
        embrittlement_base=cracking.base_damage_factor(index * active, counts),
        embrittlement_since=since,
        embrittlement_monitoring=cracking.monitoring_factor(fleet.hydrogen_monitoring),
    )
