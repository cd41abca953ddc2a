"""Trains a FAF model as Campari et al. 2024 do, but scores it on whole curves that it never saw.

Points on one curve are near copies, so the paper's random split would flatter the model.
"""

import hashlib
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
from skl2onnx import to_onnx
from sklearn.compose import ColumnTransformer
from sklearn.ensemble import GradientBoostingClassifier, GradientBoostingRegressor
from sklearn.model_selection import GroupKFold, GroupShuffleSplit, ParameterGrid
from sklearn.pipeline import Pipeline
from sklearn.preprocessing import OneHotEncoder

from hyrisk.errors import InputError
from hyrisk.learning.dataset import Dataset
from hyrisk.learning.manifest import CATEGORIES, FEATURES, NUMBERS, Manifest, Target, encode
from hyrisk.learning.predictor import class_probabilities, open_session
from hyrisk.models.columns import is_blank
from hyrisk.models.fatigue import FAF_CLASSES
from hyrisk.models.tables import Array

Preset = Literal["search", "paper", "shipped"]
Parameters = dict[str, Any]
_PRESETS: dict[Preset, dict[str, list[Any]]] = {
    "search": {"n_estimators": [100, 300], "max_depth": [2, 3, 4], "learning_rate": [0.05]},
    "paper": {
        "n_estimators": [1100],
        "max_depth": [6],
        "learning_rate": [0.01],
        "min_impurity_decrease": [0.01],
    },
    "shipped": {
        "n_estimators": [80],
        "max_depth": [6],
        "learning_rate": [0.15],
        "min_samples_leaf": [20],
    },
}
_PARITY = 1e-4
_MOST_FOLDS, _INNER_FOLDS, _MANY_CURVES = 10, 4, 100


@dataclass(frozen=True)
class Trained:
    model: bytes
    manifest: Manifest
    pipeline: Any
    parameters: Parameters
    search: list[tuple[Parameters, float]]
    importance: dict[str, float]
    held_out: Array  # The rows that were scored.
    levels: Array
    probabilities: Array
    parity: float


@dataclass
class _Learner:
    data: Dataset
    inputs: tuple[str, ...]
    target: Target
    seed: int

    def __post_init__(self) -> None:
        rows = self.data.rows
        self.categories = {n: tuple(sorted(set(rows[n]))) for n in CATEGORIES if n in self.inputs}
        self.matrix = encode(rows, self.inputs, self.categories)
        self.answers = rows.level if self.target == "class" else np.log(rows.faf / rows.curve_faf)

    def fit(self, rows: Array, parameters: Parameters) -> Any:
        parts = [
            (
                name,
                OneHotEncoder(categories=[range(len(self.categories[name]))], sparse_output=False)
                if name in self.categories
                else "passthrough",
                [index],
            )
            for index, name in enumerate(self.inputs)
            if name not in self.data.inert
        ]
        settings = dict(parameters, random_state=self.seed)
        if "min_impurity_decrease" in settings:
            # Since scikit-learn 1.9 it is per sample. Unscaled, the paper's stops most trees.
            settings["min_impurity_decrease"] /= len(rows)
        if self.target == "class" and len(set(self.answers[rows])) < 2:
            raise InputError(
                "without one of its curves, the data has only one class. Try --target ratio"
            )
        kind = GradientBoostingClassifier if self.target == "class" else GradientBoostingRegressor
        pipeline = Pipeline([("encode", ColumnTransformer(parts)), ("trees", kind(**settings))])
        return pipeline.fit(self.matrix[rows], self.answers[rows])

    def output(self, pipeline: Any, rows: Array) -> Array:
        """A column for each of the five classes, or the one of the ratio."""
        if self.target == "ratio":
            return pipeline.predict(self.matrix[rows])[:, None]
        chances = np.zeros((len(rows), len(FAF_CLASSES)))
        chances[:, pipeline.classes_] = pipeline.predict_proba(self.matrix[rows])
        return chances

    def splits(self, rows: Array, folds: int) -> Iterator[tuple[Array, Array]]:
        groups = self.data.rows.group[rows]
        count = len(set(groups))
        splitter = (
            GroupShuffleSplit(1, test_size=0.3, random_state=self.seed)
            if count > _MANY_CURVES
            else GroupKFold(min(folds, count))
        )
        return ((rows[fit], rows[held]) for fit, held in splitter.split(rows, groups=groups))

    def search(self, rows: Array, preset: Preset) -> list[tuple[Parameters, float]]:
        """Each candidate with its held-out loss, best first: wrong classes, or squared error."""
        candidates = list(ParameterGrid(_PRESETS[preset]))
        if len(candidates) == 1:
            return [(candidates[0], np.nan)]

        def loss(parameters: Parameters) -> float:
            errors = []
            for fit, held in self.splits(rows, _INNER_FOLDS):
                output, answers = self.output(self.fit(fit, parameters), held), self.answers[held]
                by_class = self.target == "class"
                errors.append(
                    output.argmax(1) != answers if by_class else (output[:, 0] - answers) ** 2
                )
            return float(np.concatenate(errors).mean())

        return sorted(((each, loss(each)) for each in candidates), key=lambda pair: pair[1])


