"""Takes events in."""

import asyncio
from typing import Any

from fastapi import APIRouter, HTTPException, Request

from hyrisk.assessment.registration import check_site
from hyrisk.bus import operations
from hyrisk.errors import InputError
from hyrisk.events.envelope import TYPES, Event, load_json, parse_event
from hyrisk.events.inputs import Register
from hyrisk_services.gateway.context import Results

MAX_BODY_BYTES = 256 * 2**20
routes = APIRouter(tags=["events"])


@routes.post("/api/v1/events", status_code=202)
async def post_events(view: Results, request: Request) -> dict[str, Any]:
    body = bytearray()
    async for chunk in request.stream():
        body += chunk
        if len(body) > MAX_BODY_BYTES:
            raise HTTPException(413, f"a request holds at most {MAX_BODY_BYTES // 2**20} MiB")
    return await accept(view, await asyncio.to_thread(_parse, bytes(body)))


async def accept(view: Results, events: list[Event[Any]]) -> dict[str, Any]:
    unknown = await unknown_assets(view, events)
    await operations.submit(view.server, events)
    return {"accepted": len(events), "ids": [e.id for e in events], "unknown_assets": unknown}


async def unknown_assets(view: Results, events: list[Event[Any]]) -> list[str]:
    """The intake has the last word on sites. Checking here lets the sender hear of a refusal."""
    rows = [row for e in events if isinstance(e.data, Register) for row in e.data.assets]
    named = sorted({event.key for event in events if event.key and _is_about_an_asset(event)})
    sites = await view.sites([*(row.id for row in rows), *named])
    for row in rows:
        check_site(row, sites.setdefault(row.id, row.home))
    return [name for name in named if name not in sites]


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
