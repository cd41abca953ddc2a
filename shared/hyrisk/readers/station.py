"""Reads a site file: quantities in any unit, traffic and densities as people, and a design."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from difflib import get_close_matches
from pathlib import Path
from typing import Any

from pydantic import BaseModel, Field, TypeAdapter, ValidationError

from hyrisk.errors import InputError, describe
from hyrisk.models.asset import Name
from hyrisk.models.columns import Record
from hyrisk.models.polygons import line_length_m
from hyrisk.models.site import Balance, Site
from hyrisk.models.site_parts import Group, Measure, Unit
from hyrisk.readers.toml import read_toml
from hyrisk.readers.units import parse_quantity

Entry = dict[str, Any]
_QUANTITIES = {"pressure": "mpa", "temperature": "c", "pipe": "mm", "inventory": "kg"}
_HOURS = {"hours_per_day": 24, "hours_per_week": 168, "hours_per_year": 8760}


class _Presence(Record):
    """Other ways to say how many are there, and for how long."""

    people_per_ha: float | None = Field(None, gt=0)
    vehicles_per_hour: float | None = Field(None, gt=0)
    speed_km_h: float | None = Field(None, gt=0)
    people_per_vehicle: float | None = Field(None, gt=0)
    hours_per_day: float | None = Field(None, gt=0, le=24)
    hours_per_week: float | None = Field(None, gt=0, le=168)
    hours_per_year: float | None = Field(None, gt=0, le=8760)


def read_site(path: Path, site: str | None = None) -> tuple[str, Site]:
    """The site's id and its description. The id is `site`, or the file's `id`, or its name."""
    given = read_toml(path)
    own_id = given.pop("id", path.stem)
    with _at(f"{path}, id"):
        site_id = TypeAdapter(Name).validate_python(site or own_id)
    with _at(f"{path}, design"):
        design = _balance(given.pop("design")) if "design" in given else None
    parts = {
        "units": _entries(path, given, "unit", lambda entry: _unit(entry, design)),
        "people": _entries(path, given, "people", _group),
        "measures": _entries(path, given, "measure", _measure),
    }
    for name, heading in (("units", "unit"), ("people", "people")):
        if not parts[name]:
            raise InputError(f"{path}: it has no [[{heading}]]")
    with _at(str(path)):
        _check_keys(given, Site)
        return site_id, Site(**given | parts, design=design)


@contextmanager
def _at(place: str) -> Iterator[None]:
    try:
        yield
    except ValidationError as error:
        raise InputError(f"{place}: {describe(error)}") from None
    except InputError as error:
        raise InputError(f"{place}: {error}") from None


def _entries(path: Path, given: Entry, name: str, parse: Callable[[Entry], Record]) -> list[Record]:
    records: list[Record] = []
    for key in (name, f"{name}s"):
        entries = given.pop(key, [])
        if not isinstance(entries, list) or not all(isinstance(entry, dict) for entry in entries):
            raise InputError(f"{path}: write each {name} under [[{name}]], with double brackets")
        for entry in entries:
            with _at(f"{path}, {name} {entry.get('id', len(records) + 1)!r}"):
                records.append(parse(entry))
    return records


def _check_keys(entry: Entry, model: type[BaseModel], *others: str) -> None:
    """First of all, since a misspelt key would otherwise be reported as a missing one."""
    known = [*model.model_fields, *others]
    for key in entry:
        if key not in known:
            hint = "".join(f". Is it {name}?" for name in get_close_matches(key, known, 1))
            raise InputError(f"{key}: there is no such field{hint}")


def _balance(given: Any) -> Balance:
    from hyrisk.models.design import design_of
    from hyrisk.models.reforming import balance

    if not isinstance(given, dict):
        raise InputError("write it as a table, under [design]")
    return balance(design_of(given))


def _in_our_units(entry: Entry) -> Entry:
    for name, unit in _QUANTITIES.items():
        if name in entry:
            if f"{name}_{unit}" in entry:
                raise InputError(f"give {name} or {name}_{unit}, not both")
            with _at(name):
                entry[f"{name}_{unit}"] = parse_quantity(str(entry.pop(name)), unit)
    return entry


def _unit(entry: Entry, design: Balance | None) -> Unit:
    _check_keys(entry, Unit, "stream", *_QUANTITIES)
    if (name := entry.pop("stream", None)) is None:
        return Unit(**_in_our_units(entry))
    if design is None:
        raise InputError("stream: the file has no [design]")
    if str(name) not in design.streams:
        raise InputError(f"stream: {name!r} is not one of {', '.join(design.streams)}")
    return Unit(**design.streams[name].model_dump() | _in_our_units(entry))


def _measure(entry: Entry) -> Measure:
    _check_keys(entry, Measure, *_QUANTITIES)
    return Measure(**_in_our_units(entry))


def _group(entry: Entry) -> Group:
    _check_keys(entry, Group, *_Presence.model_fields)
    other = _Presence(**{name: entry.pop(name) for name in _Presence.model_fields if name in entry})
    shares = [hours / whole for name, whole in _HOURS.items() if (hours := getattr(other, name))]
    if len(shares) + ("present" in entry) > 1:
        raise InputError(f"give only one of present, {', '.join(_HOURS)}")
    if shares:
        entry["present"] = shares[0]

    traffic = other.vehicles_per_hour, other.people_per_vehicle, other.speed_km_h
    if ("count" in entry) + bool(other.people_per_ha) + any(traffic) != 1:
        raise InputError("give one of count, people_per_ha and vehicles_per_hour")
    if "count" not in entry:
        shape, (vehicles, people, speed) = Group(**entry, count=1), traffic
        if other.people_per_ha and shape.area_m:
            entry["count"] = other.people_per_ha * shape.area_m2 / 1e4
        elif vehicles and people and speed and shape.road_m:
            entry["count"] = vehicles * people * line_length_m(shape.road_m) / 1000 / speed
        elif other.people_per_ha:
            raise InputError("people_per_ha needs area_m")
        else:
            raise InputError(
                "traffic needs road_m, vehicles_per_hour, people_per_vehicle and speed_km_h"
            )
    return Group(**entry)
