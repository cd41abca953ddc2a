"""One unit's share of a site's risk. Shares add up, so each is computed alone and remembered.

Each accident's footprint is tabulated once on rings about the unit. The deaths for every direction
of the jet then follow from one circular convolution with the people on the same rings.
"""

from dataclasses import dataclass
from functools import cached_property, lru_cache, partial

import numpy as np
from pydantic_core import from_json

from hyrisk.assessment.station.accidents import Accident, Rules, accidents
from hyrisk.assessment.station.crowd import AT_THE_LEAK_M, Crowd, Population, spread
from hyrisk.models.site_parts import Unit
from hyrisk.models.tables import Array

DIRECTIONS = 180
_SECTOR = 2 * np.pi / DIRECTIONS
_ANGLES = np.arange(DIRECTIONS // 2 + 1) * _SECTOR  # A footprint is the same on both sides.
_GROWTH = 0.025
_RINGS_M = AT_THE_LEAK_M * np.exp(_GROWTH * np.arange(500))
_HARMLESS = 1e-9
_THIN = 1e-6
_AT_ONCE = 2048  # Points, so that the work stays in the processor's cache.


@dataclass(frozen=True)
class Share:
    unit: Unit
    accidents: list[Accident]
    pll_per_year: Array  # By accident.
    pll_by_group: Array
    fn: Array  # The frequency of 1 or more deaths, 2 or more, and so on.
    by_ring: Array | None  # Individual risk, for a unit that leaks in all directions.
    by_person: Array | None  # The same at the crowd's points, for one that leaks in one.

    @cached_property
    def inventory_kg(self) -> float | None:
        return self.unit.held_kg()

    @cached_property
    def _field(self) -> Array:
        """Individual risk by ring and angle."""
        field = np.zeros((len(_RINGS_M), len(_ANGLES)))
        for accident in self.accidents:
            table = _footprint(accident)
            field[: len(table)] += accident.frequency_per_year * table
        return field[: np.flatnonzero(field.any(axis=1)).max(initial=0) + 2].copy()

    def risk_to(self, crowd: Crowd) -> Array:
        return self.risk_at(crowd.at_m) if self.by_person is None else self.by_person

    def risk_at(self, points_m: Array) -> Array:
        """A year, for a person who is always there. Points are x + iy."""
        if self.by_ring is not None:
            return _all_round(self.unit, self.by_ring, points_m)
        distance_m, angle = _polar(self.unit, points_m)
        ring = np.minimum(_ring(distance_m), len(self._field) - 1)
        return sum(
            self._field[i, j] * u * v
            for i, u in _between(ring, len(self._field))
            for j, v in _between(np.abs(angle) / _SECTOR, len(_ANGLES))
        ) + np.zeros(len(ring))

    def reach_m(self, risk_per_year: float) -> float:
        """The distance beyond which the individual risk is lower than this."""
        worst = self._field.max(axis=1) if self.by_ring is None else self.by_ring
        return float(_RINGS_M[np.flatnonzero(worst >= risk_per_year).max(initial=0)] * 1.05)


def share_of(unit: Unit, population: Population, rules: Rules) -> Share:
    return remembered(unit.model_dump_json(), population, rules)


@lru_cache(maxsize=1024)
def remembered(unit_json: str, population: Population, rules: Rules) -> Share:
    # Not validated again: a unit that follows an asset may pass the file's bounds.
    unit = Unit.model_construct(**from_json(unit_json))
    found, coarse = accidents(unit, rules), spread(population)
    crowd = coarse.refined(unit, population.step_m)
    # Whoever is present for longer is taken to be there whenever the others are. So the year falls
    # into periods, each with one more lot of people than the last.
    present = np.array([group.present for group in population.people], float)
    shares = np.unique(-present)
    periods, lot = -shares - np.append(-shares[1:], 0), np.searchsorted(shares, -present)
    by_ring = by_person = None
    if unit.direction_deg is None:
        tables, by_ring = _tables(found)
        risk_at = partial(_all_round, unit, by_ring)
        crowd = crowd.sharpened(lambda cells: risk_at(cells.at_m))
        deaths, risk = _all_directions(unit, tables, crowd, lot), risk_at(crowd.at_m)
    else:
        crowd = crowd.sharpened(lambda cells: _one_direction(unit, found, cells, lot)[1])
        deaths, risk = _one_direction(unit, found, crowd, lot)
        by_person = risk[: len(coarse.count)].copy()
    deaths = np.maximum(np.cumsum(deaths, axis=1).round(9), 0)
    frequencies = [accident.frequency_per_year for accident in found]
    weights = np.outer(frequencies, periods)[..., None] / deaths.shape[2] + np.zeros_like(deaths)
    return Share(
        unit,
        found,
        pll_per_year=(weights * deaths).sum(axis=(1, 2)),
        pll_by_group=present * np.bincount(crowd.group, crowd.count * risk),
        fn=_fn(deaths.ravel(), weights.ravel()),
        by_ring=by_ring,
        by_person=by_person,
    )


def _fn(deaths: Array, frequencies: Array) -> Array:
    """An accident that is expected to kill 2.3 counts as killing 2, and three times in ten 3."""
    whole = deaths.astype(int)
    size = whole.max(initial=0) + 2
    exactly = np.bincount(whole, frequencies * (1 - (deaths - whole)), size)
    exactly += np.bincount(whole + 1, frequencies * (deaths - whole), size)
    return np.cumsum(exactly[::-1])[::-1][1:].astype(float)


def _tables(found: list[Accident]) -> tuple[list[Array], Array]:
    """Each accident's footprint all the way round, and the individual risk by ring."""
    tables = [_footprint(accident) for accident in found]
    tables = [np.hstack([table, table[:, -2:0:-1]]) for table in tables]
    by_ring = np.zeros(max(map(len, tables), default=1) + 1)
    for accident, table in zip(found, tables, strict=True):
        by_ring[: len(table)] += accident.frequency_per_year * table.mean(axis=1)
    return tables, by_ring


def _all_directions(unit: Unit, tables: list[Array], crowd: Crowd, lots: Array) -> Array:
    """Deaths by accident, lot and direction."""
    rings, lot = max(map(len, tables), default=1) + 1, lots[crowd.group]
    distance_m, angle = _polar(unit, crowd.at_m)
    ring, spectra = _ring(distance_m), [np.fft.rfft(table).real for table in tables]
    deaths = np.zeros((len(tables), lots.max() + 1, DIRECTIONS))
    near = (ring < rings - 1) & (crowd.count > 0)
    for index in np.unique(lot[near]):
        rows = near & (lot == index)
        counts = np.zeros(rings * DIRECTIONS)
        for i, u in _between(ring[rows], rings):
            for j, v in _between(angle[rows] / _SECTOR % DIRECTIONS, DIRECTIONS + 1):
                cells = i * DIRECTIONS + j % DIRECTIONS
                counts += np.bincount(cells, crowd.count[rows] * u * v, len(counts))
        people = np.fft.rfft(counts.reshape(-1, DIRECTIONS))
        for row, spectrum in enumerate(spectra):
            product = (spectrum * people[: len(spectrum)]).sum(axis=0)
            deaths[row, index] = np.fft.irfft(product, DIRECTIONS)
    return deaths


def _one_direction(
    unit: Unit, found: list[Accident], crowd: Crowd, lots: Array
) -> tuple[Array, Array]:
    """Deaths by accident and lot, and the individual risk at each of the crowd's points."""
    distance_m, angle = _polar(unit, crowd.at_m)
    angle, sector = np.abs(angle), np.clip(crowd.size_m / distance_m, _THIN, 1)
    lot = lots[crowd.group]
    deaths, by_person = np.zeros((len(found), lots.max() + 1, 1)), np.zeros(len(lot))
    for row, accident in enumerate(found):
        for rows in _within_reach(accident, distance_m):
            killed = accident.lethality(distance_m[rows], angle[rows], sector[rows])
            deaths[row, :, 0] += np.bincount(lot[rows], killed * crowd.count[rows], deaths.shape[1])
            by_person[rows] += accident.frequency_per_year * killed
    return deaths, by_person


def _within_reach(accident: Accident, distance_m: Array) -> list[Array] | list[slice]:
    """The points to compute, in parts. Where they are few, sorting them out would cost more."""
    if len(distance_m) <= len(_RINGS_M):
        return [slice(None)]
    near = np.flatnonzero(distance_m < _RINGS_M[_rings_reached(accident)])
    return [near[start : start + _AT_ONCE] for start in range(0, len(near), _AT_ONCE)]


def _rings_reached(accident: Accident) -> int:
    """Harm reaches farthest straight ahead, give or take the lift of a flame."""
    ahead = accident.lethality(_RINGS_M, np.zeros(1), _SECTOR)
    return min(int(np.flatnonzero(ahead > _HARMLESS).max(initial=0)) + 2, len(_RINGS_M) - 1)


def _footprint(accident: Accident) -> Array:
    rings_m, step = _RINGS_M[: _rings_reached(accident), None], _AT_ONCE // len(_ANGLES)
    parts = (rings_m[start : start + step] for start in range(0, len(rings_m), step))
    return np.vstack([accident.lethality(part, _ANGLES, _SECTOR) for part in parts])


def _polar(unit: Unit, points_m: Array) -> tuple[Array, Array]:
    """The distance from the unit, and the angle from its direction, between -π and π."""
    apart = (points_m - complex(*unit.at_m)) * np.exp(-1j * np.radians(unit.direction_deg or 0))
    distance_m = np.abs(apart)
    angle = np.where(distance_m > AT_THE_LEAK_M, np.angle(apart), 0)
    return np.maximum(distance_m, AT_THE_LEAK_M), angle


def _all_round(unit: Unit, values: Array, points_m: Array) -> Array:
    """From values by ring."""
    ring = np.minimum(_ring(np.abs(points_m - complex(*unit.at_m))), len(values) - 1)
    low = ring.astype(int)
    return values[low] + (ring - low) * np.diff(values, append=0)[low]


def _ring(distance_m: Array) -> Array:
    return np.log(np.maximum(distance_m, AT_THE_LEAK_M) / AT_THE_LEAK_M) / _GROWTH


def _between(place: Array, count: int) -> tuple[tuple[Array, Array], tuple[Array, Array]]:
    """The two nodes about each place, with their weights."""
    low = np.minimum(place.astype(int), count - 2)
    return (low, low + 1 - place), (low + 1, place - low)
