"""The web application: the routes, and what becomes of errors."""

import pkgutil
from collections.abc import Awaitable, Callable
from importlib import import_module
from urllib.parse import urlsplit

from fastapi import Depends, FastAPI, HTTPException, Request, Response
from fastapi.responses import JSONResponse

from hyrisk.bus import operations
from hyrisk.bus.connection import Server
from hyrisk.errors import InputError
from hyrisk.settings import Settings
from hyrisk_services.gateway import routes

_LOOPBACK = ("127.0.0.1", "localhost", "::1")


def create_app(server: Server, settings: Settings) -> FastAPI:
    # FastAPI's own documentation pages load their scripts from the internet.
    app = FastAPI(title="HyRisk", version="1", docs_url=None, redoc_url=None)
    app.state.server, app.state.settings = server, settings
    for module in pkgutil.iter_modules(routes.__path__, f"{routes.__name__}."):
        router = import_module(module.name).routes
        app.include_router(router, dependencies=[Depends(_refuse_other_sites)])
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
