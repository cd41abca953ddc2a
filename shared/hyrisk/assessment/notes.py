"""Collects, for each asset, the events, assumptions, overrides and flags behind its result."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from itertools import compress
from typing import Any, Literal, get_args

import numpy as np

from hyrisk.events.basis import Basis
from hyrisk.models.choices import MODEL_VERSION
from hyrisk.models.columns import objects
from hyrisk.models.tables import Array

Heading = Literal["events", "assumed", "overrides", "flags"]
_HEADINGS: tuple[Heading, ...] = get_args(Heading)


class Notes:
    def __init__(self, count: int) -> None:
        self._count = count
        self._common: list[tuple[Heading, str]] = []
        self._masks: list[Array | np.bool_ | bool] = []
        self._single: dict[int, dict[Heading, list[str]]] = defaultdict(dict)

    def add(self, heading: Heading, rows: Array | np.bool_ | bool, text: str) -> None:
        """Note the same text for all the rows of a mask."""
        if np.count_nonzero(rows):
            self._common.append((heading, text))
            self._masks.append(rows)

    def add_to(self, row: int, heading: Heading, *texts: str) -> None:
        if texts:
            self._single[row].setdefault(heading, []).extend(texts)

    def column(self, earlier: Array | None = None) -> Array:
        """A `Basis` for each asset, with the notes of an `earlier` stage's.

        Assets with the same notes share one, to save time and room.
        """
        masks = np.ones((len(self._masks) + 1, self._count), dtype=bool)
        for index, rows in enumerate(self._masks):
            masks[index] = rows
        packed = np.ascontiguousarray(np.packbits(masks, axis=0).T)
        patterns = packed.view(f"S{packed.shape[1]}").ravel().tolist()
        common = {
            pattern: _by_heading(compress(self._common, masks[:, row].tolist()))
            for pattern, row in dict(zip(patterns, range(self._count), strict=True)).items()
        }
        before = [_by_heading(())] * self._count if earlier is None else earlier.tolist()
        kinds = list(zip(patterns, map(id, before), strict=True))

        def basis(row: int, own: Mapping[Heading, list[str]]) -> Basis:
            made: Any = {"model_version": MODEL_VERSION}
            for name, texts in common[patterns[row]].items():
                joined = (*own.get(name, ()), *texts, *before[row][name])
                made[name] = list(dict.fromkeys(joined)) if joined else []
            return made

        example = {kind: row for row, kind in enumerate(kinds) if row not in self._single}
        shared = {kind: basis(row, {}) for kind, row in example.items()}
        column = objects(map(shared.get, kinds))
        for row, own in self._single.items():
            column[row] = basis(row, own)
        return column


def _by_heading(notes: Iterable[tuple[Heading, str]]) -> dict[Heading, list[str]]:
    found: dict[Heading, list[str]] = {name: [] for name in _HEADINGS}
    for heading, text in notes:
        found[heading].append(text)
    return found
