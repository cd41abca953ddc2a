"""hyrisk what-if"""

from typing import Annotated

import typer

from hyrisk.exports.words import due
from hyrisk_services.cli import fleet_source as source
from hyrisk_services.cli import options
from hyrisk_services.cli.client import Gateway
from hyrisk_services.cli.output import Row, figure, print_csv, print_json, print_table

_FIGURES = ("pof_per_year", "consequence_m2", "risk_m2_per_year", "faf_class", "inspection_due")
_MOST_LIVE = 10_000


def what_if(
    register: source.Register = None,
    h2: Annotated[
        str | None, typer.Option(metavar="SHARE", help="Of hydrogen by volume: 20% or 0.2.")
    ] = None,
    pressure: Annotated[
        str | None, typer.Option(metavar="Q", help="The usual pressure. All others scale with it.")
    ] = None,
    swing: Annotated[
        str | None, typer.Option(metavar="Q", help="The largest swing, under the same peak.")
    ] = None,
    url: options.Url = None,
    top: options.Top = 50,
    output: options.Format = "table",
    *,
    given: source.Source,
) -> None:
    """Assess assets as if they ran differently from today on. Nothing is stored."""
    from hyrisk.assessment.planning import answers
    from hyrisk.readers.questions import read_what_if
    from hyrisk.settings import load_settings

    given.check(register, url)
    question = read_what_if(given.assets or (), given.site, h2, pressure, swing)
    limit = top if output == "table" else None
    if register:
        from hyrisk.learning.predictor import load_predictor

        settings = load_settings()
        facts, predictor = given.facts(register, settings), load_predictor(settings.faf_model)
        found = answers.what_if(facts, question, predictor, settings.assumptions, limit)
    else:
        body, limit = question.model_dump_json().encode(), min(limit or _MOST_LIVE, _MOST_LIVE)
        found = Gateway(url).request("POST", "what-if", content=body, limit=limit)
    if output == "json":
        print_json({"format_version": 1, **found})
    elif output == "csv":
        sides = {
            f"{side}_{name}": (side, name) for name in _FIGURES for side in ("before", "after")
        }
        rows = (
            a | {key: a[side][name] for key, (side, name) in sides.items()} for a in found["assets"]
        )
        print_csv(("id", "site", *sides, "flags"), [rows])
    else:
        _print(found)


def _print(found: Row) -> None:
    def cells(side: Row) -> list[str]:
        pof, risk = figure(side["pof_per_year"], ".2e"), figure(side["risk_m2_per_year"])
        return [side["faf_class"] or "-", pof, risk, side["matrix_cell"] or "-", due(side)]

    print_table(
        ("asset", "FAF", "PoF /yr", "risk m2/yr", "cell", "due"),
        (
            [
                asset["id"],
                *(
                    old if old == new else f"{old} -> {new}"
                    for old, new in zip(cells(asset["before"]), cells(asset["after"]), strict=True)
                ),
            ]
            for asset in found["assets"]
        ),
    )
    before, after = found["before"], found["after"]
    risks = " -> ".join(figure(side["risk_m2_per_year"]) for side in (before, after))
    print(f"\nAssets: {found['total']:,}. Total risk: {risks} m2/yr. ", end="")
    print(f"Due now: {before['due_now']:,} -> {after['due_now']:,}.")
    for asset in found["assets"]:
        for text in asset["flags"]:
            print(f"! {asset['id']}: {text}")
