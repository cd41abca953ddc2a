"""Describes the API and the streams, for programs."""

from functools import cache
from typing import Any

from fastapi import APIRouter, Request

from hyrisk_services.gateway import documents

routes = APIRouter(include_in_schema=False)
# Each takes a while to make, so these routes run in a thread, and only the first call pays.
_openapi, _asyncapi = cache(documents.openapi), cache(documents.asyncapi)


@routes.get("/openapi.json")
def openapi(request: Request) -> dict[str, Any]:
    return _openapi(request.app)


@routes.get("/asyncapi.json")
def asyncapi() -> dict[str, Any]:
    return _asyncapi()
