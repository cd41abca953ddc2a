"""Serves a FAF model through ONNX Runtime, and does not trust it outside its training range."""

import hashlib
from functools import cache, cached_property
from pathlib import Path
from typing import Any

import numpy as np
from pydantic import ValidationError
from scipy.special import ndtr

from hyrisk.errors import InputError, describe
from hyrisk.learning.manifest import FEATURES, Manifest, encode, laboratory_acceleration
from hyrisk.models.columns import Columns, objects
from hyrisk.models.fatigue import FAF_BOUNDS, FAF_CLASSES, faf_class, faf_level
from hyrisk.models.tables import Array

SHIPPED = Path(__file__).parent / "shipped"
_NAMES = objects(
    tuple(name for bit, name in enumerate(FEATURES) if mask >> bit & 1)
    for mask in range(2 ** len(FEATURES))
)


def open_session(model: bytes) -> Any:
    import onnxruntime

    options = onnxruntime.SessionOptions()
    options.intra_op_num_threads = 1  # With more, the sums and so the last digits vary by batch.
    options.log_severity_level = 3
    return onnxruntime.InferenceSession(model, options, providers=["CPUExecutionProvider"])


def class_probabilities(
    manifest: Manifest, output: Array, acceleration: Array
) -> tuple[Array, Array]:
    """The level and the five probabilities, from a model's output and the design curve."""
    if manifest.target == "class":
        probabilities = np.zeros((len(output), len(FAF_CLASSES)))
        probabilities[:, manifest.levels] = output
        return probabilities.argmax(axis=1), probabilities
    median = acceleration * np.exp(output.ravel())
    below = ndtr(np.log(np.array(FAF_BOUNDS) / median[:, None]) / max(manifest.log_sd, 1e-9))
    return faf_level(median), np.diff(below, prepend=0, append=1)


class Predictor:
    """Built from the folder that `hyrisk faf train` wrote, or from a file in it."""

    def __init__(self, path: Path = SHIPPED) -> None:
        folder = path.parent if path.is_file() else path
        try:
            self.manifest = Manifest.model_validate_json((folder / "model.json").read_bytes())
            self._model = (folder / "model.onnx").read_bytes()
        except OSError as error:
            raise InputError(f"{error.filename}: {error.strerror}. It is not a FAF model") from None
        except ValidationError as error:
            raise InputError(f"{folder / 'model.json'}: {describe(error)}") from None
        if hashlib.sha256(self._model).hexdigest() != self.manifest.onnx_sha256:
            raise InputError(f"{folder}: model.onnx is not the file that model.json describes")
        self.description = f"{self.manifest.onnx_sha256[:12]}, trained on {self.manifest.origin}"

    @cached_property
    def _session(self) -> Any:
        return open_session(self._model)

    def run(self, matrix: Array) -> Array:
        """The model's own output for encoded rows."""
        return self._session.run(None, {"features": matrix})[-1]

    def predict(self, cases: Columns, acceleration: Array, growing: Array) -> Columns:
        """For cases in hydrogen, with the design curve's `acceleration`, NaN if it has none.

        A case that is not `growing`, being under the threshold, is NS. One with a blank or an
        unknown category takes the curve's class. One outside the training range takes the more
        severe of the two. Gives `level`, `source`, `probabilities` and `out_of_range`.
        """
        manifest = self.manifest
        matrix = encode(cases, manifest.inputs, manifest.categories)
        outside = np.zeros(len(cases), dtype=int)
        for name, values in zip(manifest.inputs, matrix.T, strict=True):
            outside |= np.isnan(values) << FEATURES.index(name)
        for name, (lowest, highest) in manifest.ranges.items():
            within = (cases[name] >= lowest - 1e-9 * abs(lowest)) & (
                cases[name] <= highest + 1e-9 * abs(highest)
            )
            outside |= ~within << FEATURES.index(name)

        level = np.where(growing, faf_level(acceleration), 0)
        by_model = growing & np.isfinite(matrix).all(axis=1) & np.isfinite(acceleration)
        probabilities = np.full(len(cases), None)
        if len(rows := np.flatnonzero(by_model)):
            own, chances = class_probabilities(manifest, self.run(matrix[rows]), acceleration[rows])
            probabilities[rows] = objects(
                dict(zip(FAF_CLASSES, row, strict=True)) for row in chances.round(6).tolist()
            )
            by_model[rows] = (outside[rows] == 0) | (own >= level[rows])
            level[rows] = np.where(by_model[rows], own, level[rows])
        sources = np.array(["design_curve", "model"], dtype=object)
        return Columns(
            level=level,
            source=sources[by_model.astype(int)],
            probabilities=probabilities,
            out_of_range=_NAMES[outside * growing],
        )

    def predict_laboratory(self, cases: Columns, threshold: float) -> Columns:
        """For the seven features alone: `faf_class`, `source`, `probabilities`, `out_of_range`."""
        hydrogen = cases.h2_pressure_mpa != 0
        growing = hydrogen & ~(cases.delta_k_mpa_sqrt_m < max(threshold, 1e-9))
        acceleration = np.ones(len(cases))
        acceleration[growing] = laboratory_acceleration(cases.take(growing))
        found = self.predict(cases, acceleration, growing)
        found.source[found.level < 0] = "unknown"
        found.source[~hydrogen], found.level[~hydrogen] = "no_hydrogen", -1
        named = found.replace(faf_class=faf_class(found.level))
        return named.only("faf_class", "source", "probabilities", "out_of_range")


@cache
def shipped_predictor() -> Predictor:
    return Predictor()


def load_predictor(path: Path | None) -> Predictor:
    return Predictor(path) if path else shipped_predictor()
