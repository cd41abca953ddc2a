"""A chart as plain data, drawn by Plotly on the pages and by Matplotlib in reports."""

import io
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from html import escape
from math import ceil, log10
from typing import Any, Literal

BLUE, ORANGE, GREY, RED, GREEN = "#1f5f99", "#b85c00", "#6b7480", "#b3261e", "#2b7a4b"
_DASHES = {"solid": "-", "dash": "--", "dot": ":", "dashdot": "-."}
_SYMBOLS = {"circle": "o", "square": "s", "triangle-up": "^", "diamond": "D", "x": "x"}


@dataclass(frozen=True)
class Series:
    """No two series of a chart differ by colour alone. None in `x` and `y` breaks a line."""

    name: str
    x: Sequence[Any]
    y: Sequence[Any]
    kind: Literal["line", "steps", "points", "area"] = "line"
    colour: str = BLUE
    style: str = ""  # One of the dashes or the symbols.
    labels: Sequence[str] = ()  # Of the points, shown on pointing at one.
    labels_at: str = ""  # Where they always show, such as "middle left".
    size: float | Sequence[float] = 8
    links: Sequence[str] = ()


@dataclass(frozen=True)
class Axis:
    title: str
    log: bool = False
    limits: tuple[float, float] | None = None
    ticks: Sequence[float] = ()


@dataclass(frozen=True)
class Chart:
    title: str
    x: Axis | None
    y: Axis | None
    series: Sequence[Series]
    caption: str = ""
    is_map: bool = False
    height: int = 320


def _plain(text: str) -> str:
    """Plotly would read tags in a label."""
    return escape(text, quote=False)


def _trace(series: Series) -> dict[str, Any]:
    trace: dict[str, Any] = {
        "name": _plain(series.name),
        "showlegend": bool(series.name),
        "x": [*series.x],
        "y": [*series.y],
        "text": [*map(_plain, series.labels)],
        "hoverinfo": "text" if series.labels else "x+y+name" if series.name else "skip",
    }
    if series.kind == "points":
        size = series.size if isinstance(series.size, int | float) else [*series.size]
        return trace | {
            "mode": "markers" + "+text" * bool(series.labels_at),
            "textposition": series.labels_at or "top center",
            "cliponaxis": False,
            "customdata": [*series.links],
            "marker": {"color": series.colour, "symbol": series.style or "circle", "size": size},
        }
    line = {"color": series.colour, "dash": series.style or "solid", "width": 2}
    if series.kind == "area":
        trace |= {"fill": "toself", "fillcolor": f"{series.colour}26", "hoverinfo": "name"}
        line["width"] = 0.5
    shape = "vh" if series.kind == "steps" else "linear"
    return trace | {"mode": "lines", "line": line | {"shape": shape}}


def _plotly_axis(axis: Axis | None, values: Iterable[Any]) -> dict[str, Any]:
    if axis is None:
        return {"visible": False}
    found = {"title": {"text": axis.title, "font": {"size": 13}, "standoff": 8}, "automargin": True}
    found |= {"gridcolor": "#e6e9ed", "zeroline": False, "exponentformat": "none"}
    found |= {"tickvals": [*axis.ticks]} if axis.ticks else {}
    if axis.log:
        ends = axis.limits or [value for value in values if value] or [1]
        decades = log10(max(ends) / min(ends))
        found |= {"type": "log", "tickformat": "~g", "minorloglabels": "complete"}
        found |= {"dtick": ceil(decades / 7) if decades > 2.2 else "D2"} if decades > 0.8 else {}
        if min(ends) < 1e-4:
            found["tickformat"] = "~e"
    if axis.limits:
        found["range"] = [log10(end) if axis.log else end for end in axis.limits]
    return found


def for_plotly(chart: Chart) -> dict[str, Any]:
    layout = {
        "xaxis": _plotly_axis(chart.x, (x for series in chart.series for x in series.x)),
        "yaxis": _plotly_axis(chart.y, (y for series in chart.series for y in series.y))
        | ({"scaleanchor": "x"} if chart.is_map else {}),
        "height": chart.height,
        "margin": {"l": 10 if chart.x else 280, "r": 16 if chart.x else 70, "t": 10, "b": 10},
        "font": {"family": "system-ui, sans-serif", "size": 13, "color": "#1d2733"},
        "legend": {"orientation": "h", "y": 1.02, "yanchor": "bottom"},
        "showlegend": sum(bool(series.name) for series in chart.series) > 1,
        "hovermode": "closest",
        "uirevision": "kept",  # A reader's zoom outlasts an update.
    }
    return {"data": [*map(_trace, chart.series)], "layout": layout}


def picture(chart: Chart, form: Literal["svg", "png"]) -> bytes:
    import numpy as np
    from matplotlib import rc_context
    from matplotlib.figure import Figure

    with rc_context({"font.size": 9, "date.converter": "concise", "svg.hashsalt": "hyrisk"}):
        figure = Figure(figsize=(4.8, 3.2), layout="constrained")
        axes = figure.subplots()
        for series in chart.series:
            common: dict[str, Any] = {
                "color": series.colour,
                "label": series.name.replace("$", r"\$"),
            }
            y = np.array(series.y, dtype=float)
            if series.kind == "points":
                marker = _SYMBOLS[series.style or "circle"]
                axes.scatter(series.x, y, np.square(series.size) / 2, marker=marker, **common)
            elif series.kind == "area":
                axes.fill(series.x, y, alpha=0.15, **common)
            else:
                steps = "steps-pre" if series.kind == "steps" else "default"
                axes.plot(series.x, y, _DASHES[series.style or "solid"], drawstyle=steps, **common)
        for name, axis in (("x", chart.x), ("y", chart.y)):
            if axis:
                given = {"label": axis.title, "scale": axis.log and "log", "ticks": axis.ticks}
                axes.set(**{name + k: v for k, v in (given | {"lim": axis.limits}).items() if v})
        axes.set_title(chart.title, parse_math=False, loc="left")
        axes.grid(color="#e6e9ed")
        axes.set_axisbelow(True)
        figure.legend(loc="outside lower center", ncols=3, frameon=False)
        buffer = io.BytesIO()
        figure.savefig(buffer, format=form, dpi=150, metadata={"Date": None})
    return buffer.getvalue()
