"""Writes a trained model's folder: the model, its manifest, and a card with plots."""

from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from sklearn.metrics import precision_recall_curve

from hyrisk.learning.dataset import Dataset
from hyrisk.learning.scores import correlations
from hyrisk.learning.training import Trained
from hyrisk.models.fatigue import FAF_CLASSES
from hyrisk.models.tables import Array

PREDICTORS = {
    "model": "This model",
    "design_curve": "Design curve",
    "commonest_class": "Always the commonest class",
}


def write_model(folder: Path, data: Dataset, trained: Trained, scores: dict[str, Any]) -> None:
    """The manifest comes last, since a running service takes that as the sign of a new model."""
    _plots(data, trained, scores).savefig(folder / "card.png", dpi=90, metadata={"Software": None})
    (folder / "card.md").write_text(_text(data, trained, scores), encoding="utf-8")
    manifest = trained.manifest.model_dump_json(indent=2).encode() + b"\n"
    for name, content in (("model.onnx", trained.model), ("model.json", manifest)):
        (partial := folder / f".{name}.part").write_bytes(content)
        partial.replace(folder / name)


def _table(headers: Sequence[str], rows: Iterable[Iterable[Any]]) -> str:
    def cell(value: Any) -> str:
        return "" if value is None else f"{value:.3f}" if isinstance(value, float) else str(value)

    lines = (headers, ["---"] * len(headers), *rows)
    return "\n".join("| " + " | ".join(map(cell, line)) + " |" for line in lines)


def _text(data: Dataset, trained: Trained, scores: dict[str, Any]) -> str:
    manifest = trained.manifest
    learns = {
        "class": "the FAF class",
        "ratio": "the ratio of the FAF to the design curve's. Its class probabilities take the "
        f"held-out error as lognormal, with a deviation of {manifest.log_sd:.2f}",
    }
    known = {name: ", ".join(names) for name, names in manifest.categories.items()}
    known |= {name: f"{low:g} to {high:g}" for name, (low, high) in manifest.ranges.items()}
    parts = [
        "# FAF model card",
        f"Gradient-boosted trees, trained on {data.origin}: {scores['rows']:,} rows. "
        f"They learn {learns[manifest.target]}.",
        "\n".join(f"- {remark}" for remark in data.remarks),
        "## Held-out scores",
        f"Each of {scores['held_out_rows']:,} rows was predicted by a model that saw no row of its "
        "curve, neither in fitting nor in any search for parameters.",
        _table(
            ("", "Right class", "Within one", "Too low"),
            (
                (label, *(f"{v:.1%}" for v in scores[key].values()))
                for key, label in PREDICTORS.items()
            ),
        ),
        _table(
            ("Class", "Rows", "Precision", "Recall", "F1", "AUC PR"),
            map(dict.values, scores["classes"]),
        ),
        "![Importance, correlation, precision and recall, and the confusion matrix](card.png)",
        "## Training range",
        "Outside it, a prediction is never milder than the design curve. A blank or an unknown "
        "category does not reach the model.",
        _table(("Feature", "Range"), known.items()),
        "## Parameters",
        "Chosen: "
        + ", ".join(f"{name} {value}" for name, value in trained.parameters.items())
        + ".",
        _table(
            (*trained.parameters, "Held-out loss"),
            ((*p.values(), loss) for p, loss in trained.search),
        )
        * (len(trained.search) > 1),
        "On the training rows, the ONNX export differs from scikit-learn by at most "
        f"{trained.parity:.0e}.",
    ]
    return "\n\n".join(filter(None, parts)) + "\n"


def _matrix(axes: Any, values: Array, names: Sequence[str], form: str, **colours: Any) -> None:
    axes.imshow(values, alpha=0.6, **colours)
    axes.set_xticks(range(len(names)), names, rotation=40, ha="right")
    axes.set_yticks(range(len(names)), names)
    for (row, column), value in np.ndenumerate(values):
        axes.text(
            column,
            row,
            "" if np.isnan(value) else format(value, form),
            ha="center",
            va="center",
            size=8,
        )


def _plots(data: Dataset, trained: Trained, scores: dict[str, Any]) -> Figure:
    figure = Figure(figsize=(12, 10), layout="constrained")
    importance, related, curves, confusion = figure.subplots(2, 2).flat
    importance.barh(
        *zip(*sorted(trained.importance.items(), key=lambda pair: pair[1]), strict=True)
    )
    importance.set(title="Feature importance", xlabel="Share of the impurity removed")

    names, matrix = correlations(data)
    _matrix(related, matrix, names, ".2f", cmap="RdBu_r", vmin=-1, vmax=1)
    related.set_title("Correlation: Pearson, Cramér's V or the ratio")

    truth = data.rows.level[trained.held_out]
    for level in np.unique(truth):
        precision, recall, _ = precision_recall_curve(
            truth == level, trained.probabilities[:, level]
        )
        curves.step(recall, precision, where="post", label=FAF_CLASSES[level])
    curves.set(
        title="Precision and recall, held out", xlabel="Recall", ylabel="Precision", ylim=(0, 1.03)
    )
    curves.legend()

    _matrix(confusion, np.array(scores["confusion"]), FAF_CLASSES, "d", cmap="Blues")
    confusion.set(title="Confusion matrix, held out", xlabel="Predicted", ylabel="Actual")
    return figure
