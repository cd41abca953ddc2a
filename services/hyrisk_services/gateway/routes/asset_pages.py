"""An asset's page, and the reasons for its figures."""

from typing import Annotated, Any

from fastapi import Query, Request, Response

from hyrisk.assessment.outcome import Assessment
from hyrisk.assessment.planning.facts import Facts
from hyrisk.assessment.planning.outlook import probability_parts
from hyrisk.events.envelope import Event
from hyrisk.events.plan import PlanMade
from hyrisk.exports import asset_charts
from hyrisk.exports.chain import chain
from hyrisk_services.gateway.context import Configured, Results, plan_of
from hyrisk_services.gateway.latest import Latest, member_key
from hyrisk_services.gateway.pages import page_router, render

routes = page_router()
Id = Annotated[str, Query(alias="id")]


async def _latest(view: Results, name: str) -> tuple[Latest, Event[PlanMade], dict[str, Any]]:
    event = await plan_of(view, name)
    [state] = await view.states([member_key("past", name)])
    return state, event, Assessment.of([event.data]).assets()[0]


@routes.get("/asset")
async def asset_page(request: Request, view: Results, settings: Configured, name: Id) -> Response:
    state, event, asset = await _latest(view, name)
    facts, work = Facts.of([event.data]), event.data.work
    profiles = await view.states([member_key("profiles", name)]) if asset["corrosion"] else []
    past = [(then.day, then.risk_m2_per_year) for then in state.past if then.risk_m2_per_year]
    dates = [task.by for task in work.tasks]
    alerts = await view.states([member_key("alerts", name)])
    return render(
        request,
        "asset",
        today=settings.current_date(),
        asset=asset,
        plan=work.model_dump(),
        alerts=[alert for kept in alerts for alert in kept.alerts if alert.state != "resolved"],
        risk_chart=asset_charts.risk_over_time(facts, dates, past, settings.assumptions),
        shares={part: pof for part, pof in probability_parts(facts).items() if pof},
        charts=[*asset_charts.defect_charts(facts, profiles[0].profile if profiles else None)],
    )


@routes.get("/why")
async def why_page(request: Request, view: Results, settings: Configured, name: Id) -> Response:
    state, event, asset = await _latest(view, name)
    return render(
        request,
        "why",
        asset=asset,
        event=event,
        chain=chain(Facts.of([event.data])),
        register=event.data.asset.model_dump(exclude_none=True),
        default_target=settings.assumptions.default_target_pof_per_year,
        past=state.past[::-1][:15],
    )
