"""Blast in the open, by fits to the Baker-Strehlow-Tang curves (CCPS 2010)."""

import numpy as np

from hyrisk.models.releases.gases import AIR_PA
from hyrisk.models.tables import Array, table

DETONATION_MACH = 5.2
_CURVES = {curve["mach"]: curve for curve in table("releases")["blast"]}
_SOUND_M_S = 340


def blast_wave(energy_j: Array, distance_m: Array, mach: float) -> tuple[Array, Array]:
    """The overpressure in Pa and the impulse in Pa s."""
    scale_m = np.cbrt(energy_j / AIR_PA)
    pressure, impulse = (
        top / (1 + (distance_m / (scale_m * knee)) ** n) ** (a / n)
        for top, knee, n, a in (_CURVES[mach]["pressure"], _CURVES[mach]["impulse"])
    )
    return AIR_PA * pressure, AIR_PA * scale_m * impulse / _SOUND_M_S


def blast_radius_m(energy_j: Array, overpressure_pa: float, mach: float) -> Array:
    """From the centre. It is 0 where so slow a flame never gives that pressure."""
    top, knee, n, a = _CURVES[mach]["pressure"]
    scaled = knee * max((top * AIR_PA / overpressure_pa) ** (n / a) - 1, 0) ** (1 / n)
    return scaled * np.cbrt(energy_j / AIR_PA)
