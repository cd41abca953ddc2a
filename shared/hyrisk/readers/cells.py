"""Reads single cells that are not plain numbers or dates: text, keywords, flags and clocks."""

import datetime as dt
import re
import unicodedata
from collections.abc import Mapping, Sequence

from hyrisk.models.asset import NAME_PATTERN
from hyrisk.readers.grid import Cell
from hyrisk.readers.units import squash

_NOT_GIVEN = {"-", "--", "---", "–", "—", "n/a", "na", "n.a.", "null"}
_FLAGS = dict.fromkeys(("yes", "y", "true", "x", "ja", "oui", "si", "wahr"), True) | dict.fromkeys(
    ("no", "n", "false", "none", "nein", "non", "nei", "falsch"), False
)
_MOST_WORDS = 6  # In one keyword.
_INVISIBLE = re.compile("\x1b\\[[\\d;]*m|[\u200b\ufeff\u00ad]")
_PLAIN_NAME = re.compile(r"[\w.:/-]{1,200}", re.A)
_SHEET_ERROR = re.compile(r"#(ERROR|FORMULA.*|N/A|REF!|DIV/0!|VALUE!|NAME\?|NUM!)")


def text_of(cell: Cell) -> str:
    """The cell as it shows, with single spaces."""
    if isinstance(cell, float) and cell.is_integer():
        return str(int(cell))
    text = str(cell)
    if not text.isascii() or "\x1b" in text:
        text = unicodedata.normalize("NFC", _INVISIBLE.sub("", text))
    return " ".join(text.split())


def is_marked_blank(cell: Cell) -> bool:
    return isinstance(cell, str) and cell.strip().lower() in _NOT_GIVEN


def parse_text(cell: Cell) -> str:
    text = text_of(cell)
    if _SHEET_ERROR.fullmatch(text):
        raise ValueError(f"the cell holds a spreadsheet error, {text}")
    return text


def parse_name(cell: Cell) -> str:
    if not re.fullmatch(NAME_PATTERN, text := parse_text(cell)):
        raise ValueError("a name has at most 200 characters, and no control characters")
    return text


def are_plain_names(cells: Sequence[Cell]) -> bool:
    """Whether every cell is a name that needs no tidying."""
    return all(isinstance(cell, str) and _PLAIN_NAME.fullmatch(cell) for cell in cells)


def parse_keyword(cell: Cell, keywords: Mapping[str, str]) -> str:
    text = text_of(cell)
    if (word := keywords.get(squash(text))) is None:
        raise ValueError(f"{text!r} is not one of {', '.join(dict.fromkeys(keywords.values()))}")
    return word


def parse_keywords(cell: Cell, keywords: Mapping[str, str]) -> tuple[str, ...]:
    """A list, whose keywords may hold spaces and be parted by spaces too."""
    words = [
        word for word in re.split(r"[\s,;|/+&]+", text_of(cell)) if squash(word) not in ("", "and")
    ]
    found = set()
    while words:
        sizes = range(min(len(words), _MOST_WORDS), 0, -1)
        size = next((n for n in sizes if squash("".join(words[:n])) in keywords), 1)
        found.add(parse_keyword(" ".join(words[:size]), keywords))
        del words[:size]
    if not found:
        parse_keyword(cell, keywords)
    return tuple(word for word in dict.fromkeys(keywords.values()) if word in found)


def parse_flag(cell: Cell) -> bool:
    """Yes or no, or a count."""
    text = text_of(cell)
    if re.fullmatch(r"\d+([.,]0+)?", text):
        return bool(text.strip("0.,"))
    if (flag := _FLAGS.get(squash(text))) is None:
        raise ValueError(f"{text!r} is neither yes nor no")
    return flag


def parse_clock_deg(cell: Cell, decimal_minutes: bool) -> float:
    """A clock position, such as 3:30, as degrees from the top. 3.30 too, if `decimal_minutes`."""
    if isinstance(cell, dt.timedelta):
        return cell.total_seconds() / 120 % 360
    if isinstance(cell, dt.time | dt.datetime):
        cell = f"{cell:%H:%M}"
    text = text_of(cell)
    if decimal_minutes and (match := re.fullmatch(r"(\d\d?)(?:[.,](\d\d?))?", text)):
        text = f"{match[1]}:{match[2] or '':0<2}"
    if not (match := re.fullmatch(r"([01]?\d):([0-5]\d)(?::\d\d)?(?: ?[AP]M)?", text)):
        raise ValueError(f"{text!r} is not a clock position such as 3:30, and has no unit")
    return (int(match[1]) * 30 + int(match[2]) / 2) % 360
