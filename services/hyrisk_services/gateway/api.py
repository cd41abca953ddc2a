"""The routes. docs/api.md describes them."""

import asyncio
from collections.abc import Awaitable, Callable
from typing import Annotated, Any
from urllib.parse import urlsplit

from fastapi import APIRouter, Depends, FastAPI, HTTPException, Query, Request, Response
from fastapi.responses import JSONResponse, RedirectResponse

from hyrisk.assessment.outcome import Assessment
from hyrisk.assessment.registration import check_site
from hyrisk.bus import operations
from hyrisk.bus.connection import Server
from hyrisk.bus.view import View
from hyrisk.errors import InputError
from hyrisk.events.envelope import TYPES, Event, load_json, parse_event
from hyrisk.events.inputs import Register
from hyrisk.events.plan import PlanMade
from hyrisk_services import service_names
from hyrisk_services.gateway.latest import COLLECTIONS, SERVICE, Latest, member_key

MAX_BODY_BYTES = 256 * 2**20
_LOOPBACK = ("127.0.0.1", "localhost", "::1")
_SERVICES = service_names()


async def _view(request: Request) -> View[Latest]:
    return View(request.app.state.server, SERVICE)


Results = Annotated[View[Latest], Depends(_view)]
Limit = Annotated[int, Query(ge=1, le=10_000)]
routes = APIRouter()


def create_app(server: Server) -> FastAPI:
    # FastAPI's own documentation pages load their scripts from the internet.
    app = FastAPI(title="HyRisk", version="1", docs_url=None, redoc_url=None)
    app.state.server = server
    app.include_router(routes, dependencies=[Depends(_refuse_other_sites)])
    app.add_exception_handler(InputError, _answer(422))
    for error in operations.SERVER_ERRORS:
        app.add_exception_handler(error, _answer(503, {"Retry-After": "5"}))
    return app


def _answer(
    status: int, headers: dict[str, str] | None = None
) -> Callable[[Request, Exception], Awaitable[Response]]:
    async def handler(request: Request, error: Exception) -> Response:
        return JSONResponse({"detail": str(error)}, status, headers)

    return handler


async def _refuse_other_sites(request: Request) -> None:
    """A browser on this machine must not act here for a page from elsewhere."""
    host, origin = request.headers.get("host", ""), request.headers.get("origin")
    if urlsplit(f"//{host}").hostname not in _LOOPBACK or origin not in (None, f"http://{host}"):
        raise HTTPException(403, "the gateway answers only requests addressed to loopback")


@routes.get("/", include_in_schema=False)
async def home() -> Response:
    return RedirectResponse("/api/v1/assets")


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


def _objects(states: list[Latest]) -> list[dict[str, Any]]:
    plans = [state.event.data for state in states if state.event]
    return Assessment.of(plans).assets() if plans else []


@routes.get("/api/v1/assets")
async def assets(
    view: Results, offset: Annotated[int, Query(ge=0, le=10**9)] = 0, limit: Limit = 100
) -> Response:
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


async def _one(view: View[Latest], asset_id: str) -> Event[PlanMade]:
    if not (states := await view.states([asset_id])) or not states[0].event:
        raise HTTPException(404, f"there is no asset {asset_id!r}")
    return states[0].event


@routes.get("/api/v1/assets/{asset_id:path}")
async def asset(view: Results, asset_id: str) -> Response:
    return JSONResponse(Assessment.of([(await _one(view, asset_id)).data]).assets()[0])


@routes.get("/api/v1/plans/{asset_id:path}")
async def plan(view: Results, asset_id: str) -> Response:
    """The asset's latest plan event, with its inputs and the event that last changed it."""
    return Response((await _one(view, asset_id)).to_json(), media_type="application/json")


@routes.post("/api/v1/events", status_code=202)
async def post_events(view: Results, request: Request) -> dict[str, Any]:
    body = bytearray()
    async for chunk in request.stream():
        body += chunk
        if len(body) > MAX_BODY_BYTES:
            raise HTTPException(413, f"a request holds at most {MAX_BODY_BYTES // 2**20} MiB")
    events = await asyncio.to_thread(_parse, bytes(body))

    # The intake has the last word on sites. Checking here too lets the sender hear of a refusal.
    rows = [row for e in events if isinstance(e.data, Register) for row in e.data.assets]
    named = sorted({event.key for event in events if event.key and _is_about_an_asset(event)})
    sites = await view.sites([*(row.id for row in rows), *named])
    for row in rows:
        check_site(row, sites.setdefault(row.id, row.home))
    await operations.submit(view.server, events)
    return {
        "accepted": len(events),
        "ids": [event.id for event in events],
        "unknown_assets": [name for name in named if name not in sites],
    }


def _is_about_an_asset(event: Event[Any]) -> bool:
    return TYPES[type(event.data)].scope == "asset" and not isinstance(event.data, Register)


def _parse(body: bytes) -> list[Event[Any]]:
    value = load_json(body)
    if not isinstance(value, list):
        return [parse_event(value, as_input=True)]
    events = []
    for number, item in enumerate(value, 1):
        try:
            events.append(parse_event(item, as_input=True))
        except InputError as error:
            raise InputError(f"event {number}: {error}") from None
    return events


@routes.get("/api/v1/dead-letters")
async def dead_letters(view: Results, limit: Limit = 100) -> dict[str, Any]:
    return {"dead_letters": await operations.dead_letters(view.server, limit)}


@routes.post("/api/v1/dead-letters/{letter_id}/retry", status_code=204)
async def retry_dead_letter(view: Results, letter_id: str) -> None:
    if not await operations.retry_dead_letter(view.server, letter_id):
        raise HTTPException(404, f"there is no dead letter {letter_id!r}")


@routes.delete("/api/v1/dead-letters/{letter_id}", status_code=204)
async def discard_dead_letter(view: Results, letter_id: str) -> None:
    if not await operations.discard_dead_letter(view.server, letter_id):
        raise HTTPException(404, f"there is no dead letter {letter_id!r}")


def _serve(collection: str) -> None:
    @routes.get(f"/api/v1/{collection}", name=collection)
    async def members(
        view: Results, offset: Annotated[int, Query(ge=0, le=10**9)] = 0, limit: Limit = 100
    ) -> Response:
        states, total = await view.ranked(offset, limit, collection)
        return JSONResponse({collection: [state.member for state in states], "total": total})

    @routes.get(f"/api/v1/{collection}/{{subject:path}}", name=f"{collection} one")
    async def member(view: Results, subject: str) -> Response:
        if not (states := await view.states([member_key(collection, subject)])):
            raise HTTPException(404, f"{collection}: there is nothing for {subject!r}")
        return JSONResponse(states[0].member)


for _collection in COLLECTIONS.values():
    _serve(_collection)
