"""Decides which header stands for which column, by the mapping file first and then by meaning."""

import re
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from difflib import get_close_matches

from hyrisk.errors import InputError, warn
from hyrisk.readers.cells import text_of
from hyrisk.readers.headers import Match, Meaning, Recogniser, meanings
from hyrisk.readers.layout import Layout, MappedColumn
from hyrisk.readers.locate import Located
from hyrisk.readers.numbers import split_number
from hyrisk.readers.schema import Column
from hyrisk.readers.units import Unit, find_unit, scaled_unit, spellings, squash


@dataclass(frozen=True)
class Source:
    """Where a column's values are. Without a unit, each number must carry its own."""

    index: int
    unit: Unit | None
    absolute: bool = False
    unit_is_stated: bool = False  # By the mapping file, which settles any doubt about it.
    where: Mapping[int, str] = field(default_factory=dict)


class Binder:
    def __init__(
        self, columns: Mapping[str, Column], layout: Layout, needed: Sequence[Sequence[str]]
    ) -> None:
        """`needed` lists groups of columns, of each of which a table must have at least one."""
        self._columns, self._layout = columns, layout
        self._recogniser = Recogniser(columns.values())
        self._needed = [[name] for name, column in columns.items() if column.required]
        self._needed += map(list, needed)
        self._ignored = set(map(squash, layout.ignore))

    def score(self, headers: Sequence[str]) -> tuple[bool, int]:
        names = {m.column.name for header in headers for m in self._recogniser.matches(header)}
        for key, mapped in self._layout.columns.items():
            if _indices(headers, mapped.column):
                names |= {column.name for column in self._named(key)}
        return all(names.intersection(group) for group in self._needed), len(names)

    def bind(self, found: Located) -> dict[str, Source]:
        sources = dict(self._mapped(found, *item) for item in self._layout.columns.items())
        taken = {source.index for source in sources.values()}
        settled = {self._columns[name].stem for name in sources}
        rivals: dict[str, list[tuple[int, Match]]] = defaultdict(list)
        for index, header in enumerate(found.headers):
            if index not in taken and squash(header) not in self._ignored:
                for match in self._narrowed(found, index):
                    if match.column.stem not in settled:
                        rivals[match.column.name].append((index, match))
        for name, options in rivals.items():
            try:
                sources[name] = _choose(found, options)
            except InputError as error:
                if not self._columns[name].minor:
                    raise
                warn(f"{error}. It was left out")
        self._check_complete(found, sources)
        return dict(sorted(sources.items(), key=lambda item: item[1].index))

    def _narrowed(self, found: Located, index: int) -> list[Match]:
        """A header's matches, of which a unit in the cells may leave fewer."""
        matches = self._recogniser.matches(found.headers[index])
        if len(matches) > 1 and (unit := _unit_in_cells(found, index)):
            return [match for match in matches if match.column.takes(unit)] or matches
        return matches

    def _named(self, key: str) -> list[Column]:
        if key in self._columns:
            return [self._columns[key]]
        if not (columns := [column for column in self._columns.values() if column.stem == key]):
            stems = dict.fromkeys(column.stem for column in self._columns.values())
            raise InputError(f"the mapping names {key!r}, which is not one of {', '.join(stems)}")
        return columns

    def _mapped(self, found: Located, key: str, mapped: MappedColumn) -> tuple[str, Source]:
        def index_of(header: str) -> int:
            if len(indices := _indices(found.headers, header)) != 1:
                raise InputError(
                    f"{found.place}: the mapping names the column {header!r}, and the file has "
                    f"{len(indices) or 'none'} of that name"
                )
            return indices[0]

        index, columns = index_of(mapped.column), self._named(key)
        if mapped.unit is None:
            options = list(meanings(found.headers[index]))
        elif unit := scaled_unit(mapped.unit):
            options = [Meaning("", unit)]
        else:
            raise InputError(f"the mapping's unit {mapped.unit!r} for {key} is not known")
        fitting = ((c, m) for m in options for c in columns if m.unit and c.takes(m.unit))
        column, meaning = next(fitting, (columns[0], options[0]))
        meaning = replace(meaning, unit=meaning.unit or column.default_unit)
        _check_unit(found, index, column, meaning)
        where = {index_of(header): squash(str(value)) for header, value in mapped.where.items()}
        return column.name, Source(index, meaning.unit, meaning.absolute, bool(mapped.unit), where)

    def _check_complete(self, found: Located, sources: Mapping[str, Source]) -> None:
        used = {source.index for source in sources.values()}
        spare = [h for index, h in enumerate(found.headers) if h and index not in used]
        if missing := [group for group in self._needed if not sources.keys() & group]:
            raise InputError(
                f"{found.place}: there is no column for "
                f"{'; '.join(' or '.join(group) for group in missing)}. Rename one, or name it in "
                f"a --mapping file. Not recognised: {', '.join(map(repr, spare[:40])) or 'none'}"
            )
        absent = {squash(name): name for name in self._columns if name not in sources}
        for header in spare:
            close = get_close_matches(squash(header), absent, 1, 0.8)
            likely = [absent[key] for key in close] + [
                name
                for name in absent.values()
                if (hint := self._columns[name].hint) and re.search(hint, squash(header))
            ]
            if likely and squash(header) not in self._ignored:
                warn(f"{found.place}: the column {header!r} is not used. Is it {likely[0]}?")


