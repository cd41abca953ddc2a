"""The plan, what-ifs and budgets. None of them changes anything."""

from typing import Annotated, Any, Literal

import orjson
from fastapi import APIRouter, Query, Response

from hyrisk.exports.plan import MEDIA_TYPES, export_plan
from hyrisk.models.questions import Selection, WhatIf
from hyrisk_services.gateway import questions
from hyrisk_services.gateway.context import Configured, Limit, Offset, Results
from hyrisk_services.gateway.questions import computed, selected

routes = APIRouter(tags=["planning"])
Assets = Annotated[list[str] | None, Query(alias="asset")]


def _json(value: dict[str, Any]) -> Response:
    return Response(orjson.dumps({"format_version": 1, **value}), media_type="application/json")


@routes.get("/api/v1/plan")
async def plan(
    view: Results,
    settings: Configured,
    assets: Assets = None,
    site: str | None = None,
    remedies: bool = True,
    offset: Offset = 0,
    limit: Limit = 100,
) -> Response:
    """The work for each asset, from the highest risk down."""
    names = await selected(view, Selection(assets=assets or (), site=site))
    plans = await questions.plans(view, settings, names[offset : offset + limit], remedies)
    return _json({"total": len(names), "offset": offset, "limit": limit, "plans": plans})


@routes.get("/api/v1/plan.{kind}")
async def plan_file(
    view: Results,
    settings: Configured,
    kind: Literal["csv", "xlsx", "ics"],
    assets: Assets = None,
    site: str | None = None,
    remedies: bool = True,
) -> Response:
    """The whole plan as a file. Only the workbook holds the remedies."""
    names = await selected(view, Selection(assets=assets or (), site=site))
    plans = await questions.plans(view, settings, names, remedies and kind == "xlsx")
    return _file(
        f"plan.{kind}", await computed(lambda: export_plan(plans, kind)), MEDIA_TYPES[kind]
    )


@routes.post("/api/v1/what-if")
async def what_if(
    view: Results, settings: Configured, question: WhatIf, limit: Limit = 100
) -> Response:
    """The selected assets, assessed as if they ran so from today on."""
    return _json(await questions.what_if(view, settings, question, limit))


@routes.post("/api/v1/what-if/budget")
async def budget(view: Results, settings: Configured, given: questions.Budget) -> Response:
    """The inspections that remove the most risk for a yearly budget."""
    return _json(await questions.budget(view, settings, given))


@routes.get("/api/v1/report.{kind}")
async def report(
    view: Results,
    settings: Configured,
    kind: Literal["html", "xlsx"],
    assets: Assets = None,
    site: str | None = None,
) -> Response:
    """The report that `hyrisk report` writes, from the live results."""
    content = await questions.report(
        view, settings, Selection(assets=assets or (), site=site), kind
    )
    return _file(f"report.{kind}", content, MEDIA_TYPES.get(kind, "text/html"))


def _file(name: str, content: bytes, media_type: str) -> Response:
    return Response(
        content, 200, {"content-disposition": f'attachment; filename="{name}"'}, media_type
    )
