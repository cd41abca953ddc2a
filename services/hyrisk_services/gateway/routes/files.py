"""Takes a file as `hyrisk send` would, or only tells how it would be read."""

import re
import tempfile
from collections import Counter
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from datetime import date
from pathlib import Path
from typing import Annotated, Any

from fastapi import APIRouter, HTTPException, Query, Request
from pydantic import Field, ValidationError

from hyrisk.errors import InputError, collected_warnings, describe
from hyrisk.events.envelope import Event
from hyrisk.models.asset import FIRST_DATE, LAST_DATE, Name
from hyrisk.models.choices import Effectiveness
from hyrisk.models.columns import Record
from hyrisk.readers.layout import Layout
from hyrisk.readers.table import opened_tables
from hyrisk.uploads import KINDS, Upload
from hyrisk_services.gateway.context import Results
from hyrisk_services.gateway.questions import computed
from hyrisk_services.gateway.routes.events import MAX_BODY_BYTES, accept, unknown_assets

routes = APIRouter(tags=["events"])
Stated = Annotated[str, Query(description="JSON: the options of `send`, and a `layout`.")]
FileName = Annotated[str, Query(min_length=1, max_length=200)]


class Options(Record):
    asset: Name | None = None
    site: Name | None = None
    day: date | None = Field(None, alias="date", ge=FIRST_DATE, le=LAST_DATE)
    effectiveness: Effectiveness | None = None
    unit: str | None = None
    time_zone: str | None = None
    keep_zeros: bool = False
    restart: bool = False
    place: int | None = Field(None, ge=1)
    layout: Layout = Field(default_factory=Layout)  # What a mapping file holds.


@asynccontextmanager
async def _received(request: Request, name: str) -> AsyncIterator[Path]:
    """The body as a file. It keeps its name, by which a procedure or a site may be called."""
    with tempfile.TemporaryDirectory(prefix="hyrisk-") as folder:
        plain = re.sub(r"[/\\\x00-\x1f]", "_", name).encode()[-200:].decode(errors="ignore")
        path = Path(folder) / (plain.lstrip(".") or "file")
        with path.open("wb") as file:
            async for chunk in request.stream():
                if file.tell() + len(chunk) > MAX_BODY_BYTES:
                    raise HTTPException(413, f"a file holds at most {MAX_BODY_BYTES // 2**20} MiB")
                file.write(chunk)
        yield path


def _read(path: Path, name: str, kind: str, stated: str) -> tuple[list[Event[Any]], dict[str, Any]]:
    events, fault = [], None
    with collected_warnings() as warnings, opened_tables() as tables:
        try:
            options = Options.model_validate_json(stated)
            for key in options.model_dump(by_alias=True, exclude_defaults=True).keys() - {"layout"}:
                if kind in KINDS and f"--{key.replace('_', '-')}" not in KINDS[kind]:
                    raise InputError(f"{key} has no meaning for this kind of file")
            events = Upload(path, **vars(options)).events(kind)
        except ValidationError as error:
            fault = describe(error)
        except InputError as error:
            fault = str(error).replace(str(path), name)
    return events, {
        "error": fault,
        "warnings": [text.replace(str(path), name) for text in dict.fromkeys(warnings)],
        "table": tables[-1].outline() if tables else None,
        "events": Counter(event.type for event in events),
    }


@routes.post("/api/v1/preview/{kind}")
async def preview(
    view: Results, request: Request, kind: str, name: FileName = "file", options: Stated = "{}"
) -> dict[str, Any]:
    """How the file in the body would be read. Nothing is stored, and a fault is in `error`."""
    async with _received(request, name) as path:
        events, account = await computed(lambda: _read(path, name, kind, options))
    try:
        return account | {"unknown_assets": await unknown_assets(view, events)}
    except InputError as error:
        return account | {"unknown_assets": [], "error": str(error)}


@routes.post("/api/v1/files/{kind}", status_code=202)
async def post_file(
    view: Results, request: Request, kind: str, name: FileName = "file", options: Stated = "{}"
) -> dict[str, Any]:
    """The file in the body is taken whole or not at all."""
    async with _received(request, name) as path:
        events, account = await computed(lambda: _read(path, name, kind, options))
    if account["error"]:
        raise InputError(account["error"])
    return await accept(view, events) | {"warnings": account["warnings"]}
