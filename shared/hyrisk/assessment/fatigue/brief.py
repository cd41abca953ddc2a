"""A load cut down to a few rows that travel with the results, and a load made from those again."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date

import numpy as np

from hyrisk.assessment.fatigue.loading import Block, Loading
from hyrisk.events.fatigue import LoadFacts, LoadSummary, Rows
from hyrisk.models import cycle_bins
from hyrisk.models.choices import Choices
from hyrisk.models.cycle_bins import Cycles, joined
from hyrisk.models.tables import Array

_MOST_ROWS = 24


def _rows(cycles: Cycles) -> Rows:
    return tuple(map(tuple, np.array(cycles).T.tolist()))


def _cycles(rows: Rows) -> Cycles:
    return Cycles(*np.reshape(rows, (-1, 3)).T)


def _few(cycles: Cycles) -> Rows:
    """The most damaging bins, and one row for all the rest at their highest peak."""
    if len(cycles.count) > _MOST_ROWS:
        cycles = cycle_bins.equivalent_cycles(cycle_bins.to_bins(cycles))
    if len(cycles.count) <= _MOST_ROWS:
        return _rows(cycles)
    order = np.argsort(-cycles.count * cycles.range_mpa**4)
    kept, rest = (Cycles(*np.array(cycles)[:, rows]) for rows in np.split(order, [_MOST_ROWS]))
    range_mpa = rest.range_mpa.max()
    count = (rest.count * (rest.range_mpa / range_mpa) ** 4).sum()
    return (*_rows(kept), (range_mpa, rest.peak_mpa.max(), count))


def in_brief(loading: Loading, blocks: Sequence[Block], is_thin: bool) -> LoadFacts:
    largest, frequencies = loading.largest()
    order = np.argsort(-largest.range_mpa)[:_MOST_ROWS]
    return LoadFacts(
        since=loading.first_day,
        is_known=loading.is_known,
        is_thin=is_thin,
        past=_few(joined(*(block.cycles for block in blocks if not block.unseen_s))),
        unvouched=_few(joined(*(block.cycles for block in blocks if block.unseen_s))),
        unvouched_s=sum(block.unseen_s for block in blocks),
        per_second=_few(loading.per_second),
        largest=_rows(Cycles(*np.array(largest._replace(count=frequencies))[:, order])),
    )


@dataclass
class BriefLoading(Loading):
    """The past as it was, and a future whose pressures and ranges may be scaled."""

    facts: LoadFacts
    recorded: LoadSummary | None
    pressure_ratio: float = 1
    range_ratio: float = 1

    def _scaled(self, rows: Rows) -> Cycles:
        range_mpa, peak_mpa, count = _cycles(rows)
        peak_mpa = peak_mpa * self.pressure_ratio
        return Cycles(np.minimum(range_mpa * self.range_ratio, peak_mpa), peak_mpa, count)

    @property
    def is_known(self) -> bool:
        return self.facts.is_known

    @property
    def was_known(self) -> bool:
        return self.is_known or bool(self.recorded and self.facts.past)

    def is_too_thin_for(self, sized_on: date | None) -> bool:
        return self.facts.is_thin

    @property
    def first_day(self) -> date:
        return self.facts.since

    @property
    def peak_mpa(self) -> float:
        return self.recorded.peak_mpa * self.pressure_ratio if self.recorded else 0

    @property
    def per_second(self) -> Cycles:
        return self._scaled(self.facts.per_second)

    def largest(self) -> tuple[Cycles, Array]:
        cycles = self._scaled(self.facts.largest)
        return cycles, cycles.count

    def blocks_since(self, sized_on: date | None) -> list[Block]:
        facts = self.facts
        blocks = Block(_cycles(facts.unvouched), facts.unvouched_s), Block(_cycles(facts.past))
        return [block for block in blocks if block.unseen_s or len(block.cycles.count)]

    def summary(self) -> LoadSummary | None:
        largest_mpa = float(self.largest()[0].range_mpa.max(initial=0))
        changed = {"peak_mpa": self.peak_mpa, "largest_range_mpa": largest_mpa}
        return self.recorded and self.recorded.model_copy(update=changed)

    def flags(self, usual_mpa: float, most_mpa: float, choices: Choices) -> Iterator[str]:
        return iter(())
