"""The crack level for one asset: a crack grown through the cycles that it really saw."""

from collections.abc import Mapping
from datetime import UTC, datetime, timedelta
from typing import Any

import numpy as np

from hyrisk.assessment.fatigue.history import seconds
from hyrisk.assessment.fatigue.loading import DAY_S, Loading
from hyrisk.events.results import CrackState
from hyrisk.models.choices import Choices
from hyrisk.models.columns import DAYS_PER_YEAR
from hyrisk.models.consequence import ZERO_C_IN_K
from hyrisk.models.crack_life import NEVER, Crack
from hyrisk.models.crack_probability import yearly_failure_probability
from hyrisk.models.cycle_bins import Cycles
from hyrisk.models.survey import Inspection

YEAR_S = DAYS_PER_YEAR * DAY_S


def standing_size_mm(sizing: Inspection | None, choices: Choices) -> tuple[float, float] | None:
    """The depth and length of a sized crack that is not repaired."""
    if not sizing or not sizing.crack_depth_mm or sizing.cracks_repaired:
        return None
    depth_mm = sizing.crack_depth_mm
    length_mm = sizing.crack_length_mm or choices.default_crack_length_to_depth * depth_mm
    return depth_mm, max(length_mm, 2 * depth_mm)


def crack_state(
    asset: Mapping[str, Any],
    size_mm: tuple[float, float],
    sizing: Inspection | None,
    loading: Loading,
    choices: Choices,
) -> CrackState:
    """`asset` is a row of a completed fleet. Without a known load, its own swing is used."""
    crack = Crack(
        asset["outer_diameter_mm"],
        asset["wall_mm"],
        *size_mm,
        asset["h2_fraction"],
        asset["temperature_c"] + ZERO_C_IN_K,
        choices.threshold_delta_k_mpa_sqrt_m,
    )
    # An inspection has only a date. It is taken as the end of that day.
    start_s = min(seconds(sizing.date) + DAY_S, loading.now_s) if sizing else loading.first_s
    per_second, blocks = loading.per_second, loading.blocks_since(start_s)
    if not loading.is_known:
        frequency_hz = asset["cycle_frequency_hz"]
        frequency_hz = (
            choices.default_cycles_per_day / DAY_S if frequency_hz is None else frequency_hz
        )
        swing_mpa = asset["max_pressure_mpa"] - asset["min_pressure_mpa"]
        per_second = Cycles(*np.array([[swing_mpa], [asset["max_pressure_mpa"]], [frequency_hz]]))
        blocks = [*blocks, per_second.scaled(loading.now_s - start_s)]
    past, yearly = list(map(crack.growth, blocks)), crack.growth(per_second.scaled(YEAR_S))

    depth_mm = np.array(crack.depth_mm)
    for growth in past:
        depth_mm = np.maximum(growth.advance(depth_mm, 1), depth_mm)
    pressure_mpa = max(asset["max_pressure_mpa"], loading.peak_mpa)
    toughness = asset["toughness_mpa_sqrt_m"] or choices.toughness_mpa_sqrt_m
    critical_mm = float(crack.critical_depth_mm(toughness, pressure_mpa))
    life_years = float(yearly.blocks_between(depth_mm, critical_mm))
    strength = (pressure_mpa, asset["yield_mpa"], toughness)
    within_mm = np.minimum(depth_mm, crack.deepest_mm)
    load_ratio, toughness_ratio = crack.assessment_point(within_mm, *strength)
    assessment_mm = crack.assessment_depth_mm(*strength)
    # Closer together at first, where the probability rises most steeply.
    years_ahead = (choices.horizon_years + 1) * np.linspace(0, 1, 30) ** 2
    chances = yearly_failure_probability(
        crack, past, yearly, pressure_mpa, toughness, choices, years_ahead
    )
    return CrackState(
        assessed_on=loading.on,
        since=sizing.date
        if sizing
        else (datetime(1970, 1, 1, tzinfo=UTC) + timedelta(seconds=start_s)).date(),
        initial_depth_mm=crack.depth_mm,
        depth_mm=depth_mm,
        length_mm=crack.length_at(depth_mm),
        critical_depth_mm=critical_mm,
        remaining_life_years=life_years if life_years < NEVER / 1e6 else None,
        load_ratio=load_ratio,
        toughness_ratio=toughness_ratio,
        assessment_depth_mm=assessment_mm,
        within_diagram=bool(depth_mm < assessment_mm),
        years_ahead=years_ahead.tolist(),
        pof_ahead=chances.tolist(),
    )
