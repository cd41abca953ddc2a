"""How often parts leak, and how often a leak ignites."""

from functools import cache

import numpy as np

from hyrisk.models.columns import Columns
from hyrisk.models.release_choices import Statistic
from hyrisk.models.tables import Array, table

_LEAKS, _IGNITION = table("leaks"), table("releases")["ignition"]
SIZES = np.array(_LEAKS["sizes"], float)
PER_FUELLING: float = _LEAKS["per_fuelling"]
CAN_RUPTURE: tuple[str, ...] = tuple(_LEAKS["can_rupture"])
PARTS = (*_LEAKS["methane"], *_LEAKS["same_as"])


def leak_frequency_per_year(part: str, hydrogen: float, statistic: Statistic) -> Array:
    """For each of `SIZES`, in a gas with this mole fraction of hydrogen."""
    return _frequencies(part, bool(hydrogen >= _LEAKS["least_hydrogen"]), statistic)


@cache
def _frequencies(part: str, in_hydrogen: bool, statistic: Statistic) -> Array:
    rows = _LEAKS["methane"] | (_LEAKS["hydrogen"] if in_hydrogen else {})
    mean, deviation = np.array(rows[_LEAKS["same_as"].get(part, part)]).T
    return np.exp(mean + (deviation**2 / 2 if statistic == "mean" else 0))


def ignition(jet: Columns, temperature_k: Array) -> tuple[Array, Array]:
    """The probabilities of immediate and of delayed ignition.

    A blend lies between the two tables by its share of hydrogen. A hot gas lights at once.
    """
    fuel_kg_s = jet.mass_flow_kg_s * jet.fuel_by_mass
    hydrogen, other = (
        np.array([rows["immediate"], rows["delayed"]])[
            :, np.searchsorted(rows["bounds_kg_s"], fuel_kg_s, side="right")
        ]
        for rows in (_IGNITION["hydrogen"], _IGNITION["hydrocarbon"])
    )
    immediate, delayed = other + jet.hydrogen_in_fuel * (hydrogen - other)
    hot = temperature_k >= jet.autoignition_k
    return np.where(hot, 1, immediate), np.where(hot, 0, delayed)
