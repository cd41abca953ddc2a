"""A fleet assessed again as if it ran differently from today on. The past stays as it was."""

from datetime import date
from typing import NamedTuple

import numpy as np

from hyrisk.assessment.corrosion.stage import assess_corrosion
from hyrisk.assessment.damage import assess_damage
from hyrisk.assessment.defaults import complete
from hyrisk.assessment.evidence import Evidence
from hyrisk.assessment.fatigue.brief import BriefLoading
from hyrisk.assessment.fatigue.stage import assess_fatigue
from hyrisk.assessment.notes import Notes
from hyrisk.assessment.planning.facts import Facts
from hyrisk.assessment.planning.repairs import with_runs
from hyrisk.assessment.risk import assess_risk
from hyrisk.events.corrosion import Pits, Survey
from hyrisk.events.results import Findings
from hyrisk.learning.predictor import Predictor
from hyrisk.models import capacity
from hyrisk.models.asset import MECHANISMS
from hyrisk.models.choices import Choices
from hyrisk.models.columns import DAY, Columns, is_blank
from hyrisk.models.consequence import ATMOSPHERE_MPA
from hyrisk.models.fatigue import FAF_CLASSES
from hyrisk.models.tables import Array, lookup

_LEVELS = {None: -1} | {name: level for level, name in enumerate(FAF_CLASSES)}


class Operation(NamedTuple):
    """How each asset runs: its usual pressure, its largest swing and its share of hydrogen."""

    pressure_mpa: Array
    swing_mpa: Array
    h2_fraction: Array

    @classmethod
    def of(cls, facts: Facts, choices: Choices) -> "Operation":
        """The swing is the recorded one where the load is known, and else the register's."""
        fleet = complete(facts.register, choices)
        swing_mpa = fleet.max_pressure_mpa - fleet.min_pressure_mpa
        for row in np.flatnonzero(~is_blank(facts.damage.load)):
            if facts.damage.load_facts[row].is_known:
                swing_mpa[row] = facts.damage.load[row].largest_range_mpa
        return cls(fleet.pressure_mpa, swing_mpa, fleet.h2_fraction)

    def changed(self, **values: Array | float) -> "Operation":
        """Unless it is given too, the swing keeps its proportion to the pressure."""
        new = {name: np.broadcast_to(value, len(self[0])) for name, value in values.items()}
        ratio = new.get("pressure_mpa", self.pressure_mpa) / self.pressure_mpa
        return self._replace(**{"swing_mpa": self.swing_mpa * ratio, **new})


def _ratios(old: Operation, new: Operation) -> tuple[Array, Array]:
    """Of the pressures, and of the ranges. A steady asset has no ranges to scale."""
    ratio = new.pressure_mpa / old.pressure_mpa
    swings = old.swing_mpa > 0
    return ratio, np.where(swings, new.swing_mpa / np.where(swings, old.swing_mpa, 1), ratio)


def changed_register(
    register: Columns, old: Operation, new: Operation, on: date, choices: Choices
) -> Columns:
    """The rows that an owner would send for the new way of running."""
    r, fleet = register, complete(register, choices)
    ratio, range_ratio = _ratios(old, new)
    highest_mpa = fleet.max_pressure_mpa * ratio
    swing_mpa = (fleet.max_pressure_mpa - fleet.min_pressure_mpa) * range_ratio
    lowest_mpa = np.maximum(highest_mpa - np.where(old.swing_mpa > 0, swing_mpa, new.swing_mpa), 0)
    reswung = ~np.isclose(new.swing_mpa, old.swing_mpa * ratio)
    pressure_mpa = np.where(reswung, np.maximum(new.pressure_mpa, lowest_mpa), new.pressure_mpa)

    regassed, introduced = new.h2_fraction != old.h2_fraction, old.h2_fraction == 0
    introduced &= regassed
    blended = regassed & ((r.fluid != "lpg") | (new.h2_fraction == 1))
    fluid = np.where(blended, np.array("blend", object), r.fluid)
    masses = [capacity.gas(way.h2_fraction, r.fluid)[0] for way in (old, new)]
    density = masses[1] / masses[0] * (pressure_mpa + ATMOSPHERE_MPA)
    density /= old.pressure_mpa + ATMOSPHERE_MPA
    density[r.fluid == "lpg"] = 1  # Its inventory is mostly liquid.
    mechanisms = r.mechanisms.copy()
    for row in np.flatnonzero(introduced & ~is_blank(mechanisms)):
        named = (*mechanisms[row], "fatigue", "embrittlement")
        mechanisms[row] = tuple(name for name in MECHANISMS if name in named)
    # A blank maximum lets a listing's own MOP count, which a new pressure must overrule.
    stated = ~np.isnan(r.max_pressure_mpa) | (ratio != 1)
    return r.replace(
        pressure_mpa=pressure_mpa,
        max_pressure_mpa=np.where(stated, np.maximum(highest_mpa, pressure_mpa), np.nan),
        min_pressure_mpa=np.where(reswung, lowest_mpa, r.min_pressure_mpa * ratio),
        h2_fraction=np.where(regassed, new.h2_fraction, r.h2_fraction),
        fluid=fluid,
        hydrogen_since=np.where(
            introduced, np.maximum(np.array(on, DAY), r.in_service), r.hydrogen_since
        ),
        mechanisms=mechanisms,
        strength_ratio=r.strength_ratio * ratio,
        min_wall_mm=r.min_wall_mm * np.maximum(ratio, 1),
        contents_kg=r.contents_kg * density,
        inventory_kg=r.inventory_kg * density,
    )