def train(
    data: Dataset, target: Target, preset: Preset, seed: int, progress: Callable[[str], None]
) -> Trained:
    if target == "ratio" and np.isnan(data.rows.faf).any():
        raise InputError(
            f"{data.origin}: to learn a ratio, each row needs its FAF. Try --target class"
        )
    learner = _Learner(data, tuple(n for n in FEATURES if n in data.features), target, seed)
    everything = np.arange(len(data.rows))

    # The search is repeated within each fold, so the held-out curves have no part in it.
    folds = list(learner.splits(everything, _MOST_FOLDS))
    outputs = []
    for number, (fit, held) in enumerate(folds, 1):
        progress(f"Holding out curves: fold {number} of {len(folds)}")
        outputs.append(learner.output(learner.fit(fit, learner.search(fit, preset)[0][0]), held))
    held_out, output = np.concatenate([held for _, held in folds]), np.concatenate(outputs)

    progress("Fitting on all rows")
    search = learner.search(everything, preset)
    pipeline = learner.fit(everything, search[0][0])
    progress("Exporting, and checking the export against scikit-learn")
    model, parity = _export(learner, pipeline)
    ranged = [name for name in NUMBERS if name in learner.inputs or name == "stress_ratio"]
    by_class = target == "class"
    manifest = Manifest(
        format=1,
        origin=data.origin,
        onnx_sha256=hashlib.sha256(model).hexdigest(),
        target=target,
        levels=pipeline.classes_.tolist() if by_class else (),
        log_sd=0 if by_class else np.sqrt(np.mean((output[:, 0] - learner.answers[held_out]) ** 2)),
        inputs=learner.inputs,
        categories=learner.categories,
        ranges={name: (data.rows[name].min(), data.rows[name].max()) for name in ranged},
    )
    all_levels = manifest.model_copy(update={"levels": tuple(range(len(FAF_CLASSES)))})
    levels, chances = class_probabilities(all_levels, output, data.rows.curve_faf[held_out])
    importance = _importance(learner, pipeline, search[0][0])
    return Trained(
        model,
        manifest,
        pipeline,
        search[0][0],
        search,
        importance,
        held_out,
        levels,
        chances,
        parity,
    )


def _export(learner: _Learner, pipeline: Any) -> tuple[bytes, float]:
    from skl2onnx.common.data_types import FloatTensorType

    by_class = learner.target == "class"
    exported = to_onnx(
        pipeline,
        name="faf",
        initial_types=[("features", FloatTensorType([None, len(learner.inputs)]))],
        options={"zipmap": False} if by_class else None,
        target_opset={"": 17, "ai.onnx.ml": 3},
    )
    exported.opset_import.sort(key=lambda entry: entry.domain)  # So that a rebuild is identical.
    model = exported.SerializeToString()
    served = open_session(model).run(None, {"features": learner.matrix})[-1]
    own = (pipeline.predict_proba if by_class else pipeline.predict)(learner.matrix)
    parity = float(np.abs(served.reshape(own.shape) - own).max())
    if not parity <= _PARITY:
        raise InputError(f"the exported model differs from the trained one by {parity:.2g}")
    return model, parity


def _importance(learner: _Learner, pipeline: Any, parameters: Parameters) -> dict[str, float]:
    """The share of impurity removed by each feature, among them those that the paper drops."""
    data = learner.data
    if data.features != learner.inputs:
        learner = _Learner(data, data.features, learner.target, learner.seed)
        whole = ~np.any([is_blank(data.rows[name]) for name in data.features], axis=0)
        pipeline = learner.fit(np.flatnonzero(whole), parameters)
    shares, places = pipeline["trees"].feature_importances_, pipeline["encode"].output_indices_
    return {name: float(shares[places.get(name, slice(0))].sum()) for name in learner.inputs}
