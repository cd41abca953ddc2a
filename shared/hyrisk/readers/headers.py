"""Recognises which column a header means, and in which unit."""

import re
import unicodedata
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

from hyrisk.readers.schema import Column
from hyrisk.readers.units import Unit, find_unit, squash

_BRACKETS = re.compile(r"[(\[{]((?:[^()\[\]{}]|\([^()]*\))*)[)\]}]")
_WORD = re.compile(r'[^\W_]+|[%°$"]')
_REFERENCE = re.compile(r"(?<![^\W_])(abs|absolute|gauge|gage)(?![^\W_])", re.I)


@dataclass(frozen=True)
class Meaning:
    """One way to read a header."""

    stem: str
    unit: Unit | None = None
    remark: str = ""  # Text beside the name that is no known unit.
    absolute: bool = False


@dataclass(frozen=True)
class Match:
    column: Column
    meaning: Meaning
    # By the order of the aliases, after our own name. For a number our name ranks only with the
    # first alias: beside "Peak depth", a plain "Depth" need not be the one to use.
    rank: int


def meanings(header: str) -> Iterator[Meaning]:
    """The header whole, then less each ending or bracket that could be its unit."""
    text = unicodedata.normalize("NFKC", header.replace("º", "°"))
    text = re.sub(r"(?i)(pa|bar|psi) ?\(([ag])\)", r"\1\2", text)  # bar(a) is bara.
    absolute = False
    if not re.search(r"dist|position|chainage", text, re.I):  # An absolute distance is no pressure.
        absolute = any(word.lower().startswith("abs") for word in _REFERENCE.findall(text))
        text = _REFERENCE.sub(" ", text)
    inside = [part.strip() for part in _BRACKETS.findall(text) if squash(part) or find_unit(part)]
    units = [unit for part in inside if (unit := find_unit(part))]
    remark = " ".join(part for part in inside if not find_unit(part))
    bracketed = units[0] if len(set(units)) == 1 else None
    outside = _BRACKETS.sub(" ", text)

    for stem, suffix in _splits(outside):
        if suffix and bracketed and suffix.name.startswith(f"{bracketed.name}/"):
            yield Meaning(stem, suffix, remark, absolute)  # As in "cost_usd_per_day [$]".
        elif suffix and bracketed and suffix != bracketed and suffix.name != "fraction":
            yield Meaning(stem, None, f"both {suffix.name} and {bracketed.name}", absolute)
        else:
            yield Meaning(stem, bracketed or suffix, remark, absolute)
        if remark:  # As in "Depth (peak) [%]" and "Pressure (max) [bar]".
            for joined in (stem + squash(remark), squash(remark) + stem):
                yield Meaning(joined, bracketed or suffix, "", absolute)


def _splits(text: str) -> Iterator[tuple[str, Unit | None]]:
    yield squash(text), None
    spaced = re.sub(r"(?<=[a-z]{3})(?=[A-Z])", " ", text)
    starts = [word.start() for word in _WORD.finditer(spaced)]
    for start in starts[1:]:
        before = spaced[:start].rstrip()
        unit = find_unit(spaced[start:]) or (
            before.endswith("/") and find_unit("/" + spaced[start:])
        )
        if unit:
            yield squash(before), unit
            yield squash(re.sub(r"(?i)[ _]in_?$", "", before)), unit
    if text.lstrip().startswith("%"):
        yield squash(text), find_unit("%")


def _ranks(column: Column, patterns: list[re.Pattern[str]], meaning: Meaning) -> list[int]:
    if re.search("av(era)?ge?|mean", meaning.remark, re.I) and column.name.startswith("depth"):
        return []  # An average depth hides the deepest point.
    ranks = [rank for rank, pattern in enumerate(patterns) if pattern.fullmatch(meaning.stem)]
    by_unit = column.is_reading and meaning.unit is not None and column.takes(meaning.unit)
    return ranks + [len(patterns)] * by_unit


class Recogniser:
    def __init__(self, columns: Iterable[Column]) -> None:
        self._columns = [
            (column, [re.compile(pattern) for pattern in (squash(column.stem), *column.aliases)])
            for column in columns
        ]
        self._known: dict[str, list[Match]] = {}

    def matches(self, header: str) -> list[Match]:
        """The columns that a header could be. Several only where it lacks a unit to tell by."""
        if header not in self._known:
            self._known[header] = self._find(header) if re.search(r"[^\W\d]", header) else []
        return self._known[header]

    def _find(self, header: str) -> list[Match]:
        found = [
            Match(column, meaning, max(rank, column.type == "number"))
            for meaning in meanings(header[:200])
            for column, patterns in self._columns
            for rank in _ranks(column, patterns, meaning)
        ]

        def misfit(match: Match) -> tuple[int, int, int]:
            meaning, column = match.meaning, match.column
            if meaning.unit:
                unit_fault = 0 if column.takes(meaning.unit) else 2
            else:
                unit_fault = int(column.type == "number" and column.unit is not None)
            return unit_fault, bool(meaning.remark), match.rank

        least = min(map(misfit, found), default=None)
        return list({m.column.name: m for m in found if misfit(m) == least}.values())
