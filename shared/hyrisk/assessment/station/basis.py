"""What stands behind a site's result: its assumptions, and what a reader must be warned of."""

from collections.abc import Callable, Sequence

import numpy as np

from hyrisk.assessment.station.accidents import Rules
from hyrisk.assessment.station.following import Followed
from hyrisk.assessment.station.limits import Limits
from hyrisk.events.basis import Basis
from hyrisk.models.choices import MODEL_VERSION, default_choices
from hyrisk.models.consequence import ATMOSPHERE_MPA
from hyrisk.models.releases.gases import LOWEST_MPA
from hyrisk.models.releases.rupture import UNVALIDATED
from hyrisk.models.site import Method, Site
from hyrisk.models.site_parts import Unit

_FAR_M = 5000


def left_out(site: Site, rules: Rules) -> list[str]:
    """The kinds of accident that the site could have, and that its figures do not hold."""
    kinds = {
        "liquid leaks": any(unit.liquid for unit in site.units),
        "vessel rupture": not rules.rupture and any(unit.vessels for unit in site.units),
        "flash fires": not rules.flash_fire,
    }
    return [kind for kind, applies in kinds.items() if applies]


def basis_of(
    site: Site, units: Sequence[Followed], rules: Rules, limits: Limits, events: Sequence[str]
) -> Basis:
    basis = Basis(
        model_version=MODEL_VERSION,
        events=list(events),
        assumed=["people: outdoors and unshielded, at the height of the leaks"],
        overrides=[],
        flags=[flag for now in units for flag in now.flags],
    )
    assumed, overrides, flags = basis["assumed"], basis["overrides"], basis["flags"]

    def note(notes: list[str], text: str, applies: Callable[[Unit], object]) -> None:
        if names := [now.unit.id for now in units if applies(now.unit)]:
            notes.append(text.replace("{}", ", ".join(names)))

    usual = vars(default_choices()) | {"flash_fire": True, "rupture": True}
    for name in Method.model_fields:
        value = getattr(rules, name)
        (assumed if value == usual[name] else overrides).append(f"{name}: {value}".lower())
    if site.criteria.preset != "none":
        assumed.append(f"criteria: the {site.criteria.preset} preset, from secondary sources")
    note(assumed, "flow_kg_h: an ample supply to {}", lambda u: not (u.is_starved or u.liquid))
    text = "flow_kg_h: only this and their own inventory feed the leaks of {}"
    note(assumed, text, lambda u: u.is_starved and not u.liquid)
    note(assumed, "gas: the mixing rule, for {}", lambda u: sum(map(bool, u.gas.values())) > 1)
    note(overrides, "frequencies: the site's own, for {}", lambda u: u.frequencies.keys() & u.parts)
    note(overrides, "direction_deg: one alone, for {}", lambda u: u.direction_deg is not None)
    note(overrides, "barrier: at {}", lambda u: u.barrier)
    for name in ("isolation_probability", "rupture_per_vessel_year"):
        note(overrides, f"{name}: its own, for {{}}", lambda u: getattr(u, name) is not None)  # noqa: B023

    if any(now.unit.vessels for now in units):
        flags.append(UNVALIDATED if rules.rupture else "Vessel rupture is left out.")
    if not rules.flash_fire:
        flags.append("Flash fires are left out.")
    note(
        flags, "Liquid leaks are not modelled, and would add to the risk of {}.", lambda u: u.liquid
    )
    note(
        flags,
        f"Leaks from {{}} are not choked. As an upper bound, they are taken at {LOWEST_MPA:g} MPa "
        "absolute.",
        lambda u: u.pressure_mpa + ATMOSPHERE_MPA < LOWEST_MPA and not u.liquid,
    )
    text = "The toxicity of the carbon monoxide in {} is not modelled."
    note(flags, text, lambda u: u.gas.get("carbon_monoxide"))
    text = "The LPG in {} is taken as vapour alone. A tank that holds liquid needs liquid = true."
    note(flags, text, lambda u: not u.liquid and u.parts.get("vessel") and u.is_lpg)
    flags += _about_people(site, limits)
    return basis


def _about_people(site: Site, limits: Limits) -> list[str]:
    flags = []
    if not any(limits.of(group) for group in site.people if group.role == "public"):
        flags.append("The individual risk to the public is judged nowhere. See the contours.")
    if any(group.role == "worker" and not limits.of(group) for group in site.people):
        flags.append("The workers' individual risk is not judged: set worker_per_year.")
    apart_m = np.abs(limits.crowd.at_m - complex(*site.units[0].at_m))
    nearest_m = np.minimum.reduceat(apart_m, limits.crowd.starts)
    if far := [g.id for g, m in zip(site.people, nearest_m, strict=True) if m > _FAR_M]:
        flags.append(
            f"Over {_FAR_M / 1000:g} km from unit {site.units[0].id!r}: {', '.join(far)}. Check "
            "that all places are in metres, from one origin."
        )
    if limits.crowd.step_m > site.grid.step_m:
        flags.append(
            f"The areas are so large that their cells are {limits.crowd.step_m:.2g} m wide."
        )
    return flags
