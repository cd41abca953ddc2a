"""Draws a listing, an alignment and the depth model's updates."""

from collections.abc import Sequence

import numpy as np
from matplotlib.colors import LogNorm
from matplotlib.figure import Figure

from hyrisk.inference.chain import Update, belief_at
from hyrisk.inference.simulation import HiddenLine
from hyrisk.models import depth_gev
from hyrisk.models.columns import Columns
from hyrisk.models.tables import Array

_MOST_PANELS = 6
_FLOOR = 1e-8


def draw_features(f: Columns, positions_m: Array) -> Figure:
    figure = Figure(figsize=(13, 7), layout="constrained")
    depth, clock = figure.subplots(2, 1, sharex=True)
    chance = np.clip(np.nan_to_num(np.fmax(f.p_leak, f.p_burst)), _FLOOR, 1)
    shown = np.flatnonzero(~f.repaired)
    shown, immediate = shown[np.argsort(chance[shown])], f.immediate.astype(bool)
    for axes, values in ((depth, 100 * f.depth_fraction), (clock, f.clock_deg / 30)):
        dots = axes.scatter(
            positions_m[shown],
            values[shown],
            14,
            chance[shown],
            norm=LogNorm(_FLOOR, 1),
            cmap="viridis_r",
            rasterized=True,
        )
        axes.plot(positions_m[f.repaired], values[f.repaired], "x", color="grey", label="Repaired")
        axes.plot(
            positions_m[immediate],
            values[immediate],
            "o",
            color="red",
            fillstyle="none",
            ms=12,
            label="Immediate",
        )
    depth.axhline(80, color="red", linestyle="--", linewidth=1)
    depth.set(ylabel="Depth, % of the wall", ylim=(0, 100), title="Metal loss along the line")
    depth.legend(loc="upper left", ncols=2)
    clock.set(xlabel="Distance, m", ylabel="Clock position", ylim=(12, 0), yticks=range(0, 13, 3))
    figure.colorbar(
        dots, ax=[depth, clock], label="Chance of leak or burst at the run, whichever is greater"
    )
    return figure


def draw_alignment(welds: Columns, features: Columns) -> Figure:
    figure = Figure(figsize=(13, 5), layout="constrained")
    drift, depths = figure.subplots(1, 2, width_ratios=(3, 2))
    drift.plot(welds.new_distance_m, welds.new_distance_m - welds.old_distance_m, ".", ms=3)
    drift.set(
        xlabel="Distance, m", ylabel="New less old odometer, m", title="Drift at the paired welds"
    )
    for rows, marker, label in (
        (~features.doubtful, "o", "Sure"),
        (features.doubtful, "x", "Doubtful"),
    ):
        percents = (100 * features[f"{side}_depth_fraction"][rows] for side in ("old", "new"))
        depths.plot(*percents, marker, ms=4, alpha=0.5, label=label, rasterized=True)
    depths.axline((0, 0), slope=1, color="black", linewidth=1, label="No change")
    depths.set(xlabel="Old depth, %", ylabel="New depth, %", title="Matched features")
    depths.legend()
    return figure


def draw_updates(updates: Sequence[Update], last_age: float, hidden: HiddenLine | None) -> Figure:
    figure = Figure(figsize=(13, 8), layout="constrained")
    above, below = figure.subfigures(2, 1, squeeze=False, height_ratios=(2, 3)).flat
    shown = updates[-_MOST_PANELS:]
    for axes, update in zip(above.subplots(1, len(shown), squeeze=False)[0], shown, strict=True):
        age, seen_mm = update.depths.age_years, update.depths.depth_mm
        edges_mm = np.linspace(0, 1.6 * max(*seen_mm, 1), 120)
        curves = {"Before": update.before.gev(age), "After": update.after.gev(age)}
        curves |= {"Hidden": hidden.gev(age)} if hidden else {}
        for (label, gev), style in zip(curves.items(), ("C1--", "C0-", "k:"), strict=False):
            under = depth_gev.cdf(gev, edges_mm[:, None])
            density = np.gradient((under / (1 - under[0])).mean(axis=1), edges_mm)
            axes.plot(edges_mm, density, style, label=label)
        axes.plot(seen_mm, np.zeros(len(seen_mm)), "k|", ms=14)
        remark = ": fit failed" if update.failure else ": surprise" * update.surprise
        axes.set(title=f"{age:.4g} years{remark}", xlabel="Depth, mm", yticks=[])
    above.axes[0].legend(fontsize=8)

    axes = below.subplots()
    ages = np.linspace(1, max(last_age, updates[-1].depths.age_years), 40)
    forecasts = [belief_at(updates, age).forecast(age).model_dump() for age in ages]
    for index, percent in enumerate((50, 90, 99)):
        axes.plot(
            ages,
            [row[f"q{percent}_mm"] for row in forecasts],
            f"C{index}",
            label=f"{percent}th percentile",
        )
        band = np.transpose([row[f"q{percent}_interval_mm"] for row in forecasts])
        axes.fill_between(ages, *band, color=f"C{index}", alpha=0.15)
        if hidden:
            truth = [depth_gev.quantile(hidden.gev(age), percent / 100) for age in ages]
            axes.plot(ages, truth, "k:", label="Hidden (simulated)" if percent == 99 else None)
    for update in updates:
        seen_mm = update.depths.depth_mm
        axes.plot(np.full(len(seen_mm), update.depths.age_years), seen_mm, "k_", rasterized=True)
    axes.set(xlabel="Age, years", ylabel="Depth, mm", title="Forecast, with 90% intervals")
    axes.legend(loc="upper left")
    return figure
