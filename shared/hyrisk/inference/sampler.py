"""Samples a compiled PyMC model with nutpie, and accepts the draws only if they have converged."""

import logging
import warnings
from collections.abc import Mapping
from inspect import signature
from typing import Any

import numpy as np

from hyrisk.events.envelope import digest
from hyrisk.models.tables import Array

with warnings.catch_warnings():
    warnings.simplefilter("ignore")  # ArviZ announces its next version on import.
    logging.getLogger("pytensor.configdefaults").setLevel(logging.ERROR)  # It needs no C compiler.
    import arviz
    import nutpie
    import pymc
    import pytensor

# With fast math, code that is compiled afresh rounds differently from code out of the cache, and a
# chain magnifies that. The same records must give the same result in every process.
pytensor.config.numba__fastmath = False

__all__ = ["compile_model", "diagnose", "pymc", "sample"]  # PyMC is imported quietly here alone.
_MOST_R_HAT, _LEAST_EFFECTIVE, _MOST_DIVERGENT = 1.03, 150, 0.01
_ATTEMPTS = (
    {"tune": 300, "draws": 500, "target_accept": 0.9},
    {"tune": 1000, "draws": 1500, "target_accept": 0.99},
)
_LOW_RANK: dict[str, Any] = (  # The nutpie for Python 3.12 and later has renamed it.
    {"adaptation": "low_rank"}
    if "adaptation" in signature(nutpie.sample).parameters
    else {"low_rank_modified_mass_matrix": True}
)
_MOST_REMEMBERED = 200
_remembered: dict[tuple[int, int, str], Array | str] = {}


def compile_model(model: "pymc.Model") -> Any:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        return nutpie.compile_pymc_model(model, var_names=["estimate"])


def sample(compiled: Any, data: Mapping[str, Any], seed: int = 0) -> Array | str:
    """The model's `estimate`, a row a draw; or, if a longer attempt fails too, the reason.

    The latest answers are remembered, so that a line's next run pays only for its own fits.
    """
    parts = (
        f"{name} {np.shape(value)} {np.asarray(value).tobytes().hex()}"
        for name, value in data.items()
    )
    key = id(compiled), seed, digest(" ".join(parts))
    answer = _remembered.pop(key) if key in _remembered else _sample(compiled, data, seed)
    _remembered[key] = answer
    if len(_remembered) > _MOST_REMEMBERED:
        del _remembered[next(iter(_remembered))]
    return answer


def _sample(compiled: Any, data: Mapping[str, Any], seed: int) -> Array | str:
    for attempt in _ATTEMPTS:
        try:
            trace = nutpie.sample(
                compiled.with_data(**data),
                chains=2,
                cores=2,
                seed=seed,
                progress_bar=False,
                save_warmup=False,
                **_LOW_RANK,
                **attempt,
            )
        except RuntimeError as error:
            reason = f"the sampler could not start: {str(error).splitlines()[0]}"
            continue
        draws = trace.posterior["estimate"].to_numpy()
        if not (reason := diagnose(draws, float(trace.sample_stats["diverging"].mean()))):
            return draws.reshape(-1, draws.shape[-1])
    return reason


def diagnose(draws: Array, divergent_share: float) -> str:
    """What is wrong with draws by chain, draw and variable, or "" if nothing is."""
    if not np.isfinite(draws).all() or not np.ptp(draws, axis=1).all():
        return "a chain is stuck"
    variables = np.moveaxis(draws, -1, 0)
    if (r_hat := max(map(arviz.rhat, variables))) > _MOST_R_HAT:
        return f"the chains disagree, with an R-hat of {r_hat:.2f}"
    if (effective := min(map(arviz.ess, variables))) < _LEAST_EFFECTIVE:
        return f"there are only {effective:.0f} effective draws"
    return f"{divergent_share:.0%} of the draws diverged" * (divergent_share > _MOST_DIVERGENT)
