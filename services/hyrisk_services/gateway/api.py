"""The web application: the routes, and what becomes of errors."""

import pkgutil
from collections.abc import Awaitable, Callable
from importlib import import_module

from fastapi import FastAPI, Request, Response
from fastapi.responses import JSONResponse

from hyrisk.bus import operations
from hyrisk.bus.connection import Server
from hyrisk.errors import InputError
from hyrisk.settings import Settings
from hyrisk_services.gateway import routes
from hyrisk_services.gateway.access import Guard, Keys


def create_app(server: Server, settings: Settings) -> FastAPI:
    # FastAPI's own documentation pages load their scripts from the internet, so they are off.
    app = FastAPI(title="HyRisk", version="1", openapi_url=None)
    app.state.server, app.state.settings = server, settings
    app.state.keys = Keys.of(settings)
    app.add_middleware(Guard, keys=app.state.keys)
    for module in pkgutil.iter_modules(routes.__path__, f"{routes.__name__}."):
        app.include_router(import_module(module.name).routes)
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
