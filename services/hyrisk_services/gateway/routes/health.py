"""Whether the system runs, and how far behind it is."""

from typing import Any

from fastapi import APIRouter, Response
from fastapi.responses import JSONResponse

from hyrisk.bus import operations
from hyrisk_services import service_names
from hyrisk_services.gateway.context import Results

_SERVICES = service_names()
routes = APIRouter(tags=["health"])


@routes.get("/healthz")
async def healthz() -> dict[str, str]:
    return {"status": "ok"}


@routes.get("/readyz")
async def readyz(view: Results) -> Response:
    found = await operations.status(view.server, _SERVICES)
    waiting = [service["name"] for service in found["services"] if not service["alive"]]
    return JSONResponse({"ready": not waiting, "waiting_for": waiting}, 503 if waiting else 200)


@routes.get("/api/v1/status")
async def status(view: Results) -> dict[str, Any]:
    return await operations.status(view.server, _SERVICES)
