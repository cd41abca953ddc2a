"""Reads procedures and bunkering set-ups, which are TOML files."""

from pathlib import Path
from typing import Any, TypeVar

from pydantic import ValidationError

from hyrisk.errors import InputError
from hyrisk.models.bunkering import Setup
from hyrisk.models.columns import Record
from hyrisk.models.procedure import Procedure
from hyrisk.readers.cells import parse_name
from hyrisk.readers.toml import read_toml

R = TypeVar("R", bound=Record)


def read_procedure(path: Path) -> tuple[str, Procedure]:
    """With the name by which inspections know it: its `name`, or else its file's."""
    content = read_toml(path)
    return _name(content.pop("name", path.stem), path, "name"), _checked(Procedure, content, path)


def read_setup(path: Path) -> tuple[str | None, Setup]:
    """With its `site`, if it names one."""
    content = read_toml(path)
    site = _name(content.pop("site"), path, "site") if "site" in content else None
    return site, _checked(Setup, content, path)


def _name(value: Any, path: Path, key: str) -> str:
    try:
        return parse_name(value if isinstance(value, str) else "")
    except ValueError:
        raise InputError(f"{path}, {key}: give 1 to 200 characters, in quotes") from None


def _checked(model: type[R], content: dict[str, Any], path: Path) -> R:
    try:
        return model.model_validate(content)
    except ValidationError as error:
        faults = error.errors(include_url=False)
    # A misspelt key explains a missing one. Of a union's faults, the deepest is nearest the cause.
    fault = next((fault for fault in faults if fault["type"] == "extra_forbidden"), faults[0])
    if len(faults) > 1 and str(fault["loc"][-1]).startswith("constrained"):
        fault = max(faults[:2], key=lambda fault: len(fault["loc"]))
    cause = {
        "extra_forbidden": "there is no such key",
        "missing": "it is missing",
        "string_type": "write it in quotes",
        "float_type": "write it as a number, without quotes",
        "tuple_type": "write it as a list",
    }.get(fault["type"], fault["msg"].removeprefix("Value error, "))
    raise InputError(f"{', '.join([str(path), *_place(content, fault['loc'])])}: {cause}")


def _place(value: Any, location: tuple[int | str, ...]) -> list[str]:
    """An entry of a list goes by its id, if it has one."""
    words: list[str] = []
    for part in location:
        if isinstance(value, dict):
            words.append(str(part))
            value = value.get(part)
        elif isinstance(value, list) and isinstance(part, int):
            value = value[part]
            name = value.get("id") if isinstance(value, dict) else None
            words[-1] += f" {name!r}" if isinstance(name, str) else f" number {part + 1}"
    return words
