"""Collects, for each asset, the events, assumptions, overrides and flags behind its result."""

from collections import defaultdict
from typing import Literal, get_args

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
        self._single: dict[int, list[tuple[Heading, str]]] = defaultdict(list)

    def add(self, heading: Heading, rows: Array | np.bool_ | bool, text: str) -> None:
        """Note the same text for all the rows of a mask."""
        if np.count_nonzero(rows):
            self._common.append((heading, text))
            self._masks.append(rows)

    def add_to(self, row: int, heading: Heading, *texts: str) -> None:
        self._single[row] += [(heading, text) for text in texts]

    def column(self, earlier: Array | None = None) -> Array:
        """A `Basis` for each asset, with the notes of an `earlier` stage's.

        Assets with the same notes share one, to save time and room.
        """
        masks = np.ones((len(self._masks) + 1, self._count), dtype=bool)
        for index, rows in enumerate(self._masks):
            masks[index] = rows
        packed = np.ascontiguousarray(np.packbits(masks, axis=0).T)
        patterns = packed.view(f"S{packed.shape[1]}").ravel().tolist()
        if earlier is not None:
            patterns = list(zip(patterns, map(id, earlier.tolist()), strict=True))

        def basis(row: int, extra: list[tuple[Heading, str]]) -> Basis:
            made = Basis(model_version=MODEL_VERSION, events=[], assumed=[], overrides=[], flags=[])
            common = [self._common[index] for index in np.flatnonzero(masks[:-1, row]).tolist()]
            if earlier is not None:
                common += [(name, text) for name in _HEADINGS for text in earlier[row][name]]
            for heading, text in dict.fromkeys(extra + common):
                made[heading].append(text)
            return made

        example = dict(zip(patterns, range(self._count), strict=True))
        if len(self._single) == self._count:
            example.clear()
        shared = {pattern: basis(row, []) for pattern, row in example.items()}
        column = objects(map(shared.get, patterns))
        for row, extra in self._single.items():
            column[row] = basis(row, extra)
        return column
