"""The damage factors of a fleet on any day, with no further inspection."""

from typing import Any

import numpy as np

from hyrisk.events.results import EmbrittlementWay
from hyrisk.models import cracking, wall_loss
from hyrisk.models.columns import DAY, Columns, years_between
from hyrisk.models.risk import total_damage_factor
from hyrisk.models.tables import Array

_PARAMETERS = (
    "fatigue",
    "crack",
    "corrosion",
    "local_wall_loss",
    "embrittlement_base",
    "embrittlement_since",
    "embrittlement_monitoring",
    "embrittlement_floor",
    "embrittlement_ways",
)


class Projection:
    """Built from the fields of `Damage`, and those of `WallCase` with their `owner` rows."""

    def __init__(self, damage: Columns, cases: Columns) -> None:
        self._damage = damage.only(*_PARAMETERS)
        self._cases = cases
        self._states = np.array([cases.state_1, cases.state_2, cases.state_3]).T
        self._slot = cases.owner + len(damage) * (cases.mechanism == "thinning")
        self._cracks, self._pits, brittle = (
            [(row, one) for row, one in enumerate(found.tolist()) if one is not None]
            for found in (damage.crack, damage.corrosion, damage.embrittlement_ways)
        )
        ways = [(row, way) for row, own in brittle for way in own]
        self._brittle_ways = ways and Columns.of(
            EmbrittlementWay, [way for _, way in ways]
        ).replace(owner=np.array([row for row, _ in ways]))
        # The cases of each way in which visits may have failed, and each such way's slot.
        self._doubted = np.flatnonzero(cases.way)
        if len(self._doubted):
            pairs = np.array([self._slot[self._doubted], cases.way[self._doubted]], dtype=int)
            (self._way_slot, _), first, self._way = np.unique(
                pairs, axis=1, return_index=True, return_inverse=True
            )
            self._way_probability = cases.way_probability[self._doubted[first]]

    def take(self, rows: Array) -> "Projection":
        """The projection of the assets in a mask."""
        cases = self._cases.take(rows[self._cases.owner])
        owner = (np.cumsum(rows) - 1)[cases.owner]
        return Projection(self._damage.take(rows), cases.replace(owner=owner))

    def on(self, days: Array) -> Columns:
        """Each mechanism's factor, the total, `crack_pof` and `pit_pof`, on each asset's day.

        `days` may have several rows of them.
        """
        d, c = self._damage, self._cases
        case_days = days[..., c.owner]
        exposure_years = wall_loss.exposure_years(
            years_between(c.measured_on, case_days),
            years_between(c.coated_on, case_days),
            c.coating_life_years,
        )
        lost = c.rate_mm_per_year * exposure_years / c.wall_mm
        base = wall_loss.base_damage_factor(lost, c.strength_ratio, self._states)
        walls = self._walls(np.maximum(base * c.adjustment, c.floor).T).T
        external, thinning = walls[..., : len(d)], walls[..., len(d) :]
        brittle = self._embrittlement(days)
        return Columns(
            external_corrosion=external,
            thinning=thinning,
            fatigue=d.fatigue,
            embrittlement=brittle,
            total=total_damage_factor(external, thinning, brittle, d.fatigue, d.local_wall_loss),
            crack_pof=_probability(self._cracks, days),
            pit_pof=_probability(self._pits, days),
        )

    def _walls(self, factors: Array) -> Array:
        """The worst case with full credit, plus what each way adds to it, by its probability."""
        worst = np.zeros((2 * len(self._damage), *factors.shape[1:]))
        doubted, factors[self._doubted] = factors[self._doubted], 0
        np.maximum.at(worst, self._slot, factors)
        if len(doubted):
            by_way = np.zeros((len(self._way_slot), *factors.shape[1:]))
            np.maximum.at(by_way, self._way.ravel(), doubted)
            excess = np.maximum(by_way - worst[self._way_slot], 0)
            np.add.at(worst, self._way_slot, (self._way_probability * excess.T).T)
        return worst

    def _embrittlement(self, days: Array) -> Array:
        d, ways = self._damage, self._brittle_ways

        def aged(base: Array, since: Array, rows: Array | slice) -> Array:
            years = years_between(since, days[..., rows])
            factor = cracking.aged_damage_factor(base, years, d.embrittlement_monitoring[rows])
            return np.maximum(factor, d.embrittlement_floor[rows])

        factors = aged(d.embrittlement_base, d.embrittlement_since, slice(None))
        if ways:
            excess = aged(ways.base, ways.since, ways.owner) - factors[..., ways.owner]
            np.add.at(factors.T, ways.owner, (ways.probability * np.maximum(excess, 0)).T)
        return factors


def _probability(curves: list[tuple[int, Any]], days: Array) -> Array:
    """Interpolated on logarithmic scales, where it is nearly straight. It is never let fall."""
    pof = np.zeros(days.shape)
    for row, curve in curves:
        years = years_between(np.array(curve.assessed_on, DAY), days[..., row])
        logs = np.log(np.maximum.accumulate([1e-300, *curve.pof_ahead])[1:])
        pof[..., row] = np.exp(np.interp(np.log1p(years), np.log1p(curve.years_ahead), logs))
    return pof
