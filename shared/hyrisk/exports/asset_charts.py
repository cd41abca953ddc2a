"""The pictures of one asset."""

from collections.abc import Iterator, Sequence
from datetime import date, timedelta
from math import isnan

from hyrisk.assessment.planning.facts import Facts
from hyrisk.assessment.planning.outlook import outlook, target_risk
from hyrisk.events.corrosion import Corrosion
from hyrisk.events.fatigue import CrackState, LoadFacts
from hyrisk.exports.charts import BLUE, GREEN, GREY, ORANGE, RED, Axis, Chart, Series
from hyrisk.exports.profile import Profile
from hyrisk.models.choices import Choices
from hyrisk.models.columns import DAYS_PER_YEAR

_YEAR_S = DAYS_PER_YEAR * 86_400


def risk_over_time(
    facts: Facts, work_on: Sequence[date], past: Sequence[tuple[date, float]], choices: Choices
) -> Chart | None:
    """`facts` are of one asset."""
    ahead = outlook(facts, work_on, choices)
    if not ahead.without.all():
        return None
    days = ahead.day.tolist()
    series = [Series("Without work", days, ahead.without.tolist(), colour=ORANGE, style="dash")]
    caption = "The plan has no work before its end."
    if work_on:
        series.append(Series("With the plan", days, ahead.with_work.tolist()))
        caption = "The plan's inspections are taken to find nothing new."
    if target := target_risk(facts, choices):
        ends = [min([days[0], *(day for day, _ in past)]), days[-1]]
        series.append(Series("Target", ends, [target] * 2, colour=RED, style="dot"))
    if not isnan(factor := facts.register.target_df[0]):
        caption += f" The target of {factor:g} on a damage factor is not drawn."
    if past:
        then, risks = zip(*dict(past).items(), strict=True)  # Each day's last.
        series += [
            # Each risk held until the next. A slope would start a jump before its cause.
            Series("", [*then, days[0]], [risks[0], *risks], "steps", GREY),
            Series("As assessed", then, risks, "points", GREY, size=6),
        ]
    return Chart("Risk over time", Axis(""), Axis("Risk, m² a year", log=True), series, caption)


def defect_charts(facts: Facts, profile: Profile | None) -> Iterator[Chart]:
    load, crack, pits = (facts.damage[name][0] for name in ("load_facts", "crack", "corrosion"))
    if load and load.per_second:
        yield _cycles(load)
    if crack:
        yield _crack(crack)
    if profile and profile.distance_m:
        yield from _features(profile)
    if pits and pits.forecast:
        yield _forecast(pits, float(facts.register.wall_mm[0]))


def _cycles(load: LoadFacts) -> Chart:
    rows = [row for row in load.per_second if row[2] > 0]
    ranges, counts = [row[0] for row in rows], [row[2] * _YEAR_S for row in rows]
    labels = [f"{size:.3g} MPa under {peak:.3g} MPa" for size, peak, _ in rows]
    return Chart(
        "Pressure cycles",
        Axis("Range, MPa", log=True),
        Axis("Cycles a year", log=True),
        [Series("Group of like cycles", ranges, counts, "points", labels=labels, size=10)],
        "The recent load, which is taken to go on.",
    )


def _crack(crack: CrackState) -> Chart:
    life = crack.remaining_life_years
    course = list(zip(crack.years_ahead, crack.depth_ahead_mm, strict=True))
    if life is not None and life < crack.years_ahead[-1]:
        course = [point for point in course if point[0] < life]
        course.append((life, max(crack.critical_depth_mm, crack.depth_mm)))
    days = [crack.assessed_on + timedelta(years * DAYS_PER_YEAR) for years, _ in course]
    ends = [crack.since, max(days[-1], crack.assessed_on + timedelta(30))]
    sizes = [crack.initial_depth_mm, crack.depth_mm]
    return Chart(
        "Crack growth",
        Axis(""),
        Axis("Depth, mm", limits=(0, 1.15 * max(crack.critical_depth_mm, crack.depth_mm))),
        [
            Series("At first, and now", [crack.since, days[0]], sizes, "points", GREY),
            Series("By the design curve", days, [depth for _, depth in course]),
            Series("Critical", ends, [crack.critical_depth_mm] * 2, colour=RED, style="dot"),
            Series(
                "Diagram's limit", ends, [crack.assessment_depth_mm] * 2, "line", ORANGE, "dash"
            ),
        ],
        "Computed. Unless an inspection sized it, the first depth is assumed.",
    )


def _features(profile: Profile) -> Iterator[Chart]:
    depths = [round(100 * depth, 1) for depth in profile.depth_fraction]
    hours = [None if angle is None else angle % 360 / 30 for angle in profile.clock_deg]
    caption = "Unrepaired metal loss as measured, with no growth since."
    if len(depths) < profile.total:
        caption += f" Of {profile.total:,}, the deepest {len(depths):,} by stretch and sector."

    def points(values: Sequence[float | None], sized: bool) -> Iterator[Series]:
        kinds = (("Feature", False, BLUE, "circle"), ("Immediate repair", True, RED, "triangle-up"))
        for name, urgent, colour, symbol in kinds:
            rows = [
                row
                for row, immediate in enumerate(profile.immediate)
                if immediate == urgent and values[row] is not None
            ]
            if rows:
                at_m = [profile.distance_m[row] for row in rows]
                labels = [
                    f"{profile.distance_m[row]:,.2f} m, {depths[row]:g}% deep" for row in rows
                ]
                size = [3 + depths[row] / 8 for row in rows] if sized else 6 + 5 * urgent
                y = [values[row] for row in rows]
                yield Series(name, at_m, y, "points", colour, symbol, labels, size=size)

    along = Axis("Distance, m")
    depth = Axis("Depth, % of the wall", limits=(0, 100))
    yield Chart("Features along the line", along, depth, [*points(depths, False)], caption)
    if around := [*points(hours, True)]:
        clock = Axis("O'clock: 6 is the bottom", limits=(12, 0), ticks=(0, 3, 6, 9, 12))
        yield Chart("Features around the clock", along, clock, around, "A larger mark is deeper.")


def _forecast(pits: Corrosion, wall_mm: float) -> Chart:
    start = pits.forecast[0].age_years
    days = [pits.run_date + timedelta((f.age_years - start) * DAYS_PER_YEAR) for f in pits.forecast]
    series = []
    for name, label, colour, dash in (
        ("q99", "Deepest hundredth", ORANGE, "dash"),
        ("q90", "Deepest tenth", BLUE, "solid"),
        ("q50", "Median", GREEN, "dashdot"),
    ):
        low, high = zip(*(getattr(f, f"{name}_interval_mm") for f in pits.forecast), strict=True)
        middle = [getattr(f, f"{name}_mm") for f in pits.forecast]
        series.append(Series("", [*days, *days[::-1]], [*low, *high[::-1]], "area", colour))
        series.append(Series(label, days, middle, colour=colour, style=dash))
    series.append(Series("Wall", [days[0], days[-1]], [wall_mm] * 2, colour=RED, style="dot"))
    caption = "Fitted to the pig runs. Each band is a 90% interval."
    return Chart("Depth forecast", Axis(""), Axis("Pit depth, mm"), series, caption)
