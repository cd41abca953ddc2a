"""What a trained model says about itself, in the model.json beside its model.onnx."""

import re
from typing import Literal

import numpy as np

from hyrisk.models.columns import Columns, Record
from hyrisk.models.crack_growth import acceleration_factor
from hyrisk.models.materials import grade_key
from hyrisk.models.tables import Array, lookup

CATEGORIES = ("grade", "microstructure")
NUMBERS = ("yield_mpa", "h2_pressure_mpa", "stress_ratio", "frequency_hz", "delta_k_mpa_sqrt_m")
FEATURES = CATEGORIES + NUMBERS  # The seven of Campari et al. 2024, Table 5.
LABORATORY_K = 293.15
Target = Literal["class", "ratio"]


class Manifest(Record):
    format: Literal[1]
    origin: str
    onnx_sha256: str
    # "class": the model gives the probabilities of `levels`. "ratio": it gives the logarithm of
    # the measured acceleration over the design curve's, with the held-out error `log_sd`.
    target: Target
    levels: tuple[int, ...] = ()
    log_sd: float = 0
    inputs: tuple[str, ...]
    categories: dict[str, tuple[str, ...]]
    ranges: dict[str, tuple[float, float]]


def category_key(name: str, text: str | None) -> str:
    """One spelling for a category, and "" for a blank."""
    if name == "grade":
        return grade_key(text or "")
    return " ".join(re.findall(r"[^\W_]+", (text or "").casefold()))


def encode(
    cases: Columns, inputs: tuple[str, ...], categories: dict[str, tuple[str, ...]]
) -> Array:
    """The model's input: a column a feature, with a category as its index. Unknown is NaN."""

    def column(name: str) -> Array:
        if name not in categories:
            return cases[name]
        codes = {key: index for index, key in enumerate(categories[name])}
        known = {text: codes.get(category_key(name, text), np.nan) for text in set(cases[name])}
        return lookup(known, cases[name])

    return np.column_stack([column(name) for name in inputs]).astype(np.float32)


def laboratory_acceleration(cases: Columns) -> Array:
    """The design curve in pure hydrogen at room temperature. A stress ratio under 0 is 0."""
    return acceleration_factor(
        cases.delta_k_mpa_sqrt_m,
        np.maximum(cases.stress_ratio, 0),
        cases.h2_pressure_mpa,
        np.array(1),
        np.array(LABORATORY_K),
    )
