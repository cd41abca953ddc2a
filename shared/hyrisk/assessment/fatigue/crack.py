"""The crack level for one asset: a crack grown through the cycles that it really saw."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from datetime import date
from typing import Any

import numpy as np

from hyrisk.assessment.fatigue.loading import DAY_S, Block, Loading
from hyrisk.assessment.fatigue.sizing import Size
from hyrisk.events.fatigue import CrackState
from hyrisk.models.choices import Choices
from hyrisk.models.columns import DAYS_PER_YEAR
from hyrisk.models.consequence import ZERO_C_IN_K
from hyrisk.models.crack_life import NEVER, Crack, Growth
from hyrisk.models.crack_probability import yearly_failure_probability
from hyrisk.models.cycle_bins import Cycles

YEAR_S = DAYS_PER_YEAR * DAY_S


def worst_crack(
    asset: Mapping[str, Any],
    before: Mapping[str, Any],
    sizes: Sequence[Size],
    sized_on: date | None,
    blocks: Sequence[Block],
    loading: Loading,
    choices: Choices,
) -> tuple[Size, CrackState]:
    """The crack likeliest to fail, with the greatest probability of any at each time ahead."""
    states = {
        size: _crack_state(asset, before, size, sized_on, blocks, loading, choices)
        for size in sizes
    }

    def severity(size: Size) -> tuple[float, float, float]:
        state = states[size]
        life_years = NEVER if state.remaining_life_years is None else state.remaining_life_years
        return state.pof_ahead[0], -life_years, state.depth_mm / state.critical_depth_mm

    worst = max(states, key=severity)
    chances = np.max([state.pof_ahead for state in states.values()], axis=0)
    return worst, states[worst].model_copy(update={"pof_ahead": tuple(chances.tolist())})


def _register_swing(asset: Mapping[str, Any], choices: Choices) -> Cycles:
    """Its count is for one second."""
    frequency_hz = asset["cycle_frequency_hz"]
    if frequency_hz is None:
        frequency_hz = choices.default_cycles_per_day / DAY_S
    swing_mpa = asset["max_pressure_mpa"] - asset["min_pressure_mpa"]
    return Cycles(*np.array([[swing_mpa], [asset["max_pressure_mpa"]], [frequency_hz]]))


def _crack_state(
    asset: Mapping[str, Any],
    before: Mapping[str, Any],
    size_mm: Size,
    sized_on: date | None,
    blocks: Sequence[Block],
    loading: Loading,
    choices: Choices,
) -> CrackState:
    """`asset` is a row of a completed fleet. Without a known load, its own swing is used.

    `before` is the row under which the `blocks` passed. It is the same, but in a what-if.
    """
    crack = Crack(
        asset["outer_diameter_mm"],
        asset["wall_mm"],
        *size_mm,
        asset["h2_fraction"],
        asset["temperature_c"] + ZERO_C_IN_K,
        choices.threshold_delta_k_mpa_sqrt_m,
    )

    def growth(block: Block, row: Mapping[str, Any]) -> Growth:
        same_gas = row["h2_fraction"] == crack.h2_fraction
        grown = crack if same_gas else replace(crack, h2_fraction=row["h2_fraction"])
        own, swing = grown.growth(block.cycles), _register_swing(row, choices)
        return own.or_faster(grown.growth(swing.scaled(block.unseen_s))) if block.unseen_s else own

    past = [growth(block, before) for block in blocks]
    per_second = loading.per_second if loading.is_known else _register_swing(asset, choices)
    a_year = Block(per_second.scaled(YEAR_S), YEAR_S * loading.is_too_thin_for(sized_on))
    yearly = growth(a_year, asset)
    depth_mm = crack.depth_after(past)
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
        since=sized_on or loading.first_day,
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
        depth_ahead_mm=np.maximum(yearly.advance(depth_mm, years_ahead), depth_mm).tolist(),
        pof_ahead=chances.tolist(),
    )
