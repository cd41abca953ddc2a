"""One inspection's update of the six GEV coefficients, as a PyMC model that is compiled once.

True depth is cut into cells. Measurement error and the reporting threshold are then matrices on the
cells' probabilities, so the cost does not depend on the number of pits.
"""

from functools import cache
from types import SimpleNamespace
from typing import Any

import numpy as np
from scipy.special import ndtr

from hyrisk.inference.sampler import compile_model, pymc, sample
from hyrisk.models import depth_gev
from hyrisk.models.tables import Array

_CELLS = 160
_TINY = 1e-200


@cache
def _compiled() -> Any:
    import pytensor
    import pytensor.tensor as pt

    ops = SimpleNamespace(exp=pt.exp, log=pt.log, clip=pt.clip, gammaln=pt.gammaln)
    with pymc.Model() as model:
        shapes: dict[str, Any] = {
            "mean": 6,
            "root": (6, 6),
            "start": 3,
            "step_years": (),
            "edges_mm": _CELLS,
        }
        shapes |= {"kernel": (2, _CELLS), "weights": 2}
        data = {name: pymc.Data(name, np.ones(shape)) for name, shape in shapes.items()}
        count = pymc.Data("steps", np.int32(2))
        scores = pymc.Normal("scores", shape=6)
        coefficients = pymc.Deterministic(
            "estimate", data["mean"] + (data["root"] * scores).sum(axis=1)
        )

        def step(*state: Any) -> depth_gev.Gev:
            return depth_gev.grown(state[:3], state[4:], state[3], ops)

        history = pytensor.scan(
            step,
            outputs_info=[data["start"][n] for n in range(3)],
            non_sequences=[data["step_years"], *(coefficients[n] for n in range(6))],
            n_steps=count,
            return_updates=False,
        )
        gev = depth_gev.from_l_moments(tuple(moment[-1] for moment in history), ops)
        below = depth_gev.cdf(gev, data["edges_mm"], ops)
        cells = pt.concatenate([below[1:], [1]]) - below
        chances = (data["kernel"] * cells).sum(axis=1)
        pymc.Potential("depths", (data["weights"] * pt.log(chances + _TINY)).sum())
    return compile_model(model)


def update(
    mean: Array,
    covariance: Array,
    start: depth_gev.Gev,
    years: float,
    depths_mm: Array,
    sds_mm: Array,
    weights: Array,
    threshold_mm: float,
) -> Array | str:
    """Draws of the coefficients, given depths that were seen `years` after the GEV `start`."""
    width_mm = 1.2 * (depths_mm + 4 * sds_mm).max() / _CELLS
    edges_mm = width_mm * np.arange(_CELLS)
    centres_mm = edges_mm + width_mm / 2
    # An exact depth is shared between the two nearest cells.
    sds_mm = np.maximum(sds_mm / width_mm, 0.5).round(1) * width_mm
    seen, group = np.unique(
        np.column_stack([(depths_mm / width_mm * 4).round() * width_mm / 4, sds_mm]),
        axis=0,
        return_inverse=True,
    )
    density = np.exp(-(((seen[:, :1] - centres_mm) / seen[:, 1:]) ** 2) / 2)
    density[:, -1] = 0  # The last cell has no upper end.
    # Each depth's chance is divided by that of being positive, and of being reported at all.
    tools, tool = np.unique(sds_mm, return_inverse=True)
    reported = ndtr((centres_mm - (threshold_mm or -np.inf)) / tools[:, None])
    count, step_years = depth_gev.steps(years)
    data = {
        "mean": mean,
        "root": np.linalg.cholesky(covariance),
        "start": np.array(depth_gev.l_moments(start)),
        "steps": np.int32(count),
        "step_years": np.array(step_years),
        "edges_mm": edges_mm,
        "kernel": np.concatenate([density, reported]),
        "weights": np.append(np.bincount(group.ravel(), weights), -np.bincount(tool, weights)),
    }
    return sample(_compiled(), data)
