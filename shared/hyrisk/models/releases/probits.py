"""The probability of death from heat and from blast."""

import numpy as np
from scipy.special import ndtr

from hyrisk.models.release_choices import BlastProbit, ThermalProbit
from hyrisk.models.tables import Array, table

_TABLE = table("releases")
_TINY = 1e-6  # Far under any harm, and it keeps the logarithms finite.


def death_by_heat(flux_w_m2: Array, seconds: Array | float, probit: ThermalProbit) -> Array:
    row = _TABLE["thermal_probit"][probit]
    dose = row["share"] * seconds * np.maximum(flux_w_m2, _TINY) ** (4 / 3)
    return ndtr(row["a"] + row["b"] * np.log(dose) - 5)


def death_by_blast(overpressure_pa: Array, impulse_pa_s: Array, probit: BlastProbit) -> Array:
    pressure, impulse = np.maximum(overpressure_pa, _TINY), np.maximum(impulse_pa_s, _TINY)
    if probit == "tno_head":
        return ndtr(-8.49 * np.log(2430 / pressure + 4e8 / (pressure * impulse)))
    if probit == "tno_collapse":
        return ndtr(-0.22 * np.log((40_000 / pressure) ** 7.4 + (460 / impulse) ** 11.3))
    row = _TABLE["lung_probit"][probit]
    return ndtr(row["a"] + row["b"] * np.log(pressure / row["unit_pa"]) - 5)
