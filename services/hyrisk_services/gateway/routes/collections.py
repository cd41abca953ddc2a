"""The results other than plans: each subject's latest."""

from fastapi import APIRouter, HTTPException, Response
from fastapi.responses import JSONResponse

from hyrisk_services.gateway.context import Limit, Offset, Results
from hyrisk_services.gateway.latest import COLLECTIONS, member_key

routes = APIRouter(tags=["collections"])


def _serve(collection: str) -> None:
    @routes.get(f"/api/v1/{collection}", name=collection)
    async def members(view: Results, offset: Offset = 0, limit: Limit = 100) -> Response:
        states, total = await view.ranked(offset, limit, collection)
        return JSONResponse({collection: [state.member for state in states], "total": total})

    @routes.get(f"/api/v1/{collection}/{{subject:path}}", name=f"{collection} one")
    async def member(view: Results, subject: str) -> Response:
        if not (states := await view.states([member_key(collection, subject)])):
            raise HTTPException(404, f"{collection}: there is nothing for {subject!r}")
        return JSONResponse(states[0].member)


for _collection in COLLECTIONS.values():
    _serve(_collection)
