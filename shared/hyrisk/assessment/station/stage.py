"""The station stage: from a site and its assets to its risk."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from functools import partial

import numpy as np

from hyrisk.assessment.station.accidents import Rules
from hyrisk.assessment.station.basis import basis_of, left_out
from hyrisk.assessment.station.contours import risk_map
from hyrisk.assessment.station.crowd import Population, spread
from hyrisk.assessment.station.following import AssetCondition, Followed, follow
from hyrisk.assessment.station.limits import Limits, Total
from hyrisk.assessment.station.mitigation import mitigate, options_for
from hyrisk.assessment.station.share import Share, share_of
from hyrisk.events.stations import FailureMode, GroupRisk, StationAssessed, UnitRisk, Verdict
from hyrisk.models.choices import Choices, default_choices
from hyrisk.models.site import Site
from hyrisk.models.site_parts import Unit


def assess_site(
    site_id: str,
    site: Site,
    assets: Mapping[str, AssetCondition] | None = None,
    choices: Choices | None = None,
    events: Sequence[str] = (),
    with_map: bool = True,
) -> StationAssessed:
    """`assets` are those at this site, by id. A unit that is as it was is not computed again."""
    choices, assets = choices or default_choices(), assets or {}
    rules = Rules.of(site.model, choices)
    population = Population.of(site)
    limits = Limits(site.criteria.filled(), site.people, spread(population))
    compute = partial(share_of, population=population, rules=rules)
    units = [
        follow(_with_frequencies(unit, site), assets.get(unit.asset or "")) for unit in site.units
    ]
    scaled = [
        (compute(now.unit), (now.damage_factor or 1) * rules.barrier_factor**now.unit.barrier)
        for now in units
    ]
    total = Total.of(scaled, limits.crowd)
    pll = float(total.fn.sum())

    passed, faults = list(limits.passed(total)), [now.fault for now in units if now.fault]
    provisional = any(now.is_unheard for now in units)
    verdict: Verdict = "intolerable" if passed else "unknown" if faults else "tolerable"
    if verdict == "tolerable" and limits.negligible(total):
        verdict = "broadly_acceptable"
    mitigation = None
    if passed and all(now.is_unheard for now in units if now.fault):
        options = [
            option
            for owner, (now, (_, factor)) in enumerate(zip(units, scaled, strict=True))
            for option in options_for(
                owner, now.unit, factor, site.measures, rules.barrier_factor, compute
            )
        ]
        mitigation = mitigate(options, limits)

    ranked = [_unit(now, *share, pll) for now, share in zip(units, scaled, strict=True)]
    ranked.sort(key=lambda unit: -unit.pll_per_year)
    modes = [mode for share in scaled for mode in _modes(*share)]
    corners, contours = risk_map(scaled, site.grid, limits.criteria) if with_map else (None, [])
    return StationAssessed(
        site=site_id,
        name=site.name,
        tolerable=not (passed or faults),
        verdict=verdict,
        provisional=provisional,
        summary=_summary(verdict, pll, ranked[0], left_out(site, rules), provisional),
        reasons=faults + passed,
        pll_per_year=pll,
        fn=total.curve(),
        criteria=limits.criteria,
        units=ranked,
        modes=sorted(modes, key=lambda mode: -mode.pll_per_year),
        people=list(_people(limits, total, scaled)),
        map_corners_m=corners,
        contours=contours,
        mitigation=mitigation,
        design=site.design,
        basis=basis_of(site, units, rules, limits, events),
    )


def _with_frequencies(unit: Unit, site: Site) -> Unit:
    return unit.model_copy(update={"frequencies": site.frequencies | unit.frequencies})


def _unit(now: Followed, share: Share, factor: float, site_pll: float) -> UnitRisk:
    by_part: dict[str, float] = defaultdict(float)
    for accident, pll in zip(share.accidents, (factor * share.pll_per_year).tolist(), strict=True):
        for part, frequency in accident.failure.by_part.items():
            by_part[part] += pll * frequency / accident.failure.frequency_per_year
    pll = factor * share.pll_per_year.sum()
    return UnitRisk(
        id=now.unit.id,
        at_m=now.unit.at_m,
        asset=now.unit.asset,
        pressure_mpa=now.unit.pressure_mpa,
        pressure_source=now.source,
        damage_factor=now.damage_factor,
        inventory_kg=share.inventory_kg,
        pll_per_year=pll,
        share=min(pll / site_pll, 1) if site_pll else 0,
        pll_by_part=dict(sorted(by_part.items(), key=lambda item: -item[1])),
    )


def _modes(share: Share, factor: float) -> Iterator[FailureMode]:
    effects: dict[str, dict[str, float]] = defaultdict(dict)
    for accident, pll in zip(share.accidents, (factor * share.pll_per_year).tolist(), strict=True):
        effects[accident.failure.name][accident.effect] = pll
    for name, failure in {each.failure.name: each.failure for each in share.accidents}.items():
        yield FailureMode(
            unit=share.unit.id,
            failure=name,
            hole_mm=failure.hole_mm,
            mass_flow_kg_s=failure.mass_flow_kg_s,
            frequency_per_year=factor * failure.frequency_per_year,
            pll_per_year=sum(effects[name].values()),
            pll_by_effect=effects[name],
        )


def _people(
    limits: Limits, total: Total, scaled: Sequence[tuple[Share, float]]
) -> Iterator[GroupRisk]:
    lost = np.sum([factor * share.pll_by_group for share, factor in scaled], axis=0)
    for group, risk, pll in zip(limits.people, limits.worst(total), lost, strict=True):
        yield GroupRisk(
            **vars(group),
            individual_risk_per_year=risk,
            limit_per_year=limits.of(group),
            pll_per_year=pll,
        )


def _summary(
    verdict: Verdict, pll: float, first: UnitRisk, omitted: Sequence[str], provisional: bool
) -> str:
    text = f"The risk is {verdict.replace('_', ' ')}"
    text += f", leaving out {' and '.join(omitted)}. " if omitted else ". "
    text += f"The potential loss of life is {'provisionally ' * provisional}{pll:.2e} a year"
    return text + (f", {first.share:.0%} of it from {first.id!r}." if pll else ".")
