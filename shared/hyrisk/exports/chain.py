"""Why an asset has its risk: each step from its inputs, in words and figures."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from hyrisk.assessment.planning.facts import Facts
from hyrisk.assessment.planning.outlook import probability_parts
from hyrisk.exports.words import chance, figure, words

PART_NAMES = {"crack": "the crack, over the fatigue factor", "pits": "the pits, over wall loss"}


class Link(NamedTuple):
    name: str
    value: str
    reasons: list[str]


def chain(facts: Facts) -> list[Link]:
    """`facts` are of one asset."""
    [d], [r], parts = facts.damage.rows(), facts.risk.rows(), probability_parts(facts)
    if not r["pof_per_year"]:
        return [Link("Risk", "not assessed", ["No damage mechanism is active."])]
    added = [f"Plus {chance(parts[n])} for {text}." for n, text in PART_NAMES.items() if parts[n]]
    walls = "The greater wall loss" if d["local_wall_loss"] else "Both kinds of wall loss"
    return [
        *(
            Link(f"{words(name).capitalize()} factor", figure(d[name]), [*_wall(facts, name)])
            for name in ("external_corrosion", "thinning")
        ),
        Link("Fatigue factor", figure(d["fatigue"]), [*_fatigue(d)]),
        Link("Embrittlement factor", figure(d["embrittlement"]), [*_embrittlement(d)]),
        Link("Total damage factor", figure(d["total"]), [f"{walls}, fatigue and embrittlement."]),
        *_defects(d),
        Link(
            "Probability of failure",
            f"{chance(r['pof_per_year'])} a year",
            [
                f"The total × {chance(r['pof_per_damage_factor'])}, which is the generic failure "
                "frequency × the management factor.",
                *added,
            ],
        ),
        Link(
            "Consequence",
            f"{figure(r['consequence_m2'])} m²",
            [
                f"The greater of {figure(r['damage_area_m2'])} m² of damage and "
                f"{figure(r['injury_area_m2'])} m² of injury, averaged over the hole sizes."
            ],
        ),
        Link(
            "Risk",
            f"{figure(r['risk_m2_per_year'])} m² a year",
            [f"Probability × consequence. Matrix cell {r['matrix_cell']}, {r['risk_level']}."],
        ),
    ]


def _defects(d: dict[str, Any]) -> Iterator[Link]:
    """Each has a probability of its own, which counts where it is over its damage factor's."""
    if crack := d["crack"]:
        reason = "The chance that it reaches its critical depth, given the scatter in its growth."
        yield Link("The crack", f"{chance(crack.pof_ahead[0])} a year", [reason])
    if pits := d["corrosion"]:
        reasons = [
            f"The chance that a feature of the pig run of {pits.run_date} leaks or bursts.",
            f"They grow by about {figure(pits.rate_mm_per_year)} mm a year "
            f"({words(pits.rate_source)}{', provisional' * pits.fitting}).",
        ]
        yield Link("The pits", f"{chance(pits.pof_ahead[0])} a year", reasons)


def _wall(facts: Facts, mechanism: str) -> Iterator[str]:
    cases = facts.cases.take(facts.cases.mechanism == mechanism)
    doubted = np.count_nonzero(cases.way)
    own = cases.take(cases.way == 0).rows()
    for case in own:
        states = ", ".join(f"{case[f'state_{state}']:.1%}" for state in (1, 2, 3))
        yield (
            f"A wall of {case['wall_mm']:.3g} mm on {case['measured_on']}, losing "
            f"{case['rate_mm_per_year']:.3g} mm a year, at a strength ratio of "
            f"{case['strength_ratio']:.2f}. The chances of 1, 2 and 4 times that rate: {states}."
        )
        if case["coating_life_years"]:
            yield f"The coating of {case['coated_on']} lasts {case['coating_life_years']:g} years."
        if case["adjustment"] != 1:
            yield f"× {case['adjustment']:g} for injection points, dead legs and monitoring."
    if floor := max((case["floor"] for case in own if case["floor"] > 1), default=0):
        yield f"An immediate repair holds it at {floor:g} or more."
    if len(own) > 1:
        yield "The worst of these readings counts."
    if doubted:
        yield "It is raised by the chance that an inspection's procedure failed."
    if not own:
        yield "Not active."


def _fatigue(d: dict[str, Any]) -> Iterator[str]:
    if not d["fatigue"]:
        yield "Not active."
    elif not d["faf_class"]:
        yield "The screening factor. No hydrogen speeds it up."
    else:
        source = words(d["faf_source"])
        yield f"The screening factor × the multiplier of class {d['faf_class']}, from the {source}."
    if d["delta_k_mpa_sqrt_m"] is not None:
        yield f"The governing stress intensity range is {figure(d['delta_k_mpa_sqrt_m'])} MPa√m."
    if crack := d["crack"]:
        yield (
            f"A crack of {figure(crack.initial_depth_mm)} mm on {crack.since} has grown to "
            f"{figure(crack.depth_mm)} mm. It is critical at {figure(crack.critical_depth_mm)} mm."
        )


def _embrittlement(d: dict[str, Any]) -> Iterator[str]:
    if not d["embrittlement_class"]:
        yield "Not active."
        return
    yield (
        f"Class {d['embrittlement_class']} and the inspections give a base of "
        f"{d['embrittlement_base']:g}, which has aged since {d['embrittlement_since']}."
    )
    if d["embrittlement_monitoring"] != 1:
        yield f"÷ {d['embrittlement_monitoring']:g} for monitoring."
    if d["embrittlement_floor"]:
        yield f"Unrepaired cracks hold it at {d['embrittlement_floor']:g} or more."
    if d["embrittlement_ways"]:
        yield "It is raised by the chance that an inspection's procedure failed."
