"""Draws a site's map, F-N curve and ranking. Several sites get a map each and one F-N chart."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np
from matplotlib import colormaps, rc_context
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Polygon

from hyrisk.events.stations import FnPoint, StationAssessed

_ROLES = {"public": "#56b4e9", "worker": "#009e73", "passing": "#999999"}
_EFFECTS = {
    "jet_fire": "#d55e00",
    "flash_fire": "#0072b2",
    "explosion": "#555555",
    "fireball": "#e69f00",
    "burst": "#cc79a7",
}
_MOST_BARS = 15


def draw(sites: Sequence[StationAssessed]) -> Figure:
    with rc_context({"text.parse_math": False, "font.size": 9}):
        names = [f"map {index}" for index in range(len(sites))]
        if len(sites) == 1:
            layout = [[*names, "fn"], [*names, "rank"]]
        else:
            layout = [names, ["fn"] + ["rank"] * (len(sites) - 1)]
        figure = Figure(figsize=(max(15, 6 * len(sites)), 9 + 2 * (len(sites) > 1)))
        figure.set_layout_engine("constrained")
        axes = figure.subplot_mosaic(layout)  # type: ignore[arg-type]
        for name, site in zip(names, sites, strict=True):
            _map(axes[name], site)
        _fn(axes["fn"], sites)
        _ranking(axes["rank"], sites)
    return figure


def _map(axes: Axes, site: StationAssessed) -> None:
    for group in site.people:
        colour = _ROLES[group.role]
        points = np.array(group.area_m or group.road_m or [group.at_m], float)
        if group.area_m:
            axes.add_patch(Polygon(points, color=colour, alpha=0.3, lw=0))
        elif group.road_m:
            for a, b in pairwise(points):
                side = (b - a)[::-1] * (1, -1) * (group.width_m or 0) / 2 / (np.hypot(*b - a) or 1)
                corners = [a + side, b + side, b - side, a - side]
                axes.add_patch(Polygon(corners, color=colour, alpha=0.3, lw=0))
        else:
            axes.plot(*points[0], "o", color=colour)
        axes.annotate(group.id, points.mean(axis=0), ha="center", va="top", size=8, style="italic")
    for contour in site.contours:
        shade = colormaps["inferno_r"](np.interp(np.log10(contour.risk_per_year), [-9, -3], [0, 1]))
        for index, line in enumerate(contour.lines_m):
            label = None if index else f"{contour.risk_per_year:.0e} a year"
            axes.plot(*np.transpose(line), color=shade, lw=1.5, label=label)
    for rank, unit in enumerate(site.units, 1):
        axes.plot(*unit.at_m, "ks", ms=3)
        axes.annotate(str(rank), unit.at_m, xytext=(2, 2), textcoords="offset points", size=7)
    verdict = site.verdict.replace("_", " ") + ", provisionally" * site.provisional
    axes.set_title(f"{site.name or site.site}: {verdict}")
    axes.set(xlabel="m east (squares: units, by rank)", ylabel="m north")
    axes.set_aspect("equal", adjustable="datalim")
    if site.contours:
        axes.legend(title="Individual risk", loc="upper right", fontsize=8)


def _fn(axes: Axes, sites: Sequence[StationAssessed]) -> None:
    def curve(points: Sequence[FnPoint], label: str, colour: str, style: str) -> None:
        if points:
            deaths = [*(point.deaths for point in points), points[-1].deaths]
            rates = [*(point.frequency_per_year for point in points), 1e-30]
            axes.step(
                deaths,
                rates,
                style,
                where="pre",
                color=colour,
                label=label,
                marker=".",
                markevery=[0],
            )

    for index, site in enumerate(sites):
        curve(site.fn, site.site, f"C{index}", "-")
        if site.mitigation:
            label = f"{site.site}, with measures ({len(site.mitigation.measures)})"
            curve(site.mitigation.fn, label, f"C{index}", ":")
    most = max([100, *(2 * site.fn[-1].deaths for site in sites if site.fn)])
    lines = {site.criteria.fn_limit: ("Limit", "-") for site in sites}
    for site in sites:
        lines.setdefault(site.criteria.negligible_line_to_draw, ("Broadly acceptable", "--"))
    for line, (label, style) in lines.items():
        if line:
            deaths = np.array([line.from_deaths, most], float)
            rates = line.frequency_per_year / deaths**line.slope
            axes.plot(deaths, rates, style, color="black", lw=1, label=label)
    top = max([1e-2, *(site.fn[0].frequency_per_year for site in sites if site.fn)])
    axes.set(xlim=(0.9, most), ylim=(1e-10, 3 * top))
    axes.set(xscale="log", yscale="log", title="Societal risk")
    axes.set(xlabel="N, deaths", ylabel="Frequency of N or more, a year")
    for axis, form in ((axes.xaxis, "{x:g}"), (axes.yaxis, "{x:.0e}")):
        axis.set_major_formatter(form)
        axis.set_minor_formatter("")
    axes.grid(alpha=0.3)
    if axes.lines:
        axes.legend(fontsize=8)


def _ranking(axes: Axes, sites: Sequence[StationAssessed]) -> None:
    bars = []
    for site in sites:
        for rank, unit in enumerate(site.units[: max(_MOST_BARS // len(sites), 1)], 1):
            modes = [mode.pll_by_effect for mode in site.modes if mode.unit == unit.id]
            label = f"{site.site}: " * (len(sites) > 1) + f"{rank}. {unit.id}"
            bars.append((label, [sum(mode.get(name, 0) for mode in modes) for name in _EFFECTS]))
    left = np.zeros(len(bars))
    for (name, colour), widths in zip(
        _EFFECTS.items(), np.transpose([b for _, b in bars]), strict=True
    ):
        if widths.any():
            axes.barh(
                range(len(bars)), widths, left=left, color=colour, label=name.replace("_", " ")
            )
            left = left + widths
    axes.set_yticks(range(len(bars)), [label for label, _ in bars])
    axes.set(ylim=(len(bars) - 0.5, -0.5), xlabel="Potential loss of life, a year")
    axes.set_title("Units in order of risk")
    axes.xaxis.set_major_formatter("{x:.2g}")
    if left.any():
        axes.legend(fontsize=8)
