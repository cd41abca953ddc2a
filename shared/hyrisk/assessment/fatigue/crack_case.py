"""One crack under one repeated cycle, as a row of `hyrisk crack`."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from hyrisk.assessment.fatigue.crack import YEAR_S
from hyrisk.models.choices import Choices
from hyrisk.models.crack_growth import FUGACITY_RANGE_K
from hyrisk.models.crack_life import NEVER, Crack, Growth
from hyrisk.models.crack_probability import sampled_lives, yearly_failure_probability
from hyrisk.models.cycle_bins import Cycles
from hyrisk.models.fracture import ANDERSON_RANGE


class CrackStudy:
    def __init__(self, case: Mapping[str, Any], choices: Choices) -> None:
        self.case, self._choices = case, choices
        self.crack = Crack(
            case["outer_diameter_mm"],
            case["wall_mm"],
            case["crack_depth_mm"],
            case["crack_length_mm"],
            case["h2_fraction"],
            case["temperature_k"],
            choices.threshold_delta_k_mpa_sqrt_m,
            case["length_growth"] or "proportional",
            case["k_method"] or "newman_raju",
            points=4000,
        )
        self._pressure_mpa = case["max_pressure_mpa"]
        self._toughness = case["toughness_mpa_sqrt_m"] or choices.toughness_mpa_sqrt_m
        self.strength = (self._pressure_mpa, case["yield_mpa"], self._toughness)
        swing_mpa = self._pressure_mpa - case["min_pressure_mpa"]
        self.growth = self.crack.growth(Cycles(*np.array([[swing_mpa], [self._pressure_mpa], [1]])))
        self.start_mm = min(self.crack.depth_mm, self.crack.deepest_mm)
        self.critical_mm = float(self.crack.critical_depth_mm(self._toughness, self._pressure_mpa))
        self.grows = self._cycles_to(self.critical_mm) is not None

    def _cycles_to(self, depth_mm: float) -> float | None:
        return _finite(self.growth.blocks_between(self.crack.depth_mm, depth_mm))

    def result(self, samples: int) -> dict[str, Any]:
        crack, uncertain = self.crack, (self._pressure_mpa, self._toughness, self._choices)
        load_ratio, toughness_ratio = crack.assessment_point(
            np.array(self.start_mm), *self.strength
        )
        assessment_mm = crack.assessment_depth_mm(*self.strength)
        cycles = self._cycles_to(self.critical_mm)
        lives = sampled_lives(crack, self.growth, *uncertain, samples)
        life_years = pof = None
        if self.case["cycle_frequency_hz"]:
            yearly_cycles = self.case["cycle_frequency_hz"] * YEAR_S
            yearly = Growth(self.growth.depths_mm, self.growth.blocks_left / yearly_cycles)
            life_years = cycles and cycles / yearly_cycles
            pof = float(yearly_failure_probability(crack, [], yearly, *uncertain)[0])
        return {
            "id": self.case["id"],
            "initial_kmax_mpa_sqrt_m": float(toughness_ratio * self._toughness),
            "critical_depth_mm": self.critical_mm,
            "cycles_to_critical": cycles,
            **{f"cycles_p{p:02}": _finite(np.percentile(lives, p)) for p in (5, 50, 95)},
            "life_years": life_years,
            "pof_per_year": pof,
            "load_ratio": float(load_ratio),
            "toughness_ratio": float(toughness_ratio),
            "within_diagram": crack.depth_mm < assessment_mm,
            "assessment_depth_mm": assessment_mm,
            "cycles_to_assessment_limit": self._cycles_to(assessment_mm),
            "flags": self._flags(assessment_mm),
        }

    def _flags(self, assessment_mm: float) -> list[str]:
        crack, (least, most), (coldest, hottest) = self.crack, ANDERSON_RANGE, FUGACITY_RANGE_K
        slender = crack.outer_diameter_mm / 2 / crack.wall_mm - 1
        flags = {
            "the crack is already critical": crack.depth_mm >= self.critical_mm,
            "the crack lies outside the assessment diagram": crack.depth_mm >= assessment_mm,
            "the cycle is under the threshold, so the crack does not grow": not self.grows,
            f"Anderson's solution holds for an inside radius of {least} to {most} walls": (
                crack.k_method == "anderson" and not least <= slender <= most
            ),
            f"the hydrogen growth rate holds from {coldest:g} to {hottest:g} K": (
                crack.h2_fraction > 0 and not coldest <= crack.temperature_k <= hottest
            ),
            f"the toughness is assumed, at {self._toughness:g} MPa√m": not self.case[
                "toughness_mpa_sqrt_m"
            ],
        }
        return [text for text, holds in flags.items() if holds]


def _finite(cycles: Any) -> float | None:
    return float(cycles) if cycles < NEVER else None
