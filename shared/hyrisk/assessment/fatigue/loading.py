"""An asset's load on the day of an assessment: what it has been through, and what goes on."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import UTC, date, datetime, timedelta
from functools import cached_property
from typing import NamedTuple

import numpy as np

from hyrisk.assessment.fatigue.counter import describe_faults
from hyrisk.assessment.fatigue.history import KeptSpectrum, LoadHistory, seconds
from hyrisk.assessment.fatigue.record import Period, PressureRecord
from hyrisk.events.fatigue import LoadSummary
from hyrisk.models import cycle_bins
from hyrisk.models.choices import Choices
from hyrisk.models.cycle_bins import Cycles, joined
from hyrisk.models.frequencies import Peak
from hyrisk.models.tables import Array

DAY_S = 86_400
_SHORT_RECORD_DAYS = 30
_FROZEN_DAYS = 3  # A live sensor changes its reading sooner.
_MISSCALED = 2  # Times under the register's pressure, or over its maximum.


class Block(NamedTuple):
    cycles: Cycles
    unseen_s: float = 0  # If nothing vouches for its time, the register's swing is a floor for it.


@dataclass
class Loading:
    """A spectrum adds to the counted cycles, as it may hold what the samples are too slow for."""

    record: PressureRecord | None
    spectra: list[KeptSpectrum]
    on: date

    @classmethod
    def of(cls, history: LoadHistory, on: date, choices: Choices) -> "Loading":
        spectra: list[KeptSpectrum] = []
        for kept in history.spectra:
            repeats = spectra and np.array_equal(kept.rows.ravel(), spectra[-1].rows.ravel())
            if kept.date <= on and not repeats:
                spectra.append(kept)
        return cls(history.record and history.record.closed(choices), spectra, on)

    @cached_property
    def _recent(self) -> Period | None:
        recent = self.record and self.record.recent
        return recent if recent and recent.recorded_s > 0 else None

    @cached_property
    def _peaks(self) -> list[Peak]:
        return self.record.traces.peaks() if self.record else []

    @property
    def _periods(self) -> list[Period]:
        return list(self.record.periods.values()) if self.record else []

    @property
    def _spectrum(self) -> Cycles:
        return self.spectra[-1].per_second if self.spectra else joined()

    @property
    def _counted_per_second(self) -> Cycles:
        if not self._recent:
            return joined()
        return cycle_bins.equivalent_cycles(self._recent.bins).scaled(1 / self._recent.recorded_s)

    @property
    def is_known(self) -> bool:
        return bool(self._recent or len(self._spectrum.count))

    @property
    def was_known(self) -> bool:
        return self.is_known or any(kept.rows.size for kept in self.spectra)

    @property
    def _is_short(self) -> bool:
        return bool(self._recent and self._recent.recorded_s < _SHORT_RECORD_DAYS * DAY_S)

    def is_too_thin_for(self, sized_on: date | None) -> bool:
        """A short record alone cannot vouch for the load on a crack that was really found."""
        return bool(sized_on) and self._is_short and not len(self._spectrum.count)

    @property
    def first_s(self) -> float:
        starts = [period.first_s for period in self._periods]
        return min([*starts, *(seconds(kept.date) for kept in self.spectra), self.now_s])

    @property
    def first_day(self) -> date:
        return self.on + timedelta(days=(self.first_s - seconds(self.on)) // DAY_S)

    @property
    def now_s(self) -> float:
        return max([seconds(self.on), *(period.last_s for period in self._periods)])

    @property
    def peak_mpa(self) -> float:
        recent = self.record and self.record.recent
        return float(self._spectrum.peak_mpa.max(initial=recent.peak_mpa if recent else 0))

    @property
    def per_second(self) -> Cycles:
        return joined(self._counted_per_second, self._spectrum)

    def largest(self) -> tuple[Cycles, Array]:
        """The cycles that could set the class, and the frequency of each.

        A counted cycle takes that of the Fourier peak nearest to it in size, or else its own rate.
        """
        counted, frequencies = joined(), np.empty(0)
        if self._recent:
            counted = cycle_bins.largest_cycles(self._recent.bins)
            frequencies = counted.count / self._recent.recorded_s
        if self._recent and self._peaks:
            peak_hz, peak_mpa = np.transpose(self._peaks)
            frequencies = peak_hz[
                np.abs(np.log(counted.range_mpa[:, None] / peak_mpa)).argmin(axis=1)
            ]
        return joined(counted, self._spectrum), np.append(frequencies, self._spectrum.count)

    def blocks_since(self, sized_on: date | None) -> list[Block]:
        """The cycles from the end of a day, or else from the first record, oldest first.

        Time that no sample covers is filled at the recent rate: silence is not rest.
        """
        start_s = min(seconds(sized_on) + DAY_S, self.now_s) if sized_on else self.first_s
        sampled_s = min(p.first_s for p in self._periods) if self._recent else self.now_s
        sampled_s = max(sampled_s, start_s)
        blocks: list[tuple[float, Block]] = []
        unrecorded_s, counted = self.now_s - sampled_s, self._counted_per_second
        for period in self._periods:
            if period.last_s > start_s:
                span_s = period.last_s - period.first_s
                share = min((period.last_s - start_s) / span_s, 1) if span_s else 1
                cycles = cycle_bins.equivalent_cycles(period.bins).scaled(share)
                blocks.append((period.last_s, Block(cycles)))
                unrecorded_s -= share * period.recorded_s
        if unrecorded_s > 1:
            fill = Block(
                counted.scaled(unrecorded_s), unrecorded_s * self.is_too_thin_for(sized_on)
            )
            blocks.append((self.now_s, fill))

        # The first spectrum also stands for the time before it, but does not vouch for it.
        rates = [kept.per_second for kept in self.spectra[:1] + self.spectra] or [joined()]
        edges_s = np.maximum(
            [start_s, *(seconds(k.date) for k in self.spectra), self.now_s], start_s
        )
        for index, rate in enumerate(rates):
            begin_s, end_s = edges_s[index : index + 2].tolist()
            split_s = min(max(sampled_s, begin_s), end_s)
            before_s, is_stated = split_s - begin_s, index and len(rate.count)
            before = Block(joined(counted, rate).scaled(before_s), 0 if is_stated else before_s)
            blocks += [(split_s, before), (end_s, Block(rate.scaled(end_s - split_s)))]
        ordered = (block for _, block in sorted(blocks, key=lambda pair: pair[0]))
        return [block for block in ordered if block.unseen_s or block.cycles.count.any()]

    def events(self) -> list[str]:
        return [kept.event for kept in self.spectra[-1:]] + [
            record.last_event for record in (self.record,) if record
        ]

    def summary(self) -> LoadSummary | None:
        if not self.record and not self.spectra:
            return None
        last = self.record.counter.settled if self.record else None
        cycles, _ = self.largest()
        return LoadSummary(
            samples=self.record.samples if self.record else 0,
            last_sample=datetime.fromtimestamp(last.times[-1], UTC) if last else None,
            pressure_mpa=last.values[-1] if last else None,
            peak_mpa=self.peak_mpa,
            recorded_days=sum(period.recorded_s for period in self._periods) / DAY_S,
            counted_cycles=sum(
                cycle_bins.largest_cycles(p.bins).count.sum() for p in self._periods
            ),
            largest_range_mpa=cycles.range_mpa.max(initial=0),
            frequencies=[peak._asdict() for peak in self._peaks],
            faults=dict(sorted((+self.record.faults).items())) if self.record else {},
        )

    def flags(self, usual_mpa: float, most_mpa: float, choices: Choices) -> Iterator[str]:
        if self.record and (faults := describe_faults(self.record.faults)):
            yield f"Pressure record: {'; '.join(faults)}."
        if not self._recent:
            if self.record:
                yield "The pressure record has too few good samples to show a load."
            return
        if self._is_short:
            yield f"The pressure record is under {_SHORT_RECORD_DAYS} days. It may miss swings."
        if self.record and (days := self.record.longest_unchanged_s / DAY_S) >= _FROZEN_DAYS:
            yield (
                f"The pressure reading did not change for {days:,.0f} days. If the sensor was "
                "frozen, the load is understated."
            )
        if not usual_mpa / _MISSCALED <= self._recent.peak_mpa <= most_mpa * _MISSCALED:
            yield (
                f"The recorded pressure peaks at {self._recent.peak_mpa:.3g} MPa, far from the "
                f"register's {usual_mpa:.3g} MPa. Check the record's unit and tag."
            )
        age_s = seconds(self.on) - self._recent.last_s
        if age_s > choices.stale_pressure_days * DAY_S:
            yield "The pressure record is stale. Its load is taken to have gone on."
        if age_s < -DAY_S:
            yield "The pressure record runs past the assessment. All of it is counted."
        if len(self._spectrum.count):
            yield "A spectrum and a pressure record both stand, and their cycles are added."
