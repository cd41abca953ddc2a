"""From pits and their rates to the line's probability of failure, and a dig list by joint."""

from dataclasses import dataclass
from datetime import date

import numpy as np

from hyrisk.events.corrosion import AfterDigs, Meanwhile
from hyrisk.models import b31g
from hyrisk.models.choices import Choices
from hyrisk.models.columns import DAY, DAYS_PER_YEAR, Columns
from hyrisk.models.pit_probability import any_of, failure_chances, yearly_probability
from hyrisk.models.tables import Array

_CHUNK = 500
_UNWELDED_JOINT_M = 12
_MEANWHILE_STEPS = 40
_BETWEEN_POINTS = 1.1  # Interpolation reads a probability a few percent too low.


@dataclass(frozen=True)
class Outlook:
    """`yearly`, `leak` and `burst` have a row a pit, and a column for each of `years_ahead`."""

    on: date
    years_ahead: Array
    yearly: Array
    leak: Array
    burst: Array

    def take(self, rows: Array) -> "Outlook":
        return Outlook(
            self.on, self.years_ahead, self.yearly[rows], self.leak[rows], self.burst[rows]
        )


def _elapsed_years(pits: Columns, on: date) -> Array:
    return np.maximum(np.datetime64(on).astype(float) - pits.measured_day, 0) / DAYS_PER_YEAR


def years_ahead(choices: Choices) -> Array:
    """Closer together at first, where a probability rises most steeply."""
    return (choices.horizon_years + 1) * np.linspace(0, 1, 18) ** 2


def outlook(pits: Columns, on: date, ahead: Array, choices: Choices) -> Outlook:
    found = np.empty((3, len(pits), len(ahead)))
    for start in range(0, len(pits), _CHUNK):
        part = pits.take(rows := slice(start, start + _CHUNK))
        years = _elapsed_years(part, on)[:, None] + np.append(ahead, ahead + 1)
        leak, burst, either = failure_chances(part, years, choices)
        yearly = yearly_probability(*np.split(either, 2, axis=1))
        found[:, rows] = yearly, leak[:, : len(ahead)], burst[:, : len(ahead)]
    return Outlook(on, ahead, *found)


