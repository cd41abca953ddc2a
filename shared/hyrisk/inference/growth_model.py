"""The pooled growth of features matched between two runs, as a PyMC model that is compiled once.

    change in depth = common growth + an exponential part of its own + bias between runs + noise

Growth is never negative, so scatter to both sides is put down to noise. A pair is listed only if
both depths pass their run's threshold. Given the sum of the two, that confines their difference to
a window, and the likelihood is truncated to it.
"""

from functools import cache
from typing import Any

import numpy as np

from hyrisk.inference.sampler import compile_model, pymc, sample
from hyrisk.models.tables import Array

_CELLS = 120
_FEW_PAIRS = 400
_WINDOW_STEP = 2  # Cells. Windows are rounded to this, so that there are few of them.


@cache
def _compiled(as_sum: bool) -> Any:
    """One prior in two forms. Few pairs fix only the parts' sum, and many fix the own part."""
    import pytensor.tensor as pt

    with pymc.Model() as model:
        names = ("growth_mm", "noise_mm", "bias_sd_mm", "centre_mm", "error_mm")
        data = {name: pymc.Data(name, np.array(1.0)) for name in names}
        changes_mm = pymc.Data("changes_mm", np.zeros(_CELLS))
        kernel, weights = (
            pymc.Data("kernel", np.ones((2, _CELLS))),
            pymc.Data("weights", np.ones(2)),
        )

        if as_sum:
            growth, share = pymc.Gamma("growth", 2, 1) * data["growth_mm"], pymc.Uniform("share")
            common, own = growth * (1 - share), growth * share + 1e-3
        else:
            common = pymc.Exponential("common", 1) * data["growth_mm"]
            own = pymc.Exponential("own", 1) * data["growth_mm"] + 1e-3
        noise = pt.exp(0.7 * pymc.Normal("noise")) * data["noise_mm"]
        # The data fix the mean change, not its parts. Sampling that mean avoids a narrow ridge.
        mean = data["centre_mm"] + data["error_mm"] * pymc.Flat("mean")
        bias = mean - common - own
        pymc.Potential("bias_prior", -((bias / data["bias_sd_mm"]) ** 2) / 2)
        pymc.Deterministic("estimate", pt.stack([common, own, noise, bias]))

        offset = (changes_mm - mean + own) / noise
        ratio = noise / own
        cutoff = pymc.logcdf(pymc.Normal.dist(), offset - ratio)
        log_density = ratio**2 / 2 - offset * ratio + cutoff - pt.log(own / noise)
        chances = (kernel * pt.exp(log_density)).sum(axis=1)
        pymc.Potential("changes", (weights * pt.log(chances + 1e-200)).sum())
    return compile_model(model)


def fit(
    old_mm: Array,
    new_mm: Array,
    thresholds_mm: tuple[float, float],
    weight: float,
    **priors: float,
) -> Array | str:
    """Draws of the common growth, the mean of the own part, the noise and the bias, all in mm.

    The priors are `growth_mm` (the mean of each part), `noise_mm` and `bias_sd_mm`.
    """
    change, total = new_mm - old_mm, new_mm + old_mm
    spread = max(change.std(), priors["noise_mm"] / 4)
    low, high = change.min() - 3 * spread, change.max() + 3 * spread
    width = (high - low) / _CELLS
    centres = low + width * (np.arange(_CELLS) + 0.5)

    def covered(starts: Array, ends: Array) -> Array:
        """The share of each cell that lies within each interval."""
        reach = np.minimum(ends[:, None], centres + width / 2)
        return np.clip((reach - np.maximum(starts[:, None], centres - width / 2)) / width, 0, 1)

    step = width / _WINDOW_STEP
    bounds = np.column_stack(
        [
            np.minimum(2 * thresholds_mm[1] - total, change - step),
            np.maximum(total - 2 * thresholds_mm[0], change + step),
        ]
    )
    windows, window_counts = np.unique(
        (bounds.clip(low, high) / step).round() * step, axis=0, return_counts=True
    )
    seen, counts = np.unique((change / step).round() * step, return_counts=True)
    data = {
        **{name: np.array(float(value)) for name, value in priors.items()},
        "centre_mm": np.array(change.mean()),
        "error_mm": np.array(spread / np.sqrt(weight * len(change))),
        "changes_mm": centres,
        "kernel": np.concatenate(
            [covered(seen - width / 2, seen + width / 2), covered(*windows.T)]
        ),
        "weights": weight * np.append(counts, -window_counts),
    }
    as_sum = len(change) < _FEW_PAIRS
    draws = sample(_compiled(as_sum), data)
    return sample(_compiled(not as_sum), data) if isinstance(draws, str) else draws
