"""Reads a file as `hyrisk send` would. Its place and name stand for the command's options."""

import re
from datetime import date
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from hyrisk.errors import InputError, describe
from hyrisk.events.envelope import Event
from hyrisk.models.asset import FIRST_DATE, LAST_DATE, Name
from hyrisk.models.choices import Effectiveness
from hyrisk.models.columns import Record
from hyrisk.readers.layout import read_layout
from hyrisk.readers.toml import read_toml
from hyrisk.uploads import KINDS, Upload
from hyrisk_services.feeds.folder_arrivals import MAPPING, OPTIONS

_DATE = re.compile(r"(?<!\d)\d{4}-\d\d-\d\d(?!\d)")


class Options(Record):
    asset: Name | None = None
    site: Name | None = None
    effectiveness: Effectiveness | None = None
    unit: str | None = None
    time_zone: str | None = None
    keep_zeros: bool = False
    place: int | None = None


def read_file(root: Path, path: Path) -> list[Event[Any]]:
    kind, *inner = path.relative_to(root).parent.parts or [""]
    if kind not in KINDS or len(inner) > 1:
        raise InputError(f"a file belongs in KIND/ or KIND/ASSET/, with one of {', '.join(KINDS)}")
    folders, flags = list(dict.fromkeys([root / kind, path.parent])), KINDS[kind]
    given = _stated(root / kind / OPTIONS)
    if inner:
        given["asset" if "--asset" in flags else "site"] = inner[0]
        given |= _stated(path.parent / OPTIONS)
    try:
        options = Options(**given)
    except ValidationError as error:
        raise InputError(f"{OPTIONS} or the folder's name, {describe(error)}") from None
    for name in sorted(given):
        if f"--{name.replace('_', '-')}" not in flags:
            raise InputError(f"{kind}/ has no use for the option {name}, or for a folder of one")
    mappings = [folder / MAPPING for folder in folders if (folder / MAPPING).is_file()]
    layout = read_layout(mappings[-1] if mappings else None)
    # Other kinds of file have dates of their own, and that in the name is only the export's.
    day = _day(path.name) if kind == "ili" else None
    return Upload(path, layout, day=day, **vars(options)).events(kind)


def _stated(path: Path) -> dict[str, Any]:
    return read_toml(path) if path.is_file() else {}


def _day(name: str) -> date | None:
    if len(found := set(_DATE.findall(name))) > 1:
        raise InputError("the file's name has several dates. Leave only the day of the run")
    try:
        day = date.fromisoformat(found.pop()) if found else None
    except ValueError:
        raise InputError("the date in the file's name is not YYYY-MM-DD") from None
    if day and not FIRST_DATE <= day <= LAST_DATE:
        raise InputError(f"the date in the file's name must lie from {FIRST_DATE} to {LAST_DATE}")
    return day
