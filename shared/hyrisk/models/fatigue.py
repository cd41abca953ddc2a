"""The fatigue screening factor of API RP 581, and the FAF classes of Campari et al. 2024.

The screening factor judges vibration. It ignores time, stress range and inspections.
"""

import numpy as np

from hyrisk.models.columns import Columns
from hyrisk.models.tables import Array, lookup, table

_TABLE = table("fatigue")
_MULTIPLIER: dict[str, float] = _TABLE["faf_multiplier"]
FAF_CLASSES = tuple(_MULTIPLIER)
FAF_BOUNDS = tuple(_MULTIPLIER.values())[:-1]
SCREENING_INPUTS = tuple(name for name in _TABLE if name != "faf_multiplier")


def screening_factor(inputs: Columns) -> Array:
    """The damage factor without hydrogen, from the columns named in `SCREENING_INPUTS`."""

    def term(name: str) -> Array:
        entry = _TABLE[name]
        if "bounds" not in entry:
            return lookup(entry, inputs[name])
        return np.array(entry["factors"])[np.searchsorted(entry["bounds"], inputs[name])]

    shaking = term("shaking") * term("shaking_weeks")
    base = np.maximum.reduce([term("previous_failures"), shaking, term("cyclic_source")])
    return (
        base
        * term("corrective_action")
        * term("fittings")
        * term("pipe_condition")
        * term("branch_joint")
        * term("smallest_branch_nps")
    )


def faf_level(acceleration: Array) -> Array:
    """The class of a fatigue acceleration factor, as an index into `FAF_CLASSES`. NaN gives -1."""
    return np.where(np.isnan(acceleration), -1, np.searchsorted(FAF_BOUNDS, acceleration))


def faf_class(level: Array) -> Array:
    """The name of each level, and None for -1."""
    return np.array([*FAF_CLASSES, None], dtype=object)[level]


def faf_multiplier(classes: Array) -> Array:
    """The multiplier of each class, and 1 for None: no hydrogen."""
    return lookup({None: 1, **_MULTIPLIER}, classes)
