"""Loads a TOML file, whatever it is for."""

import re
import tomllib
from pathlib import Path
from typing import Any

from hyrisk.errors import InputError
from hyrisk.readers import limits
from hyrisk.readers.text import read_text

# The parser's time and memory grow with the square of a dotted key's length.
_KEY = r"""[ \t]*+(?:[\w-]++|"(?:[^"\\\n]|\\.)*+"|'[^'\n]*+')[ \t]*+"""
_DEEP_KEY = re.compile(rf"\.(?:{_KEY}\.){{{limits.LEVELS}}}")
_TYPOGRAPHY = {
    "\u00a0\u202f\u3000": "a special space. Type a plain one",
    "\u2018\u2019\u201c\u201d\u201e": "a curly quotation mark. Type a straight one",
    "\u2212\u2013": "a long dash. Type a plain minus",
}


def read_toml(path: Path) -> dict[str, Any]:
    text = read_text(path, limits.DOCUMENT_BYTES)
    try:
        if _DEEP_KEY.search(text):
            raise RecursionError
        content = tomllib.loads(text)
        levels = _levels(content)
    except RecursionError:
        levels = limits.LEVELS + 1
    except ValueError as error:
        raise InputError(f"{path}: it is not TOML: {error}{_advice(text, str(error))}") from None
    limits.check_levels(path, levels)
    return content


def _levels(value: Any) -> int:
    if isinstance(value, dict):
        value = list(value.values())
    return 1 + max(map(_levels, value), default=0) if isinstance(value, list) else 0


def _advice(text: str, error: str) -> str:
    """For the slips that are hard to see, or that the parser's own words do not explain."""
    if not (place := re.search(r"line (\d+), column (\d+)", error)):
        return ""
    line, column = text.split("\n")[int(place[1]) - 1], int(place[2]) - 1
    for marks, advice in _TYPOGRAPHY.items():
        if set(line[column : column + 1]) & set(marks):
            return f". That is {advice}"
    if re.fullmatch(r"\d,\d", line[column - 1 : column + 2]):
        return ". Write numbers with a decimal point and no thousands marks"
    if "\\" in line and re.search("hex|escape", error, re.I):
        return ". Put text with a backslash, such as a Windows path, in single quotes"
    return ""
