"""All that planning knows of a fleet, whether it comes from files or from published results."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from typing import TypeVar

import numpy as np
from msgspec import Raw

from hyrisk.assessment.payloads import cases_of
from hyrisk.events.corrosion import Survey
from hyrisk.events.outlines import RiskFields
from hyrisk.events.results import Damage, Findings
from hyrisk.events.risk import Risk, RiskAssessed
from hyrisk.events.text import NOTHING, read
from hyrisk.models.asset import as_columns
from hyrisk.models.columns import Columns
from hyrisk.models.tables import Array

T = TypeVar("T")


class _Findings(Mapping[int, Findings]):
    """Most plans need none, so those that came as text are read when asked for."""

    def __init__(self, results: Sequence[RiskAssessed | RiskFields]) -> None:
        given = enumerate(result.findings for result in results)
        self._by_row = {row: own for row, own in given if own and own != NOTHING}

    def __getitem__(self, row: int) -> Findings:
        if isinstance(own := self._by_row[row], Raw):
            own = self._by_row[row] = read(Findings, own)
        return own

    def __iter__(self) -> Iterator[int]:
        return iter(self._by_row)

    def __len__(self) -> int:
        return len(self._by_row)


@dataclass(frozen=True)
class Facts:
    """A row an asset. The register is as its owner gave it, with its blanks."""

    register: Columns
    damage: Columns
    cases: Columns
    risk: Columns
    findings: Mapping[int, Findings]
    surveys: Mapping[int, Survey] = field(default_factory=dict)  # Only a what-if needs them.

    @classmethod
    def of(
        cls,
        results: Sequence[RiskAssessed | RiskFields],
        surveys: Mapping[str, Survey] | None = None,
    ) -> "Facts":
        rows = {result.asset.id: row for row, result in enumerate(results)}
        return cls(
            as_columns([result.asset for result in results]),
            Columns.of(Damage, [result.damage for result in results]),
            cases_of(results),
            Columns.of(Risk, [result.risk for result in results]),
            _Findings(results),
            {rows[name]: survey for name, survey in (surveys or {}).items()},
        )

    @classmethod
    def joined(cls, parts: Sequence["Facts"]) -> "Facts":
        starts = np.cumsum([0, *map(len, parts)]).tolist()
        placed = list(zip(starts, parts, strict=False))

        def stacked(tables: list[Columns]) -> Columns:
            return Columns(**{n: np.concatenate([t[n] for t in tables]) for n in vars(tables[0])})

        return cls(
            stacked([part.register for part in parts]),
            stacked([part.damage for part in parts]),
            stacked([part.cases.replace(owner=part.cases.owner + at) for at, part in placed]),
            stacked([part.risk for part in parts]),
            {at + row: found for at, part in placed for row, found in part.findings.items()},
            {at + row: found for at, part in placed for row, found in part.surveys.items()},
        )

    def __len__(self) -> int:
        return len(self.damage)

    @property
    def on(self) -> date:
        """While the date turns, some assets are still a day behind."""
        return self.damage.assessed_on.max().item()

    def take(self, rows: Array) -> "Facts":
        """`rows` are distinct numbers."""
        place = np.full(len(self), -1)
        place[rows] = np.arange(len(rows))
        cases = self.cases.take(place[self.cases.owner] >= 0)
        places = place.tolist()

        def moved(by_row: Mapping[int, T]) -> dict[int, T]:
            return {places[row]: by_row[row] for row in by_row if places[row] >= 0}

        return Facts(
            self.register.take(rows),
            self.damage.take(rows),
            cases.replace(owner=place[cases.owner]),
            self.risk.take(rows),
            moved(self.findings),
            moved(self.surveys),
        )


def with_rows(whole: Columns, rows: Array, part: Columns) -> Columns:
    """A copy in which the columns of `part` replace those rows."""
    changed = {name: whole[name].copy() for name in vars(part)}
    for name, values in changed.items():
        values[rows] = part[name]
    return whole.replace(**changed)
