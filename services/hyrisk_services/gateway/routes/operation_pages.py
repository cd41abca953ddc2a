"""The pages for alerts, health and uploads."""

from typing import Annotated, Literal

from fastapi import Query, Request, Response

from hyrisk.bus import operations
from hyrisk.uploads import KINDS
from hyrisk_services import service_names
from hyrisk_services.gateway.context import Results
from hyrisk_services.gateway.pages import Paging, page_router, render
from hyrisk_services.gateway.routes import alerts

routes = page_router()
_SERVICES = service_names()
_PAGE = 50


@routes.get("/alerts")
async def alerts_page(
    request: Request,
    view: Results,
    state: Literal["open", "resolved"] = "open",
    page: Annotated[int, Query(ge=1, le=10**6)] = 1,
) -> Response:
    paging = Paging(page, _PAGE).of((await alerts.alerts(view, state, limit=1))["total"])
    found = (await alerts.alerts(view, state, offset=paging.offset, limit=_PAGE))["alerts"]
    assets = await view.sites([alert["subject"] for alert in found])
    return render(request, "alerts", alerts=found, assets=assets, state=state, paging=paging)


@routes.get("/health")
async def health_page(request: Request, view: Results) -> Response:
    status = await operations.status(view.server, _SERVICES)
    letters = await operations.dead_letters(view.server, _PAGE)
    return render(request, "health", status=status, letters=letters)


@routes.get("/upload")
async def upload_page(request: Request) -> Response:
    return render(request, "upload", kinds=KINDS)