def reassess(
    facts: Facts, old: Operation, new: Operation, predictor: Predictor, choices: Choices
) -> Facts:
    on, notes, d = facts.on, Notes(len(facts)), facts.damage
    ratio, range_ratio = _ratios(old, new)
    register = changed_register(facts.register, old, new, on, choices)
    fleet, so_far = complete(register, choices, notes), complete(facts.register, choices)
    findings, corrosion, surveys = dict(facts.findings), {}, dict(facts.surveys)
    for row in np.flatnonzero(~is_blank(d.corrosion)).tolist():
        corrosion[row] = d.corrosion[row]
        if ratio[row] != 1:
            listed_mpa = surveys[row].pits.mop_mpa if ratio[row] > 1 else ()
            mop_mpa = max([float(fleet.max_pressure_mpa[row]), *listed_mpa])
            surveys[row], findings[row] = _at_pressure(
                surveys[row], findings[row], mop_mpa, on, choices
            )
            corrosion[row] = assess_corrosion(surveys[row], corrosion[row].fitted, on, choices)
    loads = {
        row: BriefLoading(
            None, [], on, d.load_facts[row], d.load[row], ratio[row], range_ratio[row]
        )
        for row in np.flatnonzero(~is_blank(d.load_facts)).tolist()
    }
    # The register's FAF class holds for the present service. In a harsher one it is only a floor.
    harsher = np.greater(new, np.multiply(old, 1 + 1e-9)).any(axis=0)
    unclassed = fleet.replace(faf_class=np.where(harsher, np.array(None), fleet.faf_class))
    fatigue = assess_fatigue(unclassed, loads, findings, on, predictor, choices, so_far)
    floor = lookup(_LEVELS, fleet.faf_class) > lookup(_LEVELS, fatigue.faf_class)
    floor &= ~is_blank(fatigue.faf_class)
    fatigue.faf_class[floor], fatigue.faf_source[floor] = fleet.faf_class[floor], "register"
    # Where nothing changes, the crack is the one from the whole record, not from its brief.
    same = np.equal(new, old).all(axis=0)
    fatigue.crack[same] = d.crack[same]

    unlisted = np.isnan(fleet.tabulated_susceptibility) & is_blank(fleet.susceptibility)
    text = "The embrittlement table does not list this material, so it is taken as extreme."
    notes.add("flags", fleet.has_embrittlement & unlisted, text)
    text = "A swing was asked for, but the recorded load has no cycle to scale."
    notes.add("flags", (old.swing_mpa == 0) & (new.swing_mpa > 0) & ~is_blank(d.load), text)
    text = "The swing is larger than the highest pressure, so it is taken from that down to 0."
    peak_mpa = np.fmax(fleet.max_pressure_mpa, [s.peak_mpa if s else 0 for s in fatigue.load])
    notes.add("flags", new.swing_mpa > peak_mpa * (1 + 1e-9), text)
    damage, cases = assess_damage(fleet, findings, corrosion, fatigue, on, choices, notes)
    return Facts(register, damage, cases, assess_risk(fleet, damage, choices), findings, surveys)


def _at_pressure(
    survey: Survey, findings: Findings, mop_mpa: float, on: date, choices: Choices
) -> tuple[Survey, Findings]:
    """Which features are immediate depends on the pressure."""

    def judged(pits: Pits) -> Pits:
        limit_mpa = choices.immediate_pressure_ratio * mop_mpa
        immediate = tuple(burst_mpa <= limit_mpa for burst_mpa in pits.burst_mpa)
        changed = {"mop_mpa": (mop_mpa,) * len(immediate), "immediate": immediate}
        return pits.model_copy(update=changed)

    pits, known = judged(survey.pits), Evidence.on(on, findings)
    runs = sorted(known.standing_runs, key=lambda run: run.equivalent_wall_mm)
    count = sum(run.immediate_features for run in runs)
    count += sum(pits.immediate) - sum(survey.pits.immediate)
    weak_mpa = [at for at, now in zip(pits.burst_mpa, pits.immediate, strict=True) if now and at]
    named = {name for run in runs for name in run.immediate_mechanisms} or {survey.mechanism}
    worst = {
        "immediate_features": count,
        "immediate_mechanisms": tuple(sorted(named)) if count else (),
        "pressure_limit_mpa": min(weak_mpa) / choices.immediate_pressure_ratio
        if weak_mpa
        else None,
    }
    clear = {"immediate_features": 0, "immediate_mechanisms": (), "pressure_limit_mpa": None}
    findings = with_runs(
        findings, (run.model_copy(update=clear if at else worst) for at, run in enumerate(runs))
    )
    stands = len(Evidence.on(on, findings).depths()) > 1
    superseded = tuple(map(judged, survey.superseded)) if stands else ()
    return survey.model_copy(update={"pits": pits, "superseded": superseded}), findings
