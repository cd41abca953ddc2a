"""Grows a crack through blocks of pressure cycles.

Under one block repeated, growth depends on depth alone. So a table of the blocks left until 80% of
the wall, by depth, answers every question about that load by interpolation.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np

from hyrisk.models import fracture
from hyrisk.models.crack_growth import design_rate_m_per_cycle
from hyrisk.models.cycle_bins import Cycles, stress_ratio
from hyrisk.models.tables import Array

NEVER = 1e18  # A life this long means that the crack is under its threshold.
_LEAST_RATE_MM = 1e-30
_SMALLEST = 0.05  # The table starts at this share of the crack's depth.


@dataclass(frozen=True)
class Crack:
    """An inside axial crack in a cylinder, with the gas that it grows in."""

    outer_diameter_mm: float
    wall_mm: float
    depth_mm: float
    length_mm: float
    h2_fraction: float
    temperature_k: float
    threshold_mpa_sqrt_m: float
    length_growth: Literal["proportional", "fixed"] = "proportional"
    k_method: Literal["newman_raju", "anderson"] = "newman_raju"
    points: int = 600

    @property
    def deepest_mm(self) -> float:
        return fracture.MAX_DEPTH_FRACTION * self.wall_mm

    @cached_property
    def depths_mm(self) -> Array:
        smallest_mm = _SMALLEST * min(self.depth_mm, self.deepest_mm)
        return np.geomspace(smallest_mm, self.deepest_mm, self.points)

    def length_at(self, depth_mm: Array) -> Array:
        """At least twice the depth, since a crack grows no deeper than it is half long."""
        scale = depth_mm / self.depth_mm if self.length_growth == "proportional" else 1
        return np.maximum(self.length_mm * scale, 2 * depth_mm)

    def _geometry(self, depth_mm: Array) -> tuple[Array, Array, Array, Array]:
        pipe = np.array(self.outer_diameter_mm), np.array(self.wall_mm)
        return depth_mm, self.length_at(depth_mm), *pipe

    def k_per_mpa(self, depth_mm: Array) -> Array:
        anderson = self.k_method == "anderson"
        solution = fracture.anderson_sqrt_m if anderson else fracture.newman_raju_sqrt_m
        return solution(*self._geometry(depth_mm))

    @cached_property
    def _k_table(self) -> Array:
        return self.k_per_mpa(self.depths_mm)

    def critical_depth_mm(self, toughness_mpa_sqrt_m: Array | float, pressure_mpa: float) -> Array:
        """Where K first reaches the toughness, or else 80% of the wall."""
        highest = np.maximum.accumulate(self._k_table) * pressure_mpa
        return np.asarray(np.interp(toughness_mpa_sqrt_m, highest, self.depths_mm))

    def assessment_point(
        self, depth_mm: Array, pressure_mpa: float, yield_mpa: float, toughness_mpa_sqrt_m: float
    ) -> tuple[Array, Array]:
        """Lr and Kr of the failure assessment diagram."""
        stress = fracture.reference_stress_mpa(np.array(pressure_mpa), *self._geometry(depth_mm))
        return stress / yield_mpa, pressure_mpa * self.k_per_mpa(depth_mm) / toughness_mpa_sqrt_m

    def assessment_depth_mm(
        self, pressure_mpa: float, yield_mpa: float, toughness_mpa_sqrt_m: float
    ) -> float:
        """Where the crack leaves the diagram, which adds plastic collapse, or 80% of the wall."""
        load, ratio = self.assessment_point(
            self.depths_mm, pressure_mpa, yield_mpa, toughness_mpa_sqrt_m
        )
        excess = np.maximum.accumulate(ratio - fracture.assessment_limit(np.minimum(load, 3)))
        return float(np.interp(0, excess, self.depths_mm)) if excess[0] < 0 else 0

    def depth_after(self, past: Iterable["Growth"]) -> Array:
        depth_mm = np.array(self.depth_mm)
        for growth in past:
            depth_mm = np.maximum(growth.advance(depth_mm, 1), depth_mm)
        return depth_mm

    def growth(self, block: Cycles) -> "Growth":
        """Each cycle has its own peak pressure, and meets the threshold afresh at each depth."""
        ever = (block.range_mpa * self._k_table.max() >= self.threshold_mpa_sqrt_m) & (
            block.peak_mpa > 0
        )
        cycles = Cycles(*(values[ever, None] for values in block))
        delta_k = cycles.range_mpa * self._k_table
        gas = np.array(self.h2_fraction), np.array(self.temperature_k)
        rates_m = design_rate_m_per_cycle(delta_k, stress_ratio(cycles), cycles.peak_mpa, *gas)
        grows = delta_k >= self.threshold_mpa_sqrt_m
        rate_mm = np.maximum(1000 * (rates_m * cycles.count * grows).sum(axis=0), _LEAST_RATE_MM)
        # The integral of da / rate, by the geometric mean over each step of ln a.
        slowness = self.depths_mm / rate_mm
        mean = np.sqrt(slowness[1:] * slowness[:-1])
        steps = np.log(self.depths_mm[1] / self.depths_mm[0]) * mean
        return Growth(self.depths_mm, np.append(np.cumsum(steps[::-1])[::-1], 0))


@dataclass(frozen=True)
class Growth:
    depths_mm: Array
    blocks_left: Array

    def left(self, depth_mm: Array | float) -> Array:
        return np.asarray(np.interp(depth_mm, self.depths_mm, self.blocks_left))

    def or_faster(self, other: "Growth") -> "Growth":
        """At each depth, whichever of two blocks grows the crack more."""
        steps = np.minimum(np.diff(self.blocks_left[::-1]), np.diff(other.blocks_left[::-1]))
        return Growth(self.depths_mm, np.append(np.cumsum(steps)[::-1], 0))

    def blocks_between(self, start_mm: Array | float, end_mm: Array | float) -> Array:
        return np.maximum(self.left(start_mm) - self.left(end_mm), 0)

    def advance(self, depth_mm: Array | float, blocks: Array | float) -> Array:
        """The depth after so many blocks, or before them if the number is negative."""
        left = self.left(depth_mm)
        moved = np.interp(blocks - left, -self.blocks_left, self.depths_mm)
        return np.where((left > NEVER) | (blocks == 0), depth_mm, moved)
