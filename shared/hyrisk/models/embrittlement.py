"""Hydrogen embrittlement, after Campari et al. 2023 (doi 10.3303/CET2398028).

Steps 1, 2, 3 and 5 are here. Step 4 reads the inspection history, and steps 6 to 8 are those of
any cracking mechanism, in `cracking`. A class is an index into `materials.CLASSES`.
"""

import numpy as np

from hyrisk.models.choices import Effectiveness
from hyrisk.models.materials import CLASSES
from hyrisk.models.tables import Array, table

_TABLE = table("embrittlement")
_level = np.vectorize(CLASSES.index)
_ENVIRONMENT = _level(_TABLE["environment"]["severity"])
_SEVERITY = _level([_TABLE["severity"][name] for name in CLASSES])
EXTREME = len(CLASSES) - 1


def environmental_severity(
    h2_pressure_mpa: Array, min_temperature_c: Array, max_temperature_c: Array
) -> Array:
    """Step 1: the most severe class over a range of temperature, at a partial pressure."""
    bounds = _TABLE["environment"]
    # Rounding keeps a product such as 0.7 × 50 on its bound, and so in the more severe row.
    row = np.searchsorted(bounds["pressure_bounds_mpa"], h2_pressure_mpa.round(9), side="right")
    cold, ambient, hot = bounds["temperature_bounds_c"]

    def band(temperature_c: Array) -> Array:
        return (temperature_c >= cold) * 1 + (temperature_c > ambient) + (temperature_c > hot)

    # Every row peaks in the second band, so the nearest band to it is the worst.
    return _ENVIRONMENT[row, np.clip(1, band(min_temperature_c), band(max_temperature_c))]


def susceptibility(tabulated: Array, heat_treated: Array) -> Array:
    """Step 2: the material's class, one higher without post-weld heat treatment."""
    return np.minimum(tabulated + np.where(heat_treated, 0, 1), EXTREME).astype(int)


def severity(environment: Array, material: Array) -> Array:
    """Step 3: the class that the two give together."""
    return _SEVERITY[environment, material]


def inspection_effectiveness(technique: str, coverage_fraction: float) -> Effectiveness:
    """Step 5: the grade of an inspection that covered this fraction of the weld area."""
    for family in _TABLE["effectiveness"].values():
        if technique in family["techniques"]:
            if coverage_fraction >= 1:
                return family["total"]
            passed = (grade for grade, over in family["above"].items() if coverage_fraction > over)
            return next(passed, "E")
    raise ValueError(f"the effectiveness table has no technique {technique!r}")
