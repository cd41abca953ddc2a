"""The FAF class of each asset: the most severe among the cycles of its load."""

from collections.abc import Mapping

import numpy as np

from hyrisk.assessment.fatigue.loading import Loading
from hyrisk.learning.predictor import Predictor
from hyrisk.models import crack_growth, fatigue, fracture
from hyrisk.models.choices import Choices
from hyrisk.models.columns import Columns
from hyrisk.models.consequence import ZERO_C_IN_K
from hyrisk.models.cycle_bins import Cycles, stress_ratio
from hyrisk.models.tables import Array


def classify(
    fleet: Columns,
    wanted: Array,
    loadings: Mapping[int, Loading],
    predictor: Predictor,
    choices: Choices,
) -> Columns:
    """A row for each asset of the mask `wanted`, in order, from its governing cycle.

    The fleet is completed, and has `crack_depth_mm` and `crack_length_mm`.
    """
    cases = _cycles(fleet, wanted, loadings)
    f = fleet.only(
        *("outer_diameter_mm", "wall_mm", "crack_depth_mm", "crack_length_mm", "geometry_factor"),
        *("h2_fraction", "temperature_c", "grade", "microstructure", "yield_mpa"),
    ).take(cases.owner)
    cycles = Cycles(cases.range_mpa, cases.peak_mpa, cases.frequency_hz)
    pipe = (f.outer_diameter_mm, f.wall_mm)
    depth_mm = np.minimum(f.crack_depth_mm, fracture.MAX_DEPTH_FRACTION * f.wall_mm)
    beta = fracture.geometry_factor(
        depth_mm, f.crack_length_mm * depth_mm / f.crack_depth_mm, *pipe
    )
    beta = np.where(np.isnan(f.geometry_factor), beta, f.geometry_factor)
    delta_k = fracture.delta_k_mpa_sqrt_m(cycles.range_mpa, depth_mm, *pipe, beta)
    ratio, peak_mpa = stress_ratio(cycles), np.maximum(cycles.peak_mpa, 1e-9)
    acceleration = crack_growth.acceleration_factor(
        np.maximum(delta_k, 1e-9), ratio, peak_mpa, f.h2_fraction, f.temperature_c + ZERO_C_IN_K
    )
    features = f.replace(
        h2_pressure_mpa=f.h2_fraction * peak_mpa,
        stress_ratio=ratio,
        frequency_hz=cases.frequency_hz,
        delta_k_mpa_sqrt_m=delta_k,
    )
    found = predictor.predict(
        features, acceleration, delta_k >= choices.threshold_delta_k_mpa_sqrt_m
    )
    order = np.lexsort((delta_k, found.level, cases.owner))
    worst = order[np.flatnonzero(np.diff(cases.owner[order], append=-1))]
    return Columns(
        faf_class=fatigue.faf_class(found.level),
        faf_source=found.source,
        faf_probabilities=found.probabilities,
        faf_out_of_range=found.out_of_range,
        delta_k_mpa_sqrt_m=delta_k,
    ).take(worst)


def _cycles(fleet: Columns, wanted: Array, loadings: Mapping[int, Loading]) -> Columns:
    """The recorded cycles where there is a load, and else the register's swing."""
    recorded = {row: load for row, load in loadings.items() if wanted[row] and load.is_known}
    plain = wanted.copy()
    plain[list(recorded)] = False
    swing_mpa = fleet.max_pressure_mpa - fleet.min_pressure_mpa
    own = [np.arange(len(fleet)), swing_mpa, fleet.max_pressure_mpa, fleet.cycle_frequency_hz]
    parts = [np.array(own)[:, plain]]
    for row, loading in recorded.items():
        cycles, frequencies = loading.largest()
        rows = np.array(
            [np.full(len(frequencies), row), cycles.range_mpa, cycles.peak_mpa, frequencies]
        )
        steady = np.array([[row], [0], [loading.peak_mpa], [0]])
        parts.append(rows if len(frequencies) else steady)
    owner, range_mpa, peak_mpa, frequency_hz = np.concatenate(parts, axis=1)
    return Columns(
        owner=owner.astype(int), range_mpa=range_mpa, peak_mpa=peak_mpa, frequency_hz=frequency_hz
    )
