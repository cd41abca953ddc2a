"""Prints assessed assets, whether they come from `assess` or from the gateway."""

from collections.abc import Iterable, Sequence

from hyrisk.exports.ranking import COLUMNS, flat
from hyrisk.exports.words import safe_pressure
from hyrisk_services.cli.output import Row, figure, print_csv, print_table


def print_assets_csv(parts: Iterable[Sequence[Row]]) -> None:
    print_csv(COLUMNS, (map(flat, assets) for assets in parts))


def _due(asset: Row) -> str:
    words = {
        "immediate_repair": "now: REPAIR",
        "open_cracks": "now: CRACKS",
        "target_exceeded": "now",
        "beyond_horizon": "not in horizon",
    }
    return words.get(asset["due_reason"]) or asset["inspection_due"]


def print_ranking(assets: Sequence[Row], total: int) -> None:
    print_table(
        (
            "># ",
            "asset",
            ">DF",
            "driver",
            "FAF",
            ">PoF /yr",
            ">area m2",
            ">risk m2/yr",
            "cell",
            "due",
        ),
        (
            (
                str(rank),
                asset["id"] + " !" * bool(asset["basis"]["flags"]),
                figure(asset["damage_factors"]["total"]),
                (asset["driver"] or "-").removesuffix("_corrosion"),
                asset["faf_class"] or "-",
                figure(asset["pof_per_year"], ".2e"),
                figure(asset["consequence_m2"]),
                figure(asset["risk_m2_per_year"]),
                asset["matrix_cell"] or "-",
                _due(asset),
            )
            for rank, asset in enumerate(assets, 1)
        ),
    )
    shown = f"{len(assets):,} of {total:,}" if len(assets) < total else f"{total:,}"
    days = ", ".join(sorted({asset["assessed_on"] for asset in assets}))
    flagged = " ! marks a flag." * any(asset["basis"]["flags"] for asset in assets)
    print(f"\nAssets: {shown}, on {days}.{flagged} --asset ID shows assumptions and flags.")


def print_digs(digs: Sequence[Row], total: int) -> None:
    print_table(
        (
            "dig by",
            "joint",
            ">from m",
            ">pits",
            ">deepest %",
            ">PoF /yr",
            ">P leak",
            ">P burst",
            ">safe MPa",
        ),
        (
            (
                f"{dig['dig_by']}{' IMMEDIATE' * dig['immediate']}",
                dig["joint"] or "",
                figure(dig["from_m"], ",.2f"),
                str(dig["features"]),
                f"{100 * dig['deepest_fraction']:.0f}",
                *(f"{dig[name]:.1e}" for name in ("pof_per_year", "p_leak", "p_burst")),
                safe_pressure(dig),
            )
            for dig in digs
        ),
    )
    print(f"\nJoints to dig within the horizon: {total:,}. A ? means too deep for B31G by then.")


def print_explanation(asset: Row) -> None:
    factors, run = asset["damage_factors"], asset["pig_run"]
    remarks = {
        "fatigue": asset["faf_class"]
        and f"FAF class {asset['faf_class']}, from the {asset['faf_source'].replace('_', ' ')}",
        "embrittlement": asset["embrittlement_class"] and f"class {asset['embrittlement_class']}",
    }
    why = ", ".join(filter(None, (asset["due_reason"], asset["due_target"], asset["driver"])))
    rows = [
        *((f"{n.replace('_', ' ')} DF", figure(factors[n]), remarks.get(n) or "") for n in factors),
        ("probability of failure", figure(asset["pof_per_year"], ".2e"), "a year"),
        ("consequence", figure(asset["consequence_m2"]), "m2"),
        ("financial consequence", figure(asset["consequence_usd"]), "USD"),
        ("risk", figure(asset["risk_m2_per_year"]), "m2 a year"),
        ("matrix cell", asset["matrix_cell"] or "-", asset["risk_level"] or "not assessed"),
        ("inspection due", asset["inspection_due"] or "-", why),
    ]
    if run:
        rows += [
            ("pig run", run["date"], f"{run['features']:,} unrepaired features"),
            ("equivalent wall", figure(run["equivalent_wall_mm"]), "mm"),
        ]
        if run["pressure_limit_mpa"]:
            rows.append(("pressure limit", figure(run["pressure_limit_mpa"]), "MPa, until repair"))
    if pits := asset["corrosion"]:
        level = f"a year. The {(asset['wall_level'] or 'features').replace('_', ' ')} level counts"
        rows += [
            ("pit growth", figure(pits["rate_mm_per_year"]), f"mm a year, {pits['rate_source']}"),
            ("features' probability", figure(pits["pof_per_year"], ".2e"), level),
        ]
    if load := asset["load"]:
        days = f"in {load['recorded_days']:,.0f} recorded days"
        rows += [
            ("counted cycles", figure(load["counted_cycles"], ",.1f"), days),
            ("largest swing", figure(load["largest_range_mpa"]), "MPa"),
        ]
    if crack := asset["crack"]:
        life = crack["remaining_life_years"]
        rows += [
            ("crack depth", figure(crack["depth_mm"]), f"mm, grown since {crack['since']}"),
            ("critical depth", figure(crack["critical_depth_mm"]), "mm"),
            ("diagram's limit", figure(crack["assessment_depth_mm"]), "mm, with plastic collapse"),
            ("remaining life", "no growth" if life is None else figure(life), "years"),
            (
                "crack level",
                figure(crack["pof_per_year"], ".2e"),
                f"a year. The {asset['fatigue_level'] or 'crack'} level sets the fatigue risk",
            ),
        ]
    print_table((f"{asset['id']} on {asset['assessed_on']}", ">", ""), rows)
    if pits and pits["digs"]:
        print()
        print_digs(pits["digs"][:10], pits["digs_total"])
    for heading in ("flags", "overrides", "assumed", "events"):
        if lines := asset["basis"][heading]:
            print(f"\n{heading.capitalize()}", *lines, sep="\n  ")
    print(f"\nModel version {asset['basis']['model_version']}")
