"""The fleet's page. It reads only indexes and the rows that it shows, whatever the fleet's size."""

from collections import Counter
from datetime import timedelta
from math import inf
from typing import Annotated, Any, Literal

from fastapi import Query, Request, Response

from hyrisk.assessment.outcome import Assessment
from hyrisk.bus.ranking import Ranking, all_sites
from hyrisk.bus.view import View
from hyrisk.exports import fleet_charts
from hyrisk.exports.charts import Chart
from hyrisk.settings.alerts import RULES
from hyrisk_services.gateway import orders
from hyrisk_services.gateway.context import Configured, Results
from hyrisk_services.gateway.latest import Latest, alert_index
from hyrisk_services.gateway.pages import Paging, link, page_router, render

routes = page_router()
_PAGE, _MOST_URGENT, _MOST_PLOTTED = 25, 6, 500


async def _rows(view: View[Latest], names: list[str]) -> list[dict[str, Any]]:
    plans = [state.event.data for state in await view.states(names) if state.event]
    assets = Assessment.of(plans).assets() if plans else []
    return [a | {"work": plan.work.model_dump()} for a, plan in zip(assets, plans, strict=True)]


async def _iso_risk(view: View[Latest], total: int) -> Chart | None:
    names = await Ranking(view).page(0, _MOST_PLOTTED)
    pofs, areas = [await Ranking(view, by).scores(names) for by in ("probability", "consequence")]
    columns = ([found[name] for name in names] for found in (pofs, areas))
    links = [link("/asset", id=name) for name in names]
    return fleet_charts.iso_risk(names, next(columns), next(columns), total, links)


async def _unassessed(view: View[Latest]) -> list[str]:
    """With no active mechanism, an asset's probability is 0. It belongs in no cell."""
    return await Ranking(view, "probability").within(0, 0)


async def _cells(view: View[Latest], unassessed: list[str]) -> dict[str, int]:
    order, codes = Ranking(view, "cell"), range(len(orders.CELLS))
    counts = await order.counts([(code, code) for code in codes])
    left_out = Counter((await order.scores(unassessed)).values())
    return {orders.CELLS[code]: counts[code] - left_out[code] for code in codes}


async def _matching(view: View[Latest], search: str, cell: str) -> list[str]:
    if cell:
        code = orders.CELLS.index(cell)
        names = [*{*await Ranking(view, "cell").within(code, code)} - {*await _unassessed(view)}]
        if not search:
            return names
    sites = await view.sites(names) if cell else await all_sites(view)
    wanted = search.casefold()
    return [name for name, site in sites.items() if wanted in f"{name}\t{site}".casefold()]


@routes.get("/")
async def fleet(
    request: Request,
    view: Results,
    settings: Configured,
    q: str = "",
    cell: Annotated[str, Query(pattern="^([1-5][A-E])?$")] = "",
    sort: Literal["risk", "name", "probability", "consequence", "due"] = "risk",
    reverse: bool = False,
    page: Annotated[int, Query(ge=1, le=10**7)] = 1,
) -> Response:
    today, due = settings.current_date(), Ranking(view, "due")
    spans = (-inf, inf), orders.DUE_NOW, orders.NEEDS_REPAIR, orders.due_by(today + timedelta(365))
    total, now, repairs, soon = await due.counts(spans)
    if not total:
        return render(request, "empty")
    order = Ranking(view) if sort == "risk" else Ranking(view, sort)
    if q.strip() or cell:
        scores = await order.scores(await _matching(view, q.strip(), cell))
        paging = Paging(page, _PAGE).of(len(scores))
        ordered = sorted(scores, key=lambda name: (-scores[name], name), reverse=reverse)
        names = ordered[paging.offset :][:_PAGE]
    else:
        paging = Paging(page, _PAGE).of(total)
        names = await order.page(paging.offset, _PAGE, reverse)
    unassessed = await _unassessed(view)
    firing = await view.counts([(alert_index(rule, "firing"),) for rule in RULES])
    return render(
        request,
        "fleet",
        today=today,
        counts={
            "all": total,
            "now": now,
            "repair": repairs,
            "soon": soon,
            "unassessed": len(unassessed),
            "firing": firing.total(),
        },
        urgent=await _rows(view, await due.page(0, min(now, _MOST_URGENT)) if now else []),
        matrix=fleet_charts.matrix(await _cells(view, unassessed), settings.assumptions),
        areas=settings.assumptions.matrix_area_m2,
        iso_risk=await _iso_risk(view, total),
        assets=await _rows(view, names),
        paging=paging,
        sort=sort,
        reverse=reverse,
    )
