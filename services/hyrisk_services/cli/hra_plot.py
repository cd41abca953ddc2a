"""Draws a procedure's network: colour for sensitivity, and line width for strength of influence."""

from math import log10
from statistics import mean
from textwrap import shorten

from matplotlib import colormaps
from matplotlib.cm import ScalarMappable
from matplotlib.colors import LogNorm
from matplotlib.figure import Figure

from hyrisk.events.people import NetworkNode, ProcedureAssessed

_WIDTH = 0.7  # Of a box, where the layers are 1 apart.


def _rows(result: ProcedureAssessed) -> dict[str, float]:
    """Steps in their order; any other node level with its neighbours, but clear of its layer."""
    steps = [node for node in result.nodes if node.kind == "step"]
    rows = {node.id: float(row) for row, node in enumerate(steps)}
    others = [node for node in result.nodes if node.kind != "step"]
    for layer in sorted({node.layer for node in others}):
        wanted = {}
        for node in (node for node in others if node.layer == layer):
            near = [
                e.parent if e.child == node.id else e.child
                for e in result.edges
                if node.id in (e.parent, e.child)
            ]
            wanted[node.id] = mean([rows[name] for name in near if name in rows] or [0])
        free = 0.0
        for name in sorted(wanted, key=wanted.__getitem__):
            rows[name] = max(wanted[name], free)
            free = rows[name] + 1
    return rows


def _label(node: NetworkNode) -> str:
    head = node.id + (f"  {shorten(node.title, 46, placeholder='…')}" if node.title else "")
    if node.observed:
        return f"{head}\ngiven: {node.observed}"
    if node.success is None:
        return f"{head}\n" + ", ".join(f"{level} {p:.2g}" for level, p in node.states.items())
    differs = node.gate and node.success_strict not in (None, node.success)
    return f"{head}\nsuccess {node.success:.5f}" + (
        f", strict {node.success_strict:.5f}" if differs else ""
    )


def draw(result: ProcedureAssessed) -> Figure:
    rows = _rows(result)
    first = int(any(node.kind == "factor" for node in result.nodes))
    columns = {n.id: n.layer + first * (n.kind != "factor") for n in result.nodes}
    columns |= {node.id: first for node in result.nodes if node.kind == "step"}
    columns |= {node.id: 0 for node in result.nodes if node.kind == "factor"}
    ranks = sorted(set(columns.values()))
    columns = {name: ranks.index(column) for name, column in columns.items()}
    height = max(rows.values()) + 1
    size = (min(4.6 * len(ranks) + 1, 200), min(0.46 * max(height, 4) + 0.9, 200))
    figure = Figure(figsize=size, layout="constrained")
    axes = figure.subplots()
    for edge in result.edges:
        ends = (columns[edge.parent] + _WIDTH, columns[edge.child])
        line = (rows[edge.parent], rows[edge.child])
        axes.plot(ends, line, color="0.35", linewidth=0.4 + 5 * edge.strength, zorder=1)
    most = max(1e-9, *(node.sensitivity or 0 for node in result.nodes))
    shades = ScalarMappable(LogNorm(most / 1e4, most, clip=True), colormaps["Oranges"])
    for node in result.nodes:
        level = max(1 + log10(max(node.sensitivity or 0, 1e-300) / most) / 4, 0)
        left, row = columns[node.id], rows[node.id]
        edge_colour = "tab:blue" if node.observed else "0.3"
        axes.barh(
            row, _WIDTH, 0.86, left, color=shades.cmap(level), edgecolor=edge_colour, zorder=2
        )
        ink = "white" if level > 0.7 else "black"
        axes.text(left + 0.01, row, _label(node), va="center", size=8, color=ink, parse_math=False)
    axes.set(xlim=(-0.02, len(ranks) - 1 + _WIDTH + 0.02), ylim=(height - 0.4, -0.6))
    axes.set_axis_off()
    axes.set_title("Each node feeds those to its right. A thicker line is a stronger influence")
    figure.colorbar(shades, ax=axes, shrink=min(5 / size[1], 1), label="Sensitivity of the outcome")
    return figure
