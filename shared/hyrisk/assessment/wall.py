"""The wall cases of a fleet: the readings from which thinning and external corrosion follow."""

from collections.abc import Iterator, Mapping
from functools import partial

import numpy as np

from hyrisk.assessment.doubts import MERGED, doubts
from hyrisk.assessment.evidence import OVERSIZE, Counts, Evidence, Reading
from hyrisk.assessment.notes import Notes
from hyrisk.models import wall_loss
from hyrisk.models.asset import Mechanism
from hyrisk.models.choices import Choices
from hyrisk.models.columns import DAY, Columns, column, uniform
from hyrisk.models.tables import Array


def wall_cases(
    fleet: Columns, evidence: Mapping[int, Evidence], choices: Choices, notes: Notes
) -> Columns:
    """The fields of `WallCase`, and the `owner`: the asset's row in the fleet."""
    rows = list(evidence)
    given = fleet.wall_measured_on[rows].tolist(), fleet.wall_mm[rows].tolist()
    registered = dict(zip(rows, map(Reading, *given), strict=True))
    for row, known in evidence.items():
        _note_evidence(fleet, row, known, registered[row], notes)
    outside = _readings(fleet, evidence, registered, "external_corrosion", choices, notes)
    inside = _readings(fleet, evidence, registered, "thinning", choices, notes)
    aggravated = fleet.traps_water.astype(bool) | fleet.soil_interface.astype(bool)
    external_rate = wall_loss.external_rate_mm_per_year(
        fleet.temperature_c, fleet.climate, aggravated, choices.severe_rate_at_minus_8_c_mm_per_year
    )
    adjustment = wall_loss.thinning_adjustment(
        fleet.injection_point == "yes", fleet.dead_leg == "yes", fleet.thinning_monitoring_factor
    )
    cases = outside.replace(
        rate_mm_per_year=external_rate[outside.owner],
        coating_life_years=wall_loss.coating_life_years(fleet.coating)[outside.owner],
        adjustment=np.ones(len(outside)),
    ).concat(
        inside.replace(
            rate_mm_per_year=fleet.corrosion_rate_mm_per_year[inside.owner],
            coating_life_years=np.zeros(len(inside)),
            adjustment=adjustment[inside.owner],
            floor=np.maximum(inside.floor, wall_loss.THINNING_FLOOR),
        )
    )
    nominal_ratio = _strength_ratio(fleet)
    states = wall_loss.state_probabilities(fleet.confidence[cases.owner], cases.counts)

    corrodes = np.bincount(cases.owner, minlength=len(fleet)) > 0
    is_given = ~np.isnan(fleet.strength_ratio)
    notes.add("overrides", corrodes & is_given, "strength_ratio: from the register")
    text = "The stress in the sound wall exceeds its flow stress. Check the register's values."
    notes.add("flags", nominal_ratio >= 1, text)
    coldest, hottest = wall_loss.EXTERNAL_RANGE_C
    beyond = (fleet.temperature_c < coldest) | (fleet.temperature_c > hottest)
    text = f"The external corrosion table covers {coldest} to {hottest} °C. The rate is taken as 0."
    notes.add("flags", fleet.has_external_corrosion & beyond, text)
    return cases.replace(
        strength_ratio=nominal_ratio[cases.owner] * (fleet.wall_mm[cases.owner] / cases.wall_mm),
        state_1=states[:, 0],
        state_2=states[:, 1],
        state_3=states[:, 2],
        coated_on=fleet.coated_on[cases.owner],
    )


def _strength_ratio(f: Columns) -> Array:
    """At the register's wall: the given ratio, or else the larger of the two forms."""
    flow_mpa = wall_loss.flow_stress_mpa(f.yield_mpa, f.tensile_mpa, f.weld_efficiency)
    by_pressure = wall_loss.pressure_strength_ratio(
        f.max_pressure_mpa, f.inside_diameter_mm, f.wall_mm, flow_mpa, f.shape
    )
    by_design = wall_loss.thickness_strength_ratio(
        f.allowable_stress_mpa, f.weld_efficiency, f.min_wall_mm, f.wall_mm, flow_mpa
    )
    return np.where(np.isnan(f.strength_ratio), np.fmax(by_pressure, by_design), f.strength_ratio)


