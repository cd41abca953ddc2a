"""What a route may ask for."""

from typing import Annotated

from fastapi import Depends, HTTPException, Query, Request

from hyrisk.bus.view import View
from hyrisk.events.envelope import Event
from hyrisk.events.plan import PlanMade
from hyrisk.settings import Settings
from hyrisk_services.gateway.latest import SERVICE, Latest


async def _view(request: Request) -> View[Latest]:
    return View(request.app.state.server, SERVICE)


async def _settings(request: Request) -> Settings:
    return request.app.state.settings


Results = Annotated[View[Latest], Depends(_view)]
Configured = Annotated[Settings, Depends(_settings)]
Offset = Annotated[int, Query(ge=0, le=10**9)]
Limit = Annotated[int, Query(ge=1, le=10_000)]


async def plan_of(view: View[Latest], asset_id: str) -> Event[PlanMade]:
    """An asset's latest plan event, or 404."""
    if not (states := await view.states([asset_id])) or not states[0].event:
        raise HTTPException(404, f"there is no asset {asset_id!r}")
    return states[0].event
