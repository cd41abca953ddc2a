"""The pages for bunkering, procedures and stations."""

from datetime import UTC, datetime
from typing import Annotated, Any, TypeVar

from fastapi import HTTPException, Query, Request, Response

from hyrisk.events.people import BunkeringAssessed, ProcedureAssessed
from hyrisk.events.stations import StationAssessed
from hyrisk.exports import site_charts
from hyrisk.models.columns import Record
from hyrisk_services.gateway.context import Results
from hyrisk_services.gateway.latest import COLLECTIONS, member_key
from hyrisk_services.gateway.pages import Paging, page_router, render

routes = page_router()
R = TypeVar("R", bound=Record)
Id = Annotated[str, Query(alias="id")]
Number = Annotated[int, Query(ge=1, le=10**6)]
_PAGE = 12


async def _members(
    view: Results, model: type[R], name: str, page: int
) -> tuple[R | None, dict[str, Any]]:
    """The member asked for or else the first, and the list to choose from."""
    collection, paging = COLLECTIONS[model], Paging(page, _PAGE)
    states, total = await view.ranked(paging.offset, _PAGE, collection)
    members = [state.member for state in states]
    if name and not (states := await view.states([member_key(collection, name)])):
        raise HTTPException(404, f"there is nothing for {name!r}")
    shown = states[0].member if states else None
    found = model(**{key: shown[key] for key in model.model_fields}) if shown else None
    return found, {"members": members, "shown": shown, "paging": paging.of(total)}


def _has_expired(advised: dict[str, Any]) -> bool:
    """The service ends its own advice, unless it is down."""
    end = advised["valid_until"]
    return bool(end) and datetime.fromisoformat(end) < datetime.now(UTC)


@routes.get("/bunkering")
async def bunkering(request: Request, view: Results, name: Id = "", page: Number = 1) -> Response:
    found, listed = await _members(view, BunkeringAssessed, name, page)
    has_expired = bool(found and _has_expired(listed["shown"]))
    listed["members"] = [
        member | {"advice": "unknown"} if _has_expired(member) else member
        for member in listed["members"]
    ]
    return render(request, "bunkering", found=found, has_expired=has_expired, **listed)


@routes.get("/people")
async def people(request: Request, view: Results, name: Id = "", page: Number = 1) -> Response:
    found, listed = await _members(view, ProcedureAssessed, name, page)
    network = found and site_charts.network(found)
    return render(request, "people", found=found, network=network, **listed)


@routes.get("/stations")
async def stations(request: Request, view: Results, name: Id = "", page: Number = 1) -> Response:
    found, listed = await _members(view, StationAssessed, name, page)
    charts = [site_charts.station_map(found), site_charts.fn_curve(found)] if found else []
    return render(request, "stations", found=found, charts=charts, **listed)
