"""The recent record at several resolutions, so as to find its frequencies in bounded room."""

import numpy as np
from pydantic import BaseModel

from hyrisk.assessment.fatigue.packed import Packed, Series
from hyrisk.models.frequencies import Peak, spectral_peaks, strongest

# With 512 slots each, these resolve periods from half a second to a year.
_WIDTHS_S = (0.125, 2, 32, 512, 8192, 131_072)
_SLOTS = 512


class Traces(BaseModel):
    levels: list[Packed]  # Each a row a slot: its number, samples, and sums of time and pressure.

    @classmethod
    def new(cls) -> "Traces":
        return cls(levels=[np.empty(0) for _ in _WIDTHS_S])

    def add(self, samples: Series) -> None:
        """Take samples in order, none before those already taken."""
        for level, width_s in enumerate(_WIDTHS_S if len(samples) else ()):
            oldest = samples.times[-1] // width_s - _SLOTS + 1
            recent = samples[np.searchsorted(samples.times, oldest * width_s) :]
            slots, offsets_s = np.divmod(recent.times, width_s)
            added = np.column_stack([slots, np.ones(len(slots)), offsets_s, recent.values])
            kept = self.levels[level].reshape(-1, 4)
            rows = np.concatenate([kept[kept[:, 0] >= oldest], added])
            starts = np.flatnonzero(np.diff(rows[:, 0], prepend=-np.inf))
            sums = np.add.reduceat(rows[:, 1:], starts)
            self.levels[level] = np.column_stack([rows[starts, 0], sums])

    def peaks(self) -> list[Peak]:
        found = []
        for rows, width_s in zip(self.levels, _WIDTHS_S, strict=True):
            slots, counts, offsets_s, pressures = rows.reshape(-1, 4).T
            peaks = spectral_peaks(slots * width_s + offsets_s / counts, pressures / counts)
            # A period of under four slots is blurred, and a finer level has it.
            found += [peak for peak in peaks if peak.frequency_hz * width_s <= 0.25]
        return strongest(found)
