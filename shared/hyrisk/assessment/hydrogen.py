"""Hydrogen-enhanced fatigue and hydrogen embrittlement for a fleet."""

from collections.abc import Mapping
from datetime import date

import numpy as np

from hyrisk.assessment.doubts import MERGED, Marks, doubts
from hyrisk.assessment.evidence import Evidence
from hyrisk.assessment.notes import Notes
from hyrisk.events.results import EmbrittlementWay
from hyrisk.models import cracking, embrittlement, fatigue
from hyrisk.models.choices import Choices
from hyrisk.models.columns import Columns
from hyrisk.models.consequence import ATMOSPHERE_MPA
from hyrisk.models.materials import CLASSES
from hyrisk.models.tables import Array, lookup


def fatigue_damage(fleet: Columns, faf_class: Array, notes: Notes) -> Array:
    """The screening factor times the multiplier of the FAF class."""
    screening = np.ones(len(fleet))
    if fleet.screened.any():
        inputs = fleet.only(*fatigue.SCREENING_INPUTS).take(fleet.screened)
        screening[fleet.screened] = fatigue.screening_factor(inputs)
    given = ~np.isnan(fleet.fatigue_df)
    notes.add("overrides", fleet.has_fatigue & given, "fatigue_df: from the register")
    text = "Shaking for over 52 weeks is beyond the screening table. Its last value is used."
    notes.add("flags", fleet.has_fatigue & ~given & (fleet.shaking_weeks > 52), text)

    screening = np.where(given, fleet.fatigue_df, screening)
    return screening * fatigue.faf_multiplier(faf_class) * fleet.has_fatigue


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
        if any(record.mechanism == "embrittlement" for record in known.inspections):
            counts[row], since[row] = known.embrittlement_credit(since[row].item())
        if known.cracking_confirmed and fleet.h2_fraction[row] > 0:
            active[row], severity[row] = True, embrittlement.EXTREME
            notes.add_to(row, "flags", "Cracks were found, so embrittlement takes its top class.")
    index = np.array(choices.embrittlement_severity_index)[severity]
    ways = np.full(len(fleet), None)
    for row, known in evidence.items():
        if active[row] and known.credits:
            ways[row], merged = _ways(known, fleet.hydrogen_since[row].item(), index[row])
            notes.add_to(row, "flags", *[MERGED] * merged)
    return Columns(
        embrittlement_class=np.array([*CLASSES, None], dtype=object)[
            np.where(active, severity, -1)
        ],
        embrittlement_base=cracking.base_damage_factor(index * active, counts),
        embrittlement_since=since,
        embrittlement_monitoring=cracking.monitoring_factor(fleet.hydrogen_monitoring),
        embrittlement_ways=ways,
    )


def _ways(
    known: Evidence, hydrogen_since: date, index: int
) -> tuple[tuple[EmbrittlementWay, ...] | None, bool]:
    def marks(way: Evidence) -> Marks:
        counts, since = way.embrittlement_credit(hydrogen_since)
        return *counts, since

    others, merged = doubts(known, marks)
    ways = []
    for weight, way in others:
        *counts, since = marks(way)
        [base] = cracking.base_damage_factor(np.array([index]), np.array([counts]))
        ways.append(EmbrittlementWay(probability=weight, base=base, since=since))
    return tuple(ways) or None, merged
