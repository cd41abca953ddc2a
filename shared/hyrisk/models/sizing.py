"""A pig tool's bias and scatter, learnt from the features that were dug up."""

from typing import NamedTuple

import numpy as np

from hyrisk.models.tables import Array

_PRIOR_DIGS = 5  # The tool's specification weighs as much as so many digs.


class Sizing(NamedTuple):
    """In fractions of the wall. True depth is listed depth less the bias."""

    digs: int
    bias: float
    bias_sd: float
    sd: float


def calibrate(errors: Array, specified_sd: float, bias_sd: float) -> Sizing:
    """From listed less measured depths. A few digs move it little.

    Growth between the run and the dig passes for a tool that reads too shallow.
    """
    count = len(errors)
    if not count:
        return Sizing(0, 0, bias_sd, specified_sd)
    mean, weight = float(errors.mean()), count + _PRIOR_DIGS
    squares = _PRIOR_DIGS * specified_sd**2 + float(((errors - mean) ** 2).sum())
    variance = (squares + _PRIOR_DIGS * count / weight * mean**2) / weight
    return Sizing(
        count,
        count * mean / weight,
        min(bias_sd, float(np.sqrt(variance / weight))),
        float(np.sqrt(variance * (1 + 1 / weight))),
    )
