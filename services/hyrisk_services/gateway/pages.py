"""Renders a page. The page's script fetches it again whenever a result changes."""

import json
from collections.abc import Callable, Coroutine
from dataclasses import dataclass
from hashlib import sha256
from importlib.resources import files
from typing import Any
from urllib.parse import urlencode

from fastapi import APIRouter, HTTPException, Request, Response
from fastapi.exceptions import RequestValidationError
from fastapi.responses import HTMLResponse
from fastapi.routing import APIRoute

from hyrisk.bus.operations import SERVER_ERRORS
from hyrisk.errors import InputError
from hyrisk.exports.charts import for_plotly
from hyrisk.exports.templating import environment
from hyrisk.exports.words import given

STATIC = {path.name: path.read_bytes() for path in (files(__package__) / "static").iterdir()}
STATIC["base.css"] = (files("hyrisk.exports") / "templates" / "base.css").read_bytes()
_STAMP = sha256(b"".join(STATIC.values())).hexdigest()[:8]
_HEADERS = {
    # Plotly writes its own styles. Nothing may come from, or go to, another origin.
    "content-security-policy": "default-src 'self'; style-src 'self' 'unsafe-inline'; "
    "img-src 'self' data: blob:; base-uri 'none'; form-action 'self'; frame-ancestors 'none'",
    "cache-control": "no-store",
}


def link(path: str, /, **query: Any) -> str:
    stated = urlencode({name: value for name, value in query.items() if value})
    return f"{path}?{stated}" if stated else path


_TEMPLATES = environment(__package__)
_TEMPLATES.filters |= {
    "plotly": lambda chart: json.dumps(for_plotly(chart), default=str, separators=(",", ":")),
    "given": given,
}
_TEMPLATES.globals |= {"link": link, "static": lambda name: f"/static/{name}?{_STAMP}"}


@dataclass(frozen=True)
class Paging:
    number: int
    size: int
    total: int = 0

    @property
    def offset(self) -> int:
        return (self.number - 1) * self.size

    def of(self, total: int) -> "Paging":
        """A list that has shrunk shows its last page."""
        return Paging(min(self.number, max(-(-total // self.size), 1)), self.size, total)


def render(request: Request, template: str, status: int = 200, /, **values: Any) -> Response:
    page = _TEMPLATES.get_template(f"{template}.html").render(
        path=request.url.path,
        query=dict(request.query_params),
        may_write=request.state.role == "write",
        has_tokens=bool(request.app.state.keys.tokens),
        **values,
    )
    return HTMLResponse(page, status, _HEADERS)


class _Page(APIRoute):
    def get_route_handler(self) -> Callable[[Request], Coroutine[Any, Any, Response]]:
        handler = super().get_route_handler()

        async def with_errors_as_pages(request: Request) -> Response:
            try:
                return await handler(request)
            except HTTPException as error:
                status, text = error.status_code, error.detail
            except InputError as error:
                status, text = 422, str(error)
            except RequestValidationError as error:
                first = error.errors()[0]
                status, text = 422, f"{first['loc'][-1]}: {first['msg']}"
            except SERVER_ERRORS:
                status, text = 503, "the gateway cannot reach its server. This page keeps trying"
            return render(request, "error", status, text=text)

        return with_errors_as_pages


def page_router() -> APIRouter:
    return APIRouter(route_class=_Page, include_in_schema=False)