def _indices(headers: Sequence[str], wanted: str) -> list[int]:
    """By the header as written, or else by its letters and digits, or else without its unit."""
    tests = (
        lambda header: header == text_of(wanted),
        lambda header: squash(header) == squash(wanted),
        lambda header: squash(header.split("[")[0]) == squash(wanted),
    )
    results = ([i for i, header in enumerate(headers) if test(header)] for test in tests)
    return next((indices for indices in results if indices), [])


def _unit_in_cells(found: Located, index: int) -> Unit | None:
    numbers = filter(None, map(split_number, map(text_of, found.columns[index].distinct[:20])))
    return next(filter(None, (find_unit(unit) for *_, unit in numbers)), None)


def _choose(found: Located, options: list[tuple[int, Match]]) -> Source:
    def misfit(option: tuple[int, Match]) -> tuple[bool, int]:
        index, match = option
        return not any(map(text_of, found.columns[index].distinct)), match.rank

    least = min(map(misfit, options)) if len(options) > 1 else None
    best = [option for option in options if least in (None, misfit(option))]
    index, match = best[0]
    if len(best) > 1 and not (least and least[0]):
        headers = " and ".join(repr(found.headers[index]) for index, _ in best)
        raise InputError(
            f"{found.place}: {headers} could each be {match.column.stem}. "
            "Name the right one in a --mapping file"
        )
    meaning = replace(match.meaning, unit=match.meaning.unit or match.column.default_unit)
    _check_unit(found, index, match.column, meaning)
    return Source(index, meaning.unit, meaning.absolute)


def _check_unit(found: Located, index: int, column: Column, meaning: Meaning) -> None:
    if column.type != "number" or not any(map(text_of, found.columns[index].distinct)):
        return
    place = f"{found.place}, column {found.headers[index]!r}"
    if meaning.unit and not column.takes(meaning.unit):
        raise InputError(f"{place}: {meaning.unit.name} is not a unit of {column.stem}")
    if column.unit and not meaning.unit and not _unit_in_cells(found, index):
        fault = f"{meaning.remark!r} is no known unit" if meaning.remark else "it has no unit"
        raise InputError(
            f"{place}: {fault}. State one in the header, as in '{column.stem} "
            f"[{column.unit.name}]', or in a --mapping file: {spellings(column.unit.dimension)}"
        )
    if factor := re.search(r"(?<![^\W_])[x×*] ?10+\b", found.headers[index]):
        warn(f"{place}: its {factor[0]!r} is not applied. A mapping's unit can be such as '10 bar'")
    if meaning.unit and meaning.remark:
        warn(f"{place}: it was read as {column.stem}, without regard to {meaning.remark!r}")
