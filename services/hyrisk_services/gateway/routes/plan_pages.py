"""The pages for the plan, what-ifs and a budget."""

from math import inf
from typing import Annotated

from fastapi import Query, Request, Response

from hyrisk.bus.ranking import Ranking
from hyrisk.errors import InputError
from hyrisk.models.questions import Selection
from hyrisk.readers.questions import read_what_if
from hyrisk_services.gateway import questions
from hyrisk_services.gateway.context import Configured, Results
from hyrisk_services.gateway.pages import Paging, page_router, render

routes = page_router()
_PAGE, _MOST_SHOWN = 20, 100


@routes.get("/plan")
async def plan_page(
    request: Request, view: Results, page: Annotated[int, Query(ge=1, le=10**7)] = 1
) -> Response:
    due = Ranking(view, "due")
    [total] = await due.counts([(-inf, inf)])
    if not total:
        return render(request, "empty")
    paging = Paging(page, _PAGE).of(total)
    states = await view.states(await due.page(paging.offset, _PAGE))
    plans = [
        {"id": state.event.key, **state.event.data.work.model_dump()}
        for state in states
        if state.event
    ]
    return render(request, "plan", plans=plans, paging=paging)


@routes.get("/remedies")
async def remedies_page(
    request: Request, view: Results, settings: Configured, name: Annotated[str, Query(alias="id")]
) -> Response:
    names = await questions.selected(view, Selection(assets=[name]))
    [plan] = await questions.plans(view, settings, names, remedies=True)
    return render(request, "remedies", plan=plan)


@routes.get("/what-if")
async def what_if_page(
    request: Request,
    view: Results,
    settings: Configured,
    asset: str = "",
    site: str = "",
    h2: str = "",
    pressure: str = "",
    swing: str = "",
    ask: bool = False,
) -> Response:
    answer, fault = None, ""
    try:
        if ask:
            share = h2.strip() and f"{h2.strip().removesuffix('%')}%"
            names = [asset.strip()] * bool(asset.strip())
            question = read_what_if(names, site.strip() or None, share, pressure, swing)
            answer = await questions.what_if(view, settings, question, _MOST_SHOWN)
    except InputError as error:
        fault = str(error).replace("--", "")
        if fault.startswith("h2:"):  # The command's own advice is for a fraction.
            fault = f"hydrogen: {h2!r} is not a percentage from 0 to 100"
    return render(request, "what_if", answer=answer, fault=fault)


@routes.get("/budget")
async def budget_page(
    request: Request,
    view: Results,
    settings: Configured,
    yearly: Annotated[float | None, Query(gt=0, le=1e13)] = None,
    years: Annotated[int, Query(ge=1, le=20)] = 5,
    site: str = "",
) -> Response:
    answer, fault = None, ""
    try:
        if yearly:
            given = questions.Budget(
                yearly_budget_usd=yearly, years=years, site=site.strip() or None
            )
            answer = await questions.budget(view, settings, given)
    except InputError as error:
        fault = str(error)
    return render(request, "budget", answer=answer, fault=fault, most=_MOST_SHOWN)
