"""Numbers as people write them: either decimal mark, thousands marks, and a unit beside them."""

import re
import unicodedata
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from hyrisk.models.tables import Array
from hyrisk.readers.grid import Cell, Percent
from hyrisk.readers.layout import DecimalMark

_MARKS: dict[DecimalMark, tuple[str, str]] = {"point": (".", ","), "comma": (",", ".")}
_NUMBER = re.compile(r"([-+]?)([.,]?\d(?:[\d.,]|[ '’](?=\d{3}))*)([eE][-+]?\d+)?(-?) *(.*)")
# A footnote's mark or a power, which would otherwise become one more digit.
_RAISED = re.compile(r"(?<![^\W\d²³¹])(?<![/⁻)])[²³¹⁰⁴-⁹₀-₉①-⑳]")


def _proof(decimal: str, thousands: str) -> re.Pattern[str]:
    """Matches within a number whose marks can be read in only this way."""
    d, t = re.escape(decimal), re.escape(thousands)
    return re.compile(
        rf"(?<![\d.,])(?:\d*{d}(?:\d\d?|\d{{4,}})|(?:0?|\d{{4,}}){d}\d{{3}}"
        rf"|\d{{1,3}}(?:{t}\d{{3}})+(?:{d}\d+|{t}\d{{3}})|\d+{d}\d{{3}}(?=[eE][-+]?\d))(?![\d.,])"
    )


_PROOFS = {mark: _proof(*signs) for mark, signs in _MARKS.items()}


def proven_marks(texts: Iterable[str]) -> set[DecimalMark]:
    """The decimal marks that the numbers in these texts are certain to use."""
    return {
        mark
        for text in texts
        for mark, proof in _PROOFS.items()
        if any(sign in text for sign in _MARKS[mark]) and proof.search(text)
    }


def _read_as(digits: str, mark: DecimalMark) -> str | None:
    decimal, thousands = map(re.escape, _MARKS[mark])
    whole = rf"\d*|[1-9]\d{{0,2}}(?:[ '’{thousands}]\d{{3}})+"
    match = re.fullmatch(rf"({whole})(?:{decimal}(\d*))?", digits)
    return match and re.sub(r"\D", "", match[1]) + "." + (match[2] or "0")


def split_number(text: str) -> tuple[str, str, str, str] | None:
    """The sign, digits, exponent and any unit."""
    if not text.isascii() and _RAISED.search(text):
        return None
    text = unicodedata.normalize("NFKC", text.replace("º", "°")).strip()
    text = re.sub("[−–]", "-", text)
    if accounting := re.fullmatch(r"\((.*)\)", text):
        text = "-" + accounting[1]
    if text.startswith("$"):
        text = text[1:]
    if not (match := _NUMBER.fullmatch(text)) or (match[1] and match[4]):
        return None
    return match[1] or match[4], match[2], match[3] or "", match[5]


def plain_numbers(cells: Sequence[Any], mark: DecimalMark | None) -> Array | None:
    """The values, if Python can read them all as they stand. That is much quicker."""
    text = "".join(cell for cell in cells if isinstance(cell, str))
    if text.encode().translate(None, b"0123456789eE+- " + b"." * (mark == "point")):
        return None
    try:
        return np.array([np.nan if cell == "" else float(cell) for cell in cells])
    except (ValueError, TypeError):
        return None


def parse_number(text: Cell, mark: DecimalMark | None) -> tuple[float, str]:
    """The value and the text after it. `mark` settles one that reads two ways, such as 1,234."""
    if isinstance(text, Percent):
        return text.value, "%"
    if isinstance(text, int | float):
        return text, ""
    if not isinstance(text, str) or not (parts := split_number(text)):
        raise ValueError(f"{str(text)!r} is not a number")
    sign, digits, exponent, unit = parts
    readings = {key: read for key in _MARKS if (read := _read_as(digits, key))}
    if not readings:
        raise ValueError(f"{text!r} is not a number")
    if len(set(readings.values())) > 1:
        if mark is None:
            raise ValueError(
                f"{text!r} could have a decimal mark or a thousands mark. "
                "Set --decimal point or --decimal comma"
            )
        readings = {mark: readings[mark]}
    return float(sign + next(iter(readings.values())) + exponent), unit
