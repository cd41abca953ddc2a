"""What every page loads: its styles and scripts, and the state of the system."""

import gzip
from functools import cache
from importlib.resources import files
from importlib.util import find_spec
from mimetypes import guess_type
from pathlib import Path
from typing import Any

from fastapi import APIRouter, HTTPException, Request, Response

from hyrisk.bus import operations
from hyrisk.bus.ranking import version
from hyrisk.settings.alerts import RULES
from hyrisk_services import service_names
from hyrisk_services.gateway.context import Results
from hyrisk_services.gateway.latest import alert_index
from hyrisk_services.gateway.pages import STATIC

_BACKLOG = 1000  # Under a steady feed, some entries are always on their way.
_SERVICES = service_names()
routes = APIRouter(include_in_schema=False)


@cache
def _plotly() -> bytes:
    """The script in Plotly's wheel, found without importing the package."""
    spec = find_spec("plotly")
    assert spec
    assert spec.origin
    return gzip.compress((Path(spec.origin).parent / "package_data/plotly.min.js").read_bytes(), 1)


@routes.get("/static/{name}")
def static(request: Request, name: str) -> Response:
    headers = {"cache-control": "private, max-age=604800", "vary": "accept-encoding"}
    if name == "plotly.js":
        if "gzip" not in request.headers.get("accept-encoding", ""):
            return Response(gzip.decompress(_plotly()), 200, headers, "text/javascript")
        return Response(_plotly(), 200, headers | {"content-encoding": "gzip"}, "text/javascript")
    if name not in STATIC:
        raise HTTPException(404, "there is no such file")
    return Response(STATIC[name], 200, headers, guess_type(name)[0])


@routes.get("/examples/register.csv")
def example() -> Response:
    content = (files("hyrisk_services") / "examples" / "register.csv").read_bytes()
    return Response(content, media_type="text/csv")


@routes.get("/pulse")
async def pulse(view: Results) -> dict[str, Any]:
    """Pages ask for this in turn. Held connections would use up a browser's six for one host."""
    status = await operations.status(view.server, _SERVICES)
    firing = await view.counts([(alert_index(rule, "firing"),) for rule in RULES])
    return {
        "version": await version(view),
        "down": [service["name"] for service in status["services"] if not service["alive"]],
        "waiting": (waiting := sum(row["lag"] + row["pending"] for row in status["services"])),
        "behind": waiting > _BACKLOG or any(row["refreshing"] for row in status["services"]),
        "dead_letters": status["dead_letters"],
        "firing": firing.total(),
    }
