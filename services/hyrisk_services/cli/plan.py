"""hyrisk plan"""

from collections.abc import Sequence
from datetime import date
from pathlib import Path
from typing import Annotated, Any

import typer

from hyrisk.errors import InputError
from hyrisk.exports.words import remedy_cells, task_title
from hyrisk_services.cli import fleet_source as source
from hyrisk_services.cli import options
from hyrisk_services.cli.client import Gateway
from hyrisk_services.cli.output import Row, figure, note, print_csv, print_json, print_table

_PAGE = 1000
_DATES = {"assessed_on", "inspection_due", "plan_date", "holds_until", "digs_by", "by", "dig_by"}


def plan(
    register: source.Register = None,
    export: Annotated[
        list[Path] | None, typer.Option(help="Write it as .csv, .xlsx or .ics. May be repeated.")
    ] = None,
    remedies: Annotated[
        bool, typer.Option(help="Seek what would meet a target that inspection cannot.")
    ] = True,
    url: options.Url = None,
    top: options.Top = 50,
    output: options.Format = "table",
    *,
    given: source.Source,
) -> None:
    """What to inspect, how, by when and why; and what to change where that is not enough."""
    from hyrisk.exports.plan import MEDIA_TYPES, export_plan, task_sheet

    given.check(register, url)
    kinds = {path: path.suffix.lower().lstrip(".") for path in export or ()}
    for path, kind in kinds.items():
        if kind not in MEDIA_TYPES:
            raise InputError(f"--export: {path} must end in .csv, .xlsx or .ics")
        if register and path.resolve() == register.resolve():
            raise InputError(f"--export: {path} is the register")
    limit = top if output == "table" and not export else None
    remedies &= output != "csv" or "xlsx" in kinds.values()
    if register:
        plans, total = _from_files(register, given, remedies, limit)
    else:
        plans, total = _live(url, given, remedies, limit)
    for path, kind in kinds.items():
        try:
            path.write_bytes(export_plan(plans, kind))
        except OSError as error:
            raise InputError(f"--export: {path}: {error.strerror}") from None
        note(f"Written: {path}")
    if output == "json":
        print_json({"format_version": 1}, "plans", [plans])
    elif output == "csv":
        columns, rows = task_sheet(plans)
        print_csv(columns, [rows])
    else:
        _print(plans[:top], total)


def _from_files(
    register: Path, given: source.Source, remedies: bool, limit: int | None
) -> tuple[list[dict[str, Any]], int]:
    from hyrisk.assessment.planning.answers import plan_objects
    from hyrisk.learning.predictor import load_predictor
    from hyrisk.models.risk import ranking
    from hyrisk.settings import load_settings

    settings = load_settings()
    facts = given.facts(register, settings)
    order, plans = ranking(facts.risk.risk_m2_per_year, facts.damage.id)[:limit], []
    predictor = load_predictor(settings.faf_model) if remedies else None
    for start in range(0, len(order), 5 * _PAGE):
        if start:
            note(f"Planned {start:,} of {len(order):,} assets")
        part = facts.take(order[start : start + 5 * _PAGE])
        plans += plan_objects(part, settings.assumptions, predictor)
    return plans, len(facts)


def _live(
    url: str | None, given: source.Source, remedies: bool, limit: int | None
) -> tuple[list[dict[str, Any]], int]:
    gateway = Gateway(url)
    plans: dict[str, dict[str, Any]] = {}
    query = {"asset": given.assets or [], "remedies": remedies, "limit": min(limit or _PAGE, _PAGE)}
    query |= {} if given.site is None else {"site": given.site}
    offset, total = 0, 1
    while offset < min(total, limit or total):
        reply = gateway.request("GET", "plan", content=None, offset=offset, **query)
        plans |= {found["id"]: _dated(found) for found in reply["plans"]}
        offset, total = offset + reply["limit"], reply["total"]
    return [*plans.values()], total


def _dated(value: Any) -> Any:
    if isinstance(value, dict):
        return {
            k: date.fromisoformat(v) if k in _DATES and v else _dated(v) for k, v in value.items()
        }
    return [*map(_dated, value)] if isinstance(value, list) else value


def _print(plans: Sequence[Row], total: int) -> None:
    for found in plans:
        risks = (found[f"risk_{case}m2_per_year"] for case in ("", "without_", "with_"))
        now, without, with_work = map(figure, risks)
        then = f"{without} without the work and {with_work} with it" if found["tasks"] else without
        print(f"{found['id']}: risk {now} m2/yr now; on {found['plan_date']}, {then}")
        for task in found["tasks"]:
            print(f"  by {task['by']}  {task_title(task)}. {task['why']}")
            print(f"{'':17}{task['technique']}.")
        print(f"  {found['verdict']}" + f" {found['holds_until']}." * bool(found["holds_until"]))
        if found["remedies"] == [] and not found["meets_target"]:
            print("  No lower pressure, swing or hydrogen share would meet it, even with work.")
        for text in found["flags"]:
            print(f"  ! {text}")
        print()
    rows = [
        [found["id"], *remedy_cells(remedy)]
        for found in plans
        for remedy in found["remedies"] or ()
    ]
    if rows:
        print("Each of these holds the targets until the plan date. A negative loss is a gain.")
        headers = ("asset", "lower", ">from", ">to", ">flow lost", ">storage lost MWh", "with")
        print_table(headers, rows)
        print()
    print(f"Assets: {len(plans):,} of {total:,}. The work is taken to find nothing new.")
