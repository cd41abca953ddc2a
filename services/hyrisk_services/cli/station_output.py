"""Prints one site's risk, or several side by side."""

from collections.abc import Sequence
from textwrap import fill
from typing import Any

from hyrisk.errors import warn
from hyrisk.events.stations import StationAssessed
from hyrisk.models.site import Balance
from hyrisk.models.tables import table
from hyrisk_services.cli.output import figure, print_csv, print_json, print_table

_UNIT_COLUMNS = (
    *("site", "verdict", "id", "asset", "pressure_mpa", "pressure_source", "damage_factor"),
    *("inventory_kg", "pll_per_year", "share"),
)


def print_sites(sites: Sequence[StationAssessed], output: str, top: int) -> None:
    for site in sites:
        for flag in site.basis["flags"]:
            warn(f"{site.site}: {flag}")
    if output == "csv":
        print_csv(
            _UNIT_COLUMNS,
            ([vars(site) | vars(unit) for unit in site.units] for site in sites),
        )
    elif output == "json":
        found = [site.model_dump(mode="json") for site in sites]
        body = found[0] if len(sites) == 1 else _comparison(sites) | {"sites": found}
        print_json({"format_version": 1} | body)
    else:
        if len(sites) == 1:
            _print_site(sites[0], top)
        else:
            _print_comparison(sites)
        _print_designs([(site.site, site.design) for site in sites if site.design])


def _comparison(sites: Sequence[StationAssessed]) -> dict[str, Any]:
    """The thesis finds natural gas the safest of its three designs, and ranks no further."""
    ranked = sorted(sites, key=lambda site: site.pll_per_year)
    kinds = [site.design.kind for site in ranked if site.design]
    comparable = sorted(kinds) == ["lpg", "natural_gas", "trailer"]
    comparable &= not any(site.provisional or site.verdict == "unknown" for site in sites)
    return {
        "safest_first": [site.site for site in ranked],
        "thesis_ranking_holds": kinds[0] == "natural_gas" if comparable else None,
    }


def _rate(value: float | None) -> str:
    return "" if value is None else f"{value:.2e}" if value else "0"


def _plain(value: float | None) -> str:
    return "" if value is None else figure(value)


def _print_site(site: StationAssessed, top: int) -> None:
    print(f"{site.name or site.site}\n{site.summary}")
    for reason in site.reasons:
        print(f"  {reason}")
    print()
    print_table(
        ("unit", ">PLL /yr", ">share", "worst part", ">MPa", ">kg", ">damage factor"),
        (
            [
                *(unit.id, _rate(unit.pll_per_year), f"{unit.share:.0%}"),
                next(iter(unit.pll_by_part)) if unit.pll_per_year else "",
                *map(_plain, (unit.pressure_mpa, unit.inventory_kg, unit.damage_factor)),
            ]
            for unit in site.units
        ),
    )
    print()
    print_table(
        ("unit", "failure", ">kg/s", ">frequency /yr", ">PLL /yr", "mostly by"),
        (
            [
                *(mode.unit, mode.failure, _plain(mode.mass_flow_kg_s)),
                *map(_rate, (mode.frequency_per_year, mode.pll_per_year)),
                max(mode.pll_by_effect, key=mode.pll_by_effect.__getitem__).replace("_", " "),
            ]
            for mode in site.modes[:top]
            if mode.pll_per_year
        ),
    )
    print()
    print_table(
        ("people", "role", ">count", ">present", ">individual risk /yr", ">limit", ">PLL /yr"),
        (
            [
                *(group.id, group.role, figure(group.count), f"{group.present:.0%}"),
                *map(_rate, (group.individual_risk_per_year, group.limit_per_year)),
                _rate(group.pll_per_year),
            ]
            for group in site.people
        ),
    )
    if remedy := site.mitigation:
        if remedy.possible:
            print("\nThe fewest measures that make it tolerable:")
        else:
            print("\nNo set of the measures makes it tolerable. The most that they can do:")
        if site.provisional:
            print("  (An asset that has not been assessed may call for more.)")
        for step in remedy.measures:
            print(f"  {step.unit}: {step.measure}")
        print(f"They leave a potential loss of life of {remedy.pll_per_year:.2e} a year.")
        for reason in remedy.reasons:
            print(f"  {reason}")
    if overrides := site.basis["overrides"]:
        print("\n" + fill(f"Set for this site: {'; '.join(overrides)}.", 100))
    print("\n" + fill(f"Assumed: {'; '.join(site.basis['assumed'])}.", 100))


def _print_comparison(sites: Sequence[StationAssessed]) -> None:
    def at_least(site: StationAssessed, deaths: int) -> str:
        return _rate(next((p.frequency_per_year for p in site.fn if p.deaths >= deaths), 0))

    def public(site: StationAssessed) -> str:
        risks = (group.individual_risk_per_year for group in site.people if group.role == "public")
        return _rate(max(risks, default=None))

    def remedy(site: StationAssessed) -> str:
        if not site.mitigation:
            return "0" if site.tolerable else "?"
        return str(len(site.mitigation.measures)) if site.mitigation.possible else "none will do"

    rows = {
        "verdict": [site.verdict.replace("_", " ") for site in sites],
        "loss of life /yr": [_rate(site.pll_per_year) for site in sites],
        **{f"{n} or more deaths /yr": [at_least(site, n) for site in sites] for n in (1, 10, 50)},
        "public individual risk /yr": list(map(public, sites)),
        "worst unit": [site.units[0].id for site in sites],
        "worst failure": [" ".join(f"{m.unit}, {m.failure}" for m in s.modes[:1]) for s in sites],
        "measures needed": list(map(remedy, sites)),
    }
    print_table(("", *(f">{site.site}" for site in sites)), ([k, *v] for k, v in rows.items()))
    for site in sites:
        if site.provisional or site.verdict == "unknown":
            print(f"{site.site}: its figures may be too low. {site.reasons[0]}")
    found = _comparison(sites)
    print(f"\nSafest first, by loss of life: {', '.join(found['safest_first'])}.")
    if (holds := found["thesis_ranking_holds"]) is not None:
        finding = "holds" if holds else "does not hold"
        print(
            f"Lee's thesis finds natural gas the safest, which {finding} here.\n"
            "It publishes no layout, population or frequencies, so these are not its sites."
        )


def _print_designs(designs: Sequence[tuple[str, Balance]]) -> None:
    if not designs:
        return
    rows: list[tuple[Any, ...]] = [
        (name, d.feed_nm3_per_nm3, d.energy_kwh_per_nm3, d.reforming_efficiency)
        for name, d in designs
    ]
    if any(design.kind == "natural_gas" for _, design in designs):
        published = table("designs")["published"].items()
        rows += [(f"{name} (thesis, Table 2.3)", *figures) for name, figures in published]
    print()
    print_table(
        ("for 1 Nm³ of hydrogen", ">feed Nm³", ">energy kWh", ">efficiency"),
        (
            [name, _plain(feed), _plain(energy), f"{efficiency:.1%}" if efficiency else ""]
            for name, feed, energy, efficiency in rows
        ),
    )
    if len(rows) > len(designs):
        print("The balance takes its inputs from the thesis, so it is no independent check of it.")
