"""Simulated lines, for the thesis's cases. It publishes no hidden parameters, so these are ours."""

from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from hyrisk.events.corrosion import Depths
from hyrisk.inference.chain import DEFAULT_PRIOR
from hyrisk.models import depth_gev
from hyrisk.models.tables import Array

Example = Literal["direct", "direct-repaired", "inline", "sudden-change"]
INLINE_SD_MM = 0.67
_PITS = 2000


@dataclass(frozen=True)
class HiddenLine:
    coefficients: Array
    change_age: float = np.inf
    change_factor: float = 1  # On the rate's location and scale, from that age on.

    def gev(self, age_years: float) -> depth_gev.Gev:
        gev = depth_gev.gev_after(
            depth_gev.INITIAL, self.coefficients, min(age_years, self.change_age)
        )
        if age_years <= self.change_age:
            return gev
        faster = self.coefficients + np.log(self.change_factor) * np.array([1, 1, 0, 0, 0, 0])
        return depth_gev.gev_after(gev, faster, age_years - self.change_age)

    def inspect(
        self, ages_years: Array, count: int, sd_mm: float, seed: int, repair: bool = False
    ) -> list[Depths]:
        """Pits keep their rank. With `repair`, one that was dug is gone from later inspections."""
        random = np.random.default_rng(seed)
        ranks, inspections = random.random(max(_PITS, count * len(ages_years))), []
        for age_years in ages_years:
            chosen = random.choice(len(ranks), count, replace=False)
            true_mm = depth_gev.quantile(self.gev(age_years), ranks[chosen])
            seen_mm = true_mm + sd_mm * random.standard_normal(count)
            inspections.append(
                Depths(age_years=age_years, depth_mm=seen_mm.tolist(), sd_mm=[sd_mm] * count)
            )
            ranks = np.delete(ranks, chosen) if repair else ranks
        return inspections


def example(name: Example) -> tuple[HiddenLine, list[Depths]]:
    """Six depths every ten years, as in the thesis. The soil changes at 25 years."""
    line, last_age = (
        HiddenLine(np.array(DEFAULT_PRIOR.mean) - 0.7 * np.array([1, 1, 0, 0, 0, 0])),
        40,
    )
    if name == "sudden-change":
        line, last_age = replace(line, change_age=25, change_factor=15), 60
    sd_mm = 0 if name.startswith("direct") else INLINE_SD_MM
    ages_years = np.arange(10, last_age + 1, 10)
    return line, line.inspect(ages_years, 6, sd_mm, 0, repair=name == "direct-repaired")
