"""An asset's pressure record and spectra, as the events built them."""

from datetime import UTC, date, datetime, time
from typing import Any

import numpy as np
from pydantic import BaseModel

from hyrisk.assessment.fatigue.packed import Packed, Series
from hyrisk.assessment.fatigue.record import PressureRecord
from hyrisk.events.envelope import Event
from hyrisk.models import cycle_bins
from hyrisk.models.choices import Choices
from hyrisk.models.load import PressureSamples, Spectrum

_MOST_SPECTRA = 24


def seconds(day: date) -> float:
    return datetime.combine(day, time(), UTC).timestamp()


class KeptSpectrum(BaseModel):
    event: str
    date: date
    sent: datetime
    rows: Packed  # Ranges, then peaks, then cycles a second.

    @property
    def per_second(self) -> cycle_bins.Cycles:
        return cycle_bins.Cycles(*self.rows.reshape(3, -1))


class LoadHistory(BaseModel):
    record: PressureRecord | None = None
    spectra: list[KeptSpectrum] = []  # Oldest first, and one a day.

    def add(self, event: Event[Any], choices: Choices) -> None:
        if isinstance(event.data, PressureSamples):
            self._add_samples(event, choices)
        else:
            self._add_spectrum(event)

    def _add_samples(self, event: Event[PressureSamples], choices: Choices) -> None:
        data = event.data
        if self.record is None or data.restart:
            self.record = PressureRecord.new()
        times = np.fromiter(map(datetime.timestamp, data.time), float, len(data.time))
        batch = Series(times=times, values=np.array(data.pressure_mpa, dtype=float))
        self.record.add(batch, data.keep_zeros, choices)
        self.record.last_event = event.id

    def _add_spectrum(self, event: Event[Spectrum]) -> None:
        rows = [
            (row.max_pressure_mpa - row.min_pressure_mpa, row.max_pressure_mpa, row.frequency_hz)
            for row in event.data.cycles
            if row.frequency_hz
        ]
        day = event.data.date or event.time.date()
        new = KeptSpectrum(
            event=event.id, date=day, sent=event.time, rows=np.reshape(rows, (-1, 3)).T
        )
        ordered = sorted([*self.spectra, new], key=lambda kept: (kept.date, kept.sent))
        self.spectra = list({kept.date: kept for kept in ordered}.values())
        if len(self.spectra) > _MOST_SPECTRA:
            self.spectra[:2] = [_blend(*self.spectra[:3])]


def _blend(first: KeptSpectrum, second: KeptSpectrum, third: KeptSpectrum) -> KeptSpectrum:
    """One spectrum with the cycles of the first two, over the time of both."""
    share = (second.date - first.date) / (third.date - first.date)
    both = cycle_bins.joined(first.per_second.scaled(share), second.per_second.scaled(1 - share))
    rows = np.array(cycle_bins.equivalent_cycles(cycle_bins.to_bins(both)))
    return first.model_copy(update={"rows": rows})
