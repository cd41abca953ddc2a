"""What a table may hold: its columns, their types and units, and the headers that mean them."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from datetime import date
from typing import Any, Literal, get_args, get_origin

from pydantic import BaseModel

from hyrisk.readers.units import Unit, find_unit, squash

ColumnType = Literal["number", "date", "text", "name", "keyword", "keywords", "flag", "clock"]


@dataclass(frozen=True)
class Column:
    """The name ends in the unit that values are converted to, if they have one."""

    name: str
    type: ColumnType
    # Patterns for the header less its unit, after `squash`. An earlier one is the better match.
    aliases: tuple[str, ...] = ()
    required: bool = False
    # No result depends on it, so a fault in it is a warning and the column is left out.
    minor: bool = False
    # For a reading, text in place of a number is a blank, and any header with its unit will do.
    is_reading: bool = False
    takes_bound: bool = False  # Whether "<10" may stand for 10, which errs on the safe side.
    hint: str | None = None  # Warn of an unused header in which this pattern is found.
    default_unit: Unit | None = None
    in_percent: bool = False  # A number that stays in percent, with or without a % in its header.
    keywords: Mapping[str, str] = field(default_factory=dict)  # From each spelling to its keyword.
    limits: Mapping[str, Any] = field(default_factory=dict)  # Under the keys gt, ge, lt and le.

    def _split(self) -> tuple[str, Unit | None]:
        words = self.name.split("_")
        if self.type in ("number", "clock"):
            for index in range(1, len(words)):
                if unit := find_unit("".join(words[index:])):
                    return "_".join(words[:index]), unit
        return self.name, find_unit("%") if self.in_percent else None

    @property
    def stem(self) -> str:
        return self._split()[0]

    @property
    def unit(self) -> Unit | None:
        return self._split()[1]

    def takes(self, unit: Unit) -> bool:
        if self.type == "clock":
            return unit.dimension in ("angle", "clock")
        dimension = self.unit.dimension if self.unit else "fraction"
        return self.type == "number" and unit.dimension == dimension


def _leaves(annotation: Any) -> list[Any]:
    """The types and literal values within an annotation."""
    return [leaf for part in get_args(annotation) for leaf in _leaves(part)] or [annotation]


def columns_of(
    model: type[BaseModel],
    aliases: Mapping[str, tuple[str, ...]],
    synonyms: Mapping[str, Mapping[str, str]],
    in_percent: Collection[str] = (),
) -> dict[str, Column]:
    """A column for each field of a record, so that files and events are held to the same rules."""
    columns = {}
    for name, info in model.model_fields.items():
        leaves = _leaves(info.annotation)
        words = [leaf for leaf in leaves if isinstance(leaf, str)]
        several = any(get_origin(part) is tuple for part in get_args(info.annotation))
        simple: dict[Any, ColumnType] = {float: "number", date: "date", bool: "flag"}
        kind: ColumnType = next((v for k, v in simple.items() if k in leaves), "text")
        spelled = {word: word for word in words} | dict(synonyms.get(name, {}))
        columns[name] = Column(
            name,
            ("keywords" if several else "keyword") if words else kind,
            aliases.get(name, ()),
            required=info.is_required(),
            in_percent=name in in_percent,
            default_unit=find_unit("%") if name in in_percent else None,
            keywords={squash(spelling): word for spelling, word in spelled.items()},
            limits={
                key: getattr(rule, key)
                for rule in info.metadata
                for key in ("gt", "ge", "lt", "le")
                if hasattr(rule, key)
            },
        )
    return columns
