"""The events that were set aside."""

from typing import Any

from fastapi import APIRouter, HTTPException

from hyrisk.bus import operations
from hyrisk_services.gateway.context import Limit, Results

routes = APIRouter(tags=["dead letters"])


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
