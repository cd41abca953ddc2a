"""How well a model did on the rows held out, and how its features relate."""

from typing import Any

import numpy as np
from scipy.stats.contingency import association, crosstab
from sklearn import metrics

from hyrisk.learning.dataset import Dataset
from hyrisk.learning.manifest import CATEGORIES
from hyrisk.learning.training import Trained
from hyrisk.models.columns import is_blank
from hyrisk.models.fatigue import FAF_CLASSES, faf_level
from hyrisk.models.tables import Array


def agreement(truth: Array, predicted: Array | np.intp) -> dict[str, float]:
    return {
        "right": float(np.mean(predicted == truth)),
        "within_one": float(np.mean(np.abs(predicted - truth) <= 1)),
        "too_low": float(np.mean(predicted < truth)),
    }


def scores(data: Dataset, trained: Trained) -> dict[str, Any]:
    truth, labels = data.rows.level[trained.held_out], range(len(FAF_CLASSES))
    precision, recall, f1, support = metrics.precision_recall_fscore_support(
        truth, trained.levels, labels=labels, zero_division=np.nan
    )

    def known(value: float) -> float | None:
        return None if np.isnan(value) else float(value)

    def area(level: int) -> float | None:
        chances = trained.probabilities[:, level]
        return (
            float(metrics.average_precision_score(truth == level, chances))
            if support[level]
            else None
        )

    return {
        "rows": len(data.rows),
        "curves": len(set(data.rows.group)),
        "held_out_rows": len(truth),
        "model": agreement(truth, trained.levels),
        "design_curve": agreement(truth, faf_level(data.rows.curve_faf[trained.held_out])),
        "commonest_class": agreement(truth, np.bincount(data.rows.level).argmax()),
        "classes": [
            {
                "faf_class": name,
                "rows": int(support[level]),
                "precision": known(precision[level]),
                "recall": known(recall[level]),
                "f1": known(f1[level]),
                "auc_pr": area(level),
            }
            for level, name in enumerate(FAF_CLASSES)
        ],
        "confusion": metrics.confusion_matrix(truth, trained.levels, labels=labels).tolist(),
        "importance": trained.importance,
        "parameters": trained.parameters,
        "parity": trained.parity,
    }


def correlations(data: Dataset) -> tuple[list[str], Array]:
    """Pearson's r of two numbers, Cramér's V of two categories, else the correlation ratio."""
    names = [*data.features, "level"]

    def between(one: str, other: str) -> float:
        if one not in CATEGORIES:
            one, other = other, one
        both = ~is_blank(data.rows[one]) & ~is_blank(data.rows[other])
        first, second = data.rows[one][both], data.rows[other][both]
        if len(set(first)) < 2 or len(set(second)) < 2:
            return np.nan
        if other in CATEGORIES:
            return association(crosstab(first, second).count)
        if one in CATEGORIES:
            group = np.unique(first, return_inverse=True)[1]
            first = (np.bincount(group, second) / np.bincount(group))[group]
        return np.corrcoef(first, second)[0, 1] if np.ptp(first) else 0

    matrix = np.array([[between(one, other) for other in names] for one in names])
    return [*data.features, "faf_class"], matrix
