"""The damage stage: from the register and the findings to the damage factors on a day."""

from collections.abc import Mapping
from datetime import date

import numpy as np

from hyrisk.assessment.evidence import Evidence
from hyrisk.assessment.hydrogen import embrittlement_damage, fatigue_damage
from hyrisk.assessment.notes import Notes
from hyrisk.assessment.planning.limits import note_pressure_limits
from hyrisk.assessment.projection import Projection
from hyrisk.assessment.wall import wall_cases
from hyrisk.events.corrosion import Corrosion
from hyrisk.events.results import Findings
from hyrisk.models.asset import MECHANISMS
from hyrisk.models.choices import Choices
from hyrisk.models.columns import DAY, Columns, is_blank


def assess_damage(
    fleet: Columns,
    findings: Mapping[int, Findings],
    corrosion: Mapping[int, Corrosion],
    fatigue: Columns,
    on: date,
    choices: Choices,
    notes: Notes,
) -> tuple[Columns, Columns]:
    """The fields of `Damage`, and the wall cases, from those of `Fatigue` and findings by row."""
    evidence = {row: Evidence.on(on, found) for row, found in findings.items()}
    day = np.full(len(fleet), on, dtype=DAY)
    fleet = _at_recorded_pressure(fleet, fatigue, notes)
    cases = _at_fitted_rates(wall_cases(fleet, evidence, choices, notes), corrosion)
    damage = Columns(
        id=fleet.id,
        site=fleet.site,
        assessed_on=day,
        local_wall_loss=fleet.wall_loss == "local",
        **vars(fatigue),
        fatigue=fatigue_damage(fleet, fatigue.faf_class, notes),
        **vars(embrittlement_damage(fleet, evidence, choices, notes)),
        embrittlement_floor=np.zeros(len(fleet)),
        immediate_repair=np.zeros(len(fleet), dtype=bool),
        open_cracks=np.zeros(len(fleet), dtype=bool),
        pig_run=np.full(len(fleet), None),
        corrosion=np.full(len(fleet), None),
    )
    for row, found in corrosion.items():
        damage.corrosion[row] = found
        notes.add_to(row, "flags", *found.flags)
        if found.rate_source == "depth_over_age":
            notes.add_to(row, "assumed", "pit growth: each pit's depth over the years of corrosion")
    for row, known in evidence.items():
        _apply(known, damage, row, choices, notes)
    damage = damage.replace(**vars(Projection(damage, cases).on(day).only(*MECHANISMS, "total")))
    _note_register(fleet, damage, choices, notes)
    note_pressure_limits(fleet, choices, notes)
    return damage.replace(basis=notes.column(fatigue.basis)), cases


def _at_recorded_pressure(fleet: Columns, fatigue: Columns, notes: Notes) -> Columns:
    """A pressure that was really seen overrules a lower maximum in the register."""
    peak_mpa = np.array([load.peak_mpa if load else 0 for load in fatigue.load.tolist()])
    over = peak_mpa > fleet.max_pressure_mpa * (1 + 1e-9)
    text = (
        "The recorded pressure passed max_pressure_mpa, and replaces it in the damage factors. "
        "Pig features are still judged at the register's."
    )
    notes.add("flags", over, text)
    highest_mpa = np.where(over, peak_mpa, fleet.max_pressure_mpa)
    ratio = fleet.strength_ratio * (highest_mpa / fleet.max_pressure_mpa)
    return fleet.replace(max_pressure_mpa=highest_mpa, strength_ratio=ratio)


def _at_fitted_rates(cases: Columns, corrosion: Mapping[int, Corrosion]) -> Columns:
    """A posterior rate replaces the stated one for its run. For others it can only raise it.

    Growth that was measured is going on, whatever the coating should have prevented.
    """
    rate, life = cases.rate_mm_per_year.copy(), cases.coating_life_years.copy()
    for case in np.flatnonzero(np.isin(cases.owner, list(corrosion))):
        found, day = corrosion[cases.owner[case]], cases.measured_on[case].item()
        if found.rate_interval_mm_per_year and cases.mechanism[case] == found.mechanism:
            fitted = (
                found.earlier_rate_mm_per_year if day < found.run_date else found.rate_mm_per_year
            )
            rate[case] = fitted if day == found.run_date else max(fitted, rate[case])
            life[case] *= not fitted
    return cases.replace(rate_mm_per_year=rate, coating_life_years=life)


def _apply(known: Evidence, damage: Columns, row: int, choices: Choices, notes: Notes) -> None:
    notes.add_to(row, "events", *known.events)
    notes.add_to(row, "overrides", *(f"withdrawn: {name}" for name in known.withdrawn))
    notes.add_to(row, "flags", *known.flags)
    for credit in known.credits:
        notes.add_to(row, "events", *filter(None, [credit.event]))
        notes.add_to(row, "assumed", *credit.assumed)
        notes.add_to(row, "flags", *credit.flags)
    for record in known.inspections:
        if record.crew and not record.procedure:
            text = "names no procedure, so its crew does not count."
            notes.add_to(row, "flags", f"The inspection of {record.date} {text}")
    if known.postdated:
        text = f"Records dated after the assessment, and not counted yet: {known.postdated}."
        notes.add_to(row, "flags", text)
    if runs := known.standing_runs:
        worst = max(runs, key=lambda run: (run.immediate_features, -run.equivalent_wall_mm))
        damage.pig_run[row] = worst
        damage.immediate_repair[row] = worst.immediate_features > 0
    for record in known.open_cracks:
        damage.open_cracks[row] = True
        brittle = record.mechanism != "fatigue" and damage.embrittlement_class[row]
        floored = damage.embrittlement_floor if brittle else damage.fatigue
        floored[row] = max(floored[row], choices.immediate_damage_factor)
        notes.add_to(
            row,
            "flags",
            f"Cracks found on {record.date} are not repaired. They need a fitness-for-service "
            "assessment, which a damage factor cannot replace.",
        )


def _note_register(fleet: Columns, damage: Columns, choices: Choices, notes: Notes) -> None:
    for name in ("in_service", "hydrogen_since", "wall_measured_on", "coated_on"):
        later = fleet[name] > damage.assessed_on
        if name != "in_service":
            later &= fleet[name] != fleet.in_service
        notes.add("flags", later, f"{name} is after the assessment. It is taken as just past.")
    text = "No damage mechanism is active, so the risk is not assessed. It is not truly 0."
    notes.add("flags", (damage.total == 0) & is_blank(damage.crack), text)
    targets = [fleet.target_df, fleet.target_pof_per_year, fleet.target_risk_m2_per_year]
    text = f"target_pof_per_year: {choices.default_target_pof_per_year:g}"
    notes.add("assumed", np.isnan(targets).all(axis=0), text)
    for name, value in choices.changes().items():
        notes.add("overrides", True, f"{name}: {value}, from the settings")