class Joints:
    """Unrepaired pits by joint. A joint is as likely to fail as its worst pit."""

    def __init__(self, pits: Columns, found: Outlook) -> None:
        alone = np.arange(len(pits)) + 0.5  # A pit with no place shares a joint with no other.
        placed = ~np.isnan(pits.distance_m)
        stretch = np.where(placed, pits.distance_m // _UNWELDED_JOINT_M, alone).tolist()
        codes: dict[object, int] = {}
        labels = (name or near for name, near in zip(pits.joint, stretch, strict=True))
        self._joint = np.fromiter((codes.setdefault(label, len(codes)) for label in labels), int)
        self._order = np.argsort(self._joint, kind="stable")
        self._starts = np.flatnonzero(np.diff(self._joint[self._order], prepend=-1))
        self._pits, self._found = pits, found
        self.yearly = np.maximum.accumulate(self._each(np.maximum, found.yearly), axis=1)
        self.leak, self.burst = (self._each(np.maximum, p[:, 0]) for p in (found.leak, found.burst))

    def _each(self, reduce: np.ufunc, values: Array) -> Array:
        return reduce.reduceat(values[self._order], self._starts) if len(values) else values

    def line_probability(self) -> Array:
        """For each time ahead, with the joints taken as independent."""
        return any_of(self.yearly)

    def _years_until_due(self, choices: Choices) -> Array:
        ahead = np.log1p(self._found.years_ahead)
        logs, target = np.log(self.yearly), np.log(choices.dig_target_pof_per_year)
        after = (logs >= target).argmax(axis=1)
        rows, before = np.arange(len(logs)), np.maximum(after - 1, 0)
        share = (target - logs[rows, before]) / np.maximum(
            logs[rows, after] - logs[rows, before], 1e-12
        )
        years = np.expm1(ahead[before] + share.clip(0, 1) * (ahead[after] - ahead[before]))
        immediate = self._each(np.logical_or, self._pits.immediate)
        return np.where(immediate, 0, np.where(logs[:, -1] >= target, years, np.inf))

    def after_digs(self, choices: Choices) -> AfterDigs:
        years, end = self._years_until_due(choices), min(choices.plan_years, choices.horizon_years)
        due = years <= end
        waits = years * DAYS_PER_YEAR >= 1
        return AfterDigs(
            digs=due.sum(),
            pof_ahead=any_of(self.yearly[~due]).tolist(),
            equivalent_wall_mm=self._equivalent_wall_mm(~due),
            meanwhile=self._meanwhile(years, waits, end, choices) if (due & waits).any() else None,
        )

    def _meanwhile(self, years: Array, waits: Array, end: float, choices: Choices) -> Meanwhile:
        """A joint counts until the end of the step in which it is dug, at its target at most."""
        steps = np.linspace(0, end, _MEANWHILE_STEPS + 1)
        ahead, logs = np.log1p(self._found.years_ahead), np.log(self.yearly[waits])
        weights = np.array([np.interp(np.log1p(steps), ahead, row) for row in np.eye(len(ahead))])
        yearly = np.minimum(np.exp(logs @ weights), choices.dig_target_pof_per_year)
        stands = years[waits, None] > np.append(0, steps[:-1])
        return Meanwhile(
            years_ahead=steps.tolist(),
            pof_ahead=any_of(_BETWEEN_POINTS * yearly * stands).tolist(),
            equivalent_wall_mm=self._equivalent_wall_mm(waits),
        )

    def _equivalent_wall_mm(self, joints: Array) -> float | None:
        left = self._pits.take(joints[self._joint])
        sound_mpa = b31g.barlow_mpa(
            left.smys_mpa + b31g.FLOW_MARGIN_MPA, left.wall_mm, left.outer_diameter_mm
        )
        walls_mm = left.wall_mm * left.burst_mpa / sound_mpa
        return walls_mm[left.burst_mpa.argmin()] if len(left) else None

    def digs(self, choices: Choices) -> Columns:
        """The fields of `Dig`, most urgent first, for the joints due within the horizon."""
        pits, years = self._pits, self._years_until_due(choices)
        immediate = self._each(np.logical_or, pits.immediate)
        due = years <= choices.horizon_years
        years = np.where(due, years, 0)

        grown_mm = pits.rate_mm_per_year * (
            _elapsed_years(pits, self._found.on) + years[self._joint]
        )
        depth = pits.depth_fraction + grown_mm / pits.wall_mm
        sized = np.where(depth > b31g.MAX_DEPTH_FRACTION, np.nan, depth), pits.length_mm
        burst_mpa = b31g.modified_burst_mpa(
            *sized, pits.wall_mm, pits.outer_diameter_mm, pits.smys_mpa
        )
        # Calibration does not lift the limit of a feature that is immediate as listed.
        listed_mpa = np.where(pits.burst_mpa > 0, pits.burst_mpa, np.nan)
        burst_mpa = np.where(pits.immediate, np.minimum(burst_mpa, listed_mpa), burst_mpa)
        safe_mpa = np.minimum(burst_mpa / choices.immediate_pressure_ratio, pits.mop_mpa)
        digs = Columns(
            joint=pits.joint[self._order[self._starts]],
            from_m=self._each(np.fmin, pits.distance_m),
            to_m=self._each(np.fmax, pits.distance_m),
            features=np.bincount(self._joint),
            deepest_fraction=self._each(np.maximum, pits.depth_fraction),
            immediate=immediate,
            dig_by=np.array(self._found.on, DAY) + (years * DAYS_PER_YEAR).astype(int),
            pof_per_year=self.yearly[:, 0],
            p_leak=self.leak,
            p_burst=self.burst,
            safe_pressure_mpa=self._each(np.minimum, safe_mpa),
        ).take(due)
        return digs.take(np.lexsort((-digs.pof_per_year, digs.dig_by, ~digs.immediate)))
