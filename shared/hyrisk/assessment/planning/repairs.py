"""A fleet as it would be after the digs that are due by the plan date, with its cracks mended."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from hyrisk.assessment.damage import assess_damage
from hyrisk.assessment.defaults import complete
from hyrisk.assessment.evidence import Evidence
from hyrisk.assessment.fatigue.brief import BriefLoading
from hyrisk.assessment.fatigue.crack import worst_crack
from hyrisk.assessment.fatigue.sizing import Size
from hyrisk.assessment.notes import Notes
from hyrisk.assessment.planning.facts import Facts, with_rows
from hyrisk.events.fatigue import CrackState, Fatigue
from hyrisk.events.results import Findings, RunSummary
from hyrisk.models.choices import Choices
from hyrisk.models.columns import Columns
from hyrisk.models.fracture import MAX_DEPTH_FRACTION
from hyrisk.models.survey import Inspection


def with_runs(findings: Findings, changed: Iterable[RunSummary]) -> Findings:
    new = {run.event: run for run in changed}
    return findings.model_copy(update={"runs": tuple(new.get(r.event, r) for r in findings.runs)})


def repaired(facts: Facts, choices: Choices, meanwhile: bool = False) -> Facts:
    """Its `risk` stays that of before, whose consequences still hold.

    With `meanwhile`, the digs that are due later wait for their dates.
    """
    d = facts.damage
    rows = np.array(
        [
            row
            for row in facts.findings
            if d.immediate_repair[row]
            or d.open_cracks[row]
            or (d.corrosion[row] and d.corrosion[row].after_digs.digs)
        ]
    )
    if not len(rows):
        return facts
    part = facts.take(rows)
    fleet, findings, corrosion = complete(part.register, choices), dict(part.findings), {}
    fatigue = part.damage.only(*Fatigue.model_fields).replace(crack=part.damage.crack.copy())
    for row, found in part.findings.items():
        known = Evidence.on(part.on, found)
        if pits := part.damage.corrosion[row]:
            left = (meanwhile and pits.after_digs.meanwhile) or pits.after_digs
            curve = left.model_dump(include={"years_ahead", "pof_ahead"})
            corrosion[row] = pits.model_copy(update=curve)
            if pits.after_digs.digs or part.damage.immediate_repair[row]:
                wall_mm = min(left.equivalent_wall_mm or np.inf, fleet.wall_mm[row])
                found = with_runs(found, (_dug(run, wall_mm) for run in known.standing_runs))
        mended = [
            ("planned", Inspection(date=part.on, mechanism=name, **_MENDED))
            for name in sorted({record.mechanism for record in known.open_cracks})
        ]
        findings[row] = found.model_copy(update={"inspections": (*found.inspections, *mended)})
        if any(record.crack_depth_mm for record in known.open_cracks):
            fatigue.crack[row] = _fresh_crack(fleet, part, row, choices)
    notes = Notes(len(rows))
    damage, cases = assess_damage(fleet, findings, corrosion, fatigue, part.on, choices, notes)
    others = facts.cases.take(~np.isin(facts.cases.owner, rows))
    return replace(
        facts,
        damage=with_rows(d, rows, damage.only(*vars(d))),
        cases=others.concat(cases.replace(owner=rows[cases.owner])),
        findings={**facts.findings, **{int(rows[row]): found for row, found in findings.items()}},
    )


_MENDED = {"effectiveness": "E", "cracks_repaired": True}


def _dug(run: RunSummary, wall_mm: float) -> RunSummary:
    wall_mm = max(run.equivalent_wall_mm, wall_mm)
    clear = {"immediate_features": 0, "immediate_mechanisms": (), "equivalent_wall_mm": wall_mm}
    return run.model_copy(update=clear)


def _fresh_crack(fleet: Columns, facts: Facts, row: int, choices: Choices) -> CrackState | None:
    """After a repair, the assumed crack starts again. It is grown only under a known load."""
    load = facts.damage.load_facts[row]
    loading = BriefLoading(None, [], facts.on, load, facts.damage.load[row])
    if not loading.was_known:
        return None
    [asset] = fleet.take(slice(row, row + 1)).rows()
    depth_mm, length_mm = choices.screening_crack_depth_mm, choices.screening_crack_length_mm
    shrink = min(MAX_DEPTH_FRACTION * asset["wall_mm"] / depth_mm, 1)
    size = Size(shrink * depth_mm, shrink * length_mm)
    return worst_crack(asset, asset, [size], facts.on, [], loading, choices)[1]
