"""hyrisk budget"""

from pathlib import Path
from typing import Annotated

import typer

from hyrisk.errors import InputError
from hyrisk_services.cli import fleet_source as source
from hyrisk_services.cli import options
from hyrisk_services.cli.client import Gateway
from hyrisk_services.cli.output import Row, figure, note_columns, print_csv, print_json, print_table

_COLUMNS = ("year", "by", "id", "mechanism", "effectiveness", "cost_usd", "technique")
_PLANS = {"none": "no inspection", "budget": "this budget", "fixed_interval": "every five years"}


def budget(
    yearly: Annotated[float, typer.Option(metavar="USD", help="The budget for each year.")],
    register: source.Register = None,
    costs: Annotated[Path | None, typer.Option(help="A table of inspection costs.")] = None,
    years: Annotated[int, typer.Option(min=1, max=20, help="How many years to plan.")] = 5,
    url: options.Url = None,
    top: options.Top = 50,
    output: options.Format = "table",
    *,
    given: source.Source,
) -> None:
    """Choose the inspections that remove the most risk, and compare a fixed five-year interval."""
    import orjson

    from hyrisk.models.costs import Cost
    from hyrisk.readers.costs import read_costs
    from hyrisk.settings import load_settings

    given.check(register, url)
    if not 0 < yearly <= 1e13:
        raise InputError("--yearly: the budget must be a sum above 0")
    prices: list[Cost] = []
    if costs:
        table, prices = read_costs(costs)
        note_columns(table)
    if register:
        from hyrisk.assessment.planning.budget import plan_budget

        settings = load_settings()
        facts = given.facts(register, settings)
        found = plan_budget(facts, yearly, years, prices, settings.assumptions)
    else:
        money = {"yearly_budget_usd": yearly, "years": years, "costs": [*map(vars, prices)]}
        body = orjson.dumps(given.selection().model_dump() | money)
        found = Gateway(url).request("POST", "what-if", "budget", content=body)
    if output == "json":
        print_json({"format_version": 1, **found})
    elif output == "csv":
        print_csv(_COLUMNS, [found["work"]])
    else:
        _print(found, top)


def _print(found: Row, top: int) -> None:
    print_table(
        (">year", "asset", "inspect for", "grade", ">cost USD"),
        (
            (*(str(item[name]) for name in ("year", *_COLUMNS[2:5])), figure(item["cost_usd"]))
            for item in found["work"][:top]
        ),
    )
    print(f"\nInspections: {len(found['work']):,}. Over {found['years']} years:")
    print_table(
        ("plan", ">cost USD", ">dearest year", ">risk, summed m2", ">assets past a target"),
        (
            (
                _PLANS[plan["plan"]],
                *map(figure, (plan["cost_usd"], max(plan["cost_usd_by_year"]), plan["risk_m2"])),
                f"{plan['assets_past_target']:,}",
            )
            for plan in found["comparison"]
        ),
    )
    print()
    if past := found["comparison"][1]["past_target"]:
        print(f"Past a target in spite of this budget: {', '.join(past)}. See `hyrisk plan`.")
    if found["shortfall_fraction"] >= 0.001:
        print(f"The best choice may remove up to {found['shortfall_fraction']:.1%} more risk.")
    for text in found["flags"]:
        print(f"! {text}")
