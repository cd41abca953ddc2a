"""The pictures of a station and of a procedure."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from itertools import cycle
from statistics import fmean
from textwrap import shorten

from hyrisk.events.people import NetworkNode, ProcedureAssessed
from hyrisk.events.stations import StationAssessed
from hyrisk.exports.charts import BLUE, GREEN, GREY, ORANGE, RED, Axis, Chart, Series

Point = Sequence[float]
_DARK = "#1d2733"


def _broken(lines: Iterable[Sequence[Point]]) -> tuple[list[float | None], list[float | None]]:
    points = [point for line in lines for point in (*line, (None, None))]
    return [point[0] for point in points], [point[1] for point in points]


def station_map(station: StationAssessed) -> Chart:
    series = []
    for group in station.people:
        if group.area_m:
            xs, ys = zip(*group.area_m, strict=True)
            series.append(Series("", xs, ys, "area", GREY))
        elif group.road_m:
            series.append(Series("", *_broken([group.road_m]), colour="#b9c0c9"))
    styles = cycle(
        zip((RED, ORANGE, BLUE, GREEN), ("solid", "dash", "dashdot", "dot"), strict=True)
    )
    for contour in sorted(station.contours, key=lambda contour: -contour.risk_per_year):
        if contour.lines_m:
            name, (colour, dash) = f"{contour.risk_per_year:.0e} a year", next(styles)
            series.append(Series(name, *_broken(contour.lines_m), colour=colour, style=dash))
    shapes = [group.area_m or group.road_m or [group.at_m or ()] for group in station.people]
    x, y = ([fmean(point[axis] for point in shape) for shape in shapes] for axis in (0, 1))
    names = [group.id for group in station.people]
    series.append(Series("People", x, y, "points", GREY, "circle", names, "top center"))
    x, y = ([unit.at_m[axis] for unit in station.units] for axis in (0, 1))
    names = [f"{unit.id}: {unit.share:.0%} of the loss of life" for unit in station.units]
    series.append(Series("Unit", x, y, "points", _DARK, "square", names))
    caption = "The risk of death for a person who is always there, outdoors."
    return Chart(
        "Individual risk", Axis("x, m"), Axis("y, m"), series, caption, is_map=True, height=440
    )


def fn_curve(station: StationAssessed) -> Chart:
    curves = [("This site", station.fn, (BLUE, "solid"))]
    if station.mitigation:
        curves.append(("With the measures", station.mitigation.fn, (GREEN, "dashdot")))
    series = [
        Series(name, [p.deaths for p in fn], [p.frequency_per_year for p in fn], "steps", *style)
        for name, fn, style in curves
    ]
    most = 2 * max([10, *(point.deaths for point in station.fn)])
    criteria = station.criteria.filled()
    for name, line, colour, dash in (
        ("Limit", criteria.fn_limit, RED, "dash"),
        ("Negligible", criteria.negligible_line_to_draw, GREY, "dot"),
    ):
        if line:
            ends = [line.from_deaths, max(most, 2 * line.from_deaths)]
            limits = [line.frequency_per_year / deaths**line.slope for deaths in ends]
            series.append(Series(name, ends, limits, "line", colour, dash))
    x, y = Axis("Deaths, N", log=True), Axis("Accidents a year with N or more", log=True)
    return Chart("F-N curve", x, y, series, height=440)


def _label(node: NetworkNode) -> str:
    name = shorten(f"{node.id} {node.title or ''}", 34, placeholder="…")
    name = "Outcome" if node.kind == "outcome" else name
    return name + ("" if node.success is None else f": {node.success:.5g}") + " "


def network(procedure: ProcedureAssessed) -> Chart:
    """From left to right: factors, steps, tasks and the outcome. A node sits amid its parents."""
    parents, nodes = defaultdict(list), {node.id: node for node in procedure.nodes}
    for edge in procedure.edges:
        parents[edge.child].append(edge.parent)
    steps = [node.id for node in procedure.nodes if node.kind == "step"]
    height = {name: -float(place) for place, name in enumerate(steps)}
    factors = [node.id for node in procedure.nodes if node.kind == "factor"]
    height |= {name: -(at + 0.5) * len(steps) / len(factors) for at, name in enumerate(factors)}
    for node in sorted(procedure.nodes, key=lambda node: node.layer):
        if node.id not in height:
            wanted = fmean(height[name] for name in parents[node.id]) if parents[node.id] else 0
            taken = [y for name, y in height.items() if nodes[name].layer == node.layer]
            while any(abs(wanted - y) < 0.9 for y in taken):
                wanted -= 0.5
            height[node.id] = wanted
    place = {name: (node.layer, height[name]) for name, node in nodes.items()}

    series, first = [], min(node.layer for node in procedure.nodes)
    for name, strong, dash in (("Strong link", True, "solid"), ("Weak link", False, "dot")):
        edges = [edge for edge in procedure.edges if (edge.strength >= 0.1) == strong]
        lines = ([place[edge.parent], place[edge.child]] for edge in edges)
        series += [Series(name, *_broken(lines), colour="#c3cad2", style=dash)] * bool(edges)
    for kind, colour, symbol in (
        ("factor", ORANGE, "triangle-up"),
        ("step", BLUE, "circle"),
        ("task", GREEN, "square"),
        ("outcome", _DARK, "diamond"),
    ):
        if own := [node for node in procedure.nodes if node.kind == kind]:
            x, y = zip(*(place[node.id] for node in own), strict=True)
            labels = [*map(_label, own)]
            side = "middle left" if max(node.layer for node in own) == first else "top center"
            series.append(Series(kind.title(), x, y, "points", colour, symbol, labels, side, 12))
    caption = (
        "Each node with its chance of success by the links, not the strict one. "
        "A strong link moves its child by 0.1 or more."
    )
    return Chart("Network", None, None, series, caption, height=max(300, 80 + 24 * len(steps)))
