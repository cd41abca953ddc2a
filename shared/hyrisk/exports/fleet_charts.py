"""The pictures of a whole fleet."""

from collections.abc import Mapping, Sequence
from math import ceil, floor, log10
from typing import Any

from hyrisk.exports.charts import BLUE, GREY, Axis, Chart, Series
from hyrisk.exports.words import figure
from hyrisk.models.choices import Choices


def iso_risk(
    names: Sequence[str],
    pofs: Sequence[float],
    areas_m2: Sequence[float],
    total: int,
    links: Sequence[str] = (),
) -> Chart | None:
    rows = [row for row, pof in enumerate(pofs) if pof > 0 and areas_m2[row] > 0]
    if not rows:
        return None
    x, y = ([values[row] for row in rows] for values in (areas_m2, pofs))
    across, up = ((min(values) / 2, max(values) * 2) for values in (x, y))
    powers = range(ceil(log10(across[0] * up[0])), floor(log10(across[1] * up[1])) + 1)
    powers = powers[:: ceil(len(powers) / 4) or 1]
    lines = [
        Series(
            f"{10**power:g} m²/yr", across, [10**power / end for end in across], "line", GREY, dash
        )
        for power, dash in zip(powers, ("dot", "dashdot", "dash", "solid"), strict=False)
    ]
    labels = [f"{names[row]}: {figure(pofs[row] * areas_m2[row])} m²/yr" for row in rows]
    own = [links[row] for row in rows if links]
    points = Series("Asset", x, y, "points", BLUE, labels=labels, links=own)
    caption = "Along a line, the risk is the same."
    if total > len(names):
        caption += f" These are the {len(names):,} highest risks of {total:,}."
    if len(rows) < len(names):
        caption += f" Not assessed, and not drawn: {len(names) - len(rows):,}."
    return Chart(
        "Iso-risk plot",
        Axis("Consequence, m²", True, across),
        Axis("Probability of failure a year", True, up),
        [points, *lines],
        caption,
    )


def matrix(counts: Mapping[str, int], choices: Choices) -> list[dict[str, Any]]:
    """Its rows, the likeliest first."""
    bounds = choices.matrix_pof_per_year
    return [
        {
            "category": row + 1,
            "bound": f"≤ {bounds[row]:.2e}" if row < len(bounds) else f"> {bounds[-1]:.2e}",
            "cells": [
                {
                    "name": f"{row + 1}{letter}",
                    "level": level,
                    "count": counts.get(f"{row + 1}{letter}", 0),
                }
                for letter, level in zip("ABCDE", choices.matrix_levels[row], strict=True)
            ],
        }
        for row in reversed(range(5))
    ]
