"""The assets, by risk."""

from typing import Any

from fastapi import APIRouter, Response
from fastapi.responses import JSONResponse

from hyrisk.assessment.outcome import Assessment
from hyrisk.bus import operations
from hyrisk_services import service_names
from hyrisk_services.gateway.context import Limit, Offset, Results, plan_of
from hyrisk_services.gateway.latest import Latest

_SERVICES = service_names()
routes = APIRouter(tags=["assets"])


def _objects(states: list[Latest]) -> list[dict[str, Any]]:
    plans = [state.event.data for state in states if state.event]
    return Assessment.of(plans).assets() if plans else []


@routes.get("/api/v1/assets")
async def assets(view: Results, offset: Offset = 0, limit: Limit = 100) -> Response:
    drained = (await operations.status(view.server, _SERVICES))["drained"]
    states, total = await view.ranked(offset, limit)
    following = f"/api/v1/assets?offset={offset + limit}&limit={limit}"
    return JSONResponse(
        {
            "assets": _objects(states),
            "total": total,
            "offset": offset,
            "limit": limit,
            "next": following if offset + limit < total else None,
            "up_to_date": drained,
        }
    )


@routes.get("/api/v1/assets/{asset_id:path}")
async def asset(view: Results, asset_id: str) -> Response:
    return JSONResponse(Assessment.of([(await plan_of(view, asset_id)).data]).assets()[0])


@routes.get("/api/v1/plans/{asset_id:path}")
async def plan(view: Results, asset_id: str) -> Response:
    """The asset's latest plan event, with its inputs and the event that last changed it."""
    return Response((await plan_of(view, asset_id)).to_json(), media_type="application/json")
