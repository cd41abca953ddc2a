"""Draws the zones of harm about each leak, seen from above."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.patches import Circle, Patch

from hyrisk.errors import warn
from hyrisk.models.choices import Choices
from hyrisk.models.columns import Columns
from hyrisk.models.releases import cloud, fire

_MOST = 36
_HEAT, _CLOUD, _BLAST = "#d55e00", "#0072b2", "#555555"


def draw(jets: Columns, rows: Sequence[dict[str, Any]], choices: Choices) -> Figure:
    if len(rows) > _MOST:
        warn(f"the plot shows only the first {_MOST} cases")
    rows = rows[:_MOST]
    across = min(len(rows), 3 if len(rows) < 10 else 6)
    down = -(-len(rows) // across)
    figure = Figure(figsize=(max(3.8 * across, 7), 2.9 * down + 0.8), layout="constrained")
    for index, row in enumerate(rows):
        axes = figure.add_subplot(down, across, index + 1, aspect="equal")
        reach = 1.1 * max(row[f"{name}_distance_m"] for name in ("heat", "lfl", "blast"))
        x, side = np.meshgrid(
            np.linspace(-0.4, 1, 160) * reach, np.linspace(-0.5, 0.5, 121) * reach
        )
        flame = fire.jet_flame(jets.take(slice(index, index + 1)))
        flux = fire.heat_flux_w_m2(flame, x.reshape(1, -1), side.reshape(1, -1)).reshape(x.shape)
        levels = [choices.heat_threshold_kw_m2 * 1e3, np.inf]
        axes.contourf(x, side, flux, levels=levels, colors=[_HEAT], alpha=0.45)

        distance = np.linspace(1e-4, 1, 200) * row["lfl_distance_m"]
        angle = cloud.envelope_half_angle(row["lfl_distance_m"], distance)
        edge = distance * np.sin(angle)
        axes.fill_between(distance * np.cos(angle), -edge, edge, color=_CLOUD, alpha=0.6, lw=0)
        radius = np.sqrt(row["blast_area_m2"] / np.pi)
        centre = (row["blast_distance_m"] - radius, 0)
        axes.add_patch(Circle(centre, radius, fill=False, color=_BLAST, linestyle="--"))
        axes.plot(0, 0, "k.")
        axes.set_title(f"{row['id']}: {row['mass_flow_kg_s']:.3g} kg/s", parse_math=False, size=10)
        axes.set_xlabel("m")
    handles = [
        Patch(color=_HEAT, alpha=0.45, label=f"Jet fire, {choices.heat_threshold_kw_m2:g} kW/m²"),
        Patch(color=_CLOUD, alpha=0.6, label="Flammable cloud"),
        Patch(fill=False, ec=_BLAST, ls="--", label=f"Blast, {choices.blast_threshold_kpa:g} kPa"),
    ]
    figure.legend(handles=handles, loc="outside upper center", ncols=3, frameon=False)
    return figure