def _is_active(fleet: Columns, row: int, known: Evidence, mechanism: Mechanism) -> bool:
    """A pig run overrules the register where its findings would otherwise go uncounted."""
    if fleet[f"has_{mechanism}"][row] or mechanism in known.floored_mechanisms:
        return True
    if fleet.has_external_corrosion[row] or fleet.has_thinning[row]:
        return False
    seen = {run.weakest_mechanism for run in known.standing_runs}
    return mechanism in seen or any(
        record.mechanism == mechanism and record.measured_wall_mm for record in known.inspections
    )


def _ways(
    known: Evidence, mechanism: Mechanism, register: Reading, row: int, notes: Notes
) -> Iterator[tuple[Reading, Counts, int, float]]:
    """The readings with full credit, then those of each other way, with its probability."""
    for reading, counts in known.wall_readings(mechanism, register):
        yield reading, counts, 0, 0.0
    if known.credits:
        others, merged = doubts(known, lambda way: way.wall_marks(mechanism, register))
        notes.add_to(row, "flags", *[MERGED] * merged)
        for number, (weight, way) in enumerate(others, 1):
            for reading, counts in way.wall_readings(mechanism, register):
                yield reading, counts, number, weight


def _readings(
    fleet: Columns,
    evidence: Mapping[int, Evidence],
    registered: Mapping[int, Reading],
    mechanism: Mechanism,
    choices: Choices,
    notes: Notes,
) -> Columns:
    plain = fleet[f"has_{mechanism}"].copy()
    plain[list(evidence)] = False
    rows = np.flatnonzero(plain)
    found = [
        (row, *case, mechanism in known.floored_mechanisms)
        for row, known in evidence.items()
        if _is_active(fleet, row, known, mechanism)
        for case in _ways(known, mechanism, registered[row], row, notes)
    ]
    owners, readings, counts, ways, weights, floored = (
        zip(*found, strict=True) if found else ((),) * 6
    )
    cases = Columns(
        owner=rows,
        wall_mm=fleet.wall_mm[rows],
        measured_on=fleet.wall_measured_on[rows],
        counts=np.zeros((len(rows), 4)),
        floor=np.zeros(len(rows)),
        way=np.zeros(len(rows), dtype=int),
        way_probability=np.zeros(len(rows)),
    ).concat(
        Columns(
            owner=np.array(owners, dtype=int),
            wall_mm=np.array([reading.wall_mm for reading in readings]),
            measured_on=column([reading.measured_on for reading in readings], DAY),
            counts=np.array(counts).reshape(-1, 4),
            floor=np.array(floored) * choices.immediate_damage_factor,
            way=np.array(ways, dtype=int),
            way_probability=np.array(weights, dtype=float),
        )
    )
    return cases.replace(mechanism=uniform(mechanism, len(cases), np.dtype(object)))


def _note_evidence(
    fleet: Columns, row: int, known: Evidence, register: Reading, notes: Notes
) -> None:
    flag = partial(notes.add_to, row, "flags")
    if known.run_days:
        _note_runs(fleet, row, known, notes)
    for mechanism in ("external_corrosion", "thinning"):
        if not fleet[f"has_{mechanism}"][row] and _is_active(fleet, row, known, mechanism):
            flag(f"The findings make {mechanism} active. Give its inputs in the register.")
    for record in known.inspections:
        if (record.measured_wall_mm or 0) > OVERSIZE * register.wall_mm:
            flag(f"The wall measured on {record.date} is far over the register's. It is not used.")
    last, *others = known.measured_walls(register)
    for reading in others:
        if reading.measured_on < last.measured_on:
            flag(
                f"The wall was thinner on {reading.measured_on} than since, so that stands. "
                "If the metal was replaced, give the new wall and its date in the register."
            )


def _note_runs(fleet: Columns, row: int, known: Evidence, notes: Notes) -> None:
    runs, flag = known.standing_runs, partial(notes.add_to, row, "flags")
    if immediate := sum(run.immediate_features for run in runs):
        flag(f"Features that need immediate repair: {immediate}.")
    elif any(run.immediate_features for day in known.run_days for run in day):
        flag("An earlier run listed immediate repairs and the latest does not. Confirm the repair.")
    for run in runs:
        notes.add_to(row, "assumed", *run.assumed)
        flag(*run.flags)
    if any(run.internal_features for run in runs) and not fleet.has_thinning[row]:
        flag("The pig run lists internal metal loss, but thinning is not active in the register.")
