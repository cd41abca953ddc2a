"""Builders of assets and events."""

from datetime import UTC, date, datetime

from hyrisk import assess
from hyrisk.events.envelope import make_event
from hyrisk.events.inputs import Register
from hyrisk.models.asset import Asset
from hyrisk.models.columns import Columns
from hyrisk.models.survey import Inspection, PigRun

DAY = date(2026, 1, 1)
SENT = datetime(2025, 12, 1, tzinfo=UTC)
PIPE = {
    "id": "line",
    "kind": "pipe",
    "outer_diameter_mm": 600,
    "wall_mm": 10,
    "length_m": 100,
    "grade": "X65",
    "yield_mpa": 450,
    "tensile_mpa": 535,
    "in_service": "2006-01-01",
    "h2_fraction": 0,
    "pressure_mpa": 7,
    "temperature_c": 15,
    "climate": "temperate",
    "coating": "none",
}
SHALLOW = {"distance_m": 5, "depth_fraction": 0.3, "length_mm": 100}
DEEP = {"distance_m": 9, "depth_fraction": 0.85, "length_mm": 20}


def pipe(**changes):
    return Asset(**PIPE | changes)


def event(data, subject="line", time=SENT, **attributes):
    return make_event(data, subject, "test", time, **attributes)


def register(*assets, time=SENT):
    made = event(Register(assets=assets), None, time)
    return made.model_copy(update={"id": f"{made.id}-{time.isoformat()}"})


def run(day, *features, subject="line", **more):
    return event(PigRun(date=day, features=features, **more), subject)


def inspection(day, mechanism="external_corrosion", effectiveness="A", subject="line", **more):
    if mechanism == "embrittlement":
        more.setdefault("cracks_found", False)
    record = Inspection(date=day, mechanism=mechanism, effectiveness=effectiveness, **more)
    return event(record, subject)


def assess_all(assets, events=(), on=DAY, choices=None):
    Register(assets=assets)
    return assess(Columns.of(Asset, assets), on, events, choices).assets()


def result(*events, on=DAY, choices=None, **changes):
    return assess_all([pipe(**changes)], events, on, choices)[0]


def factor(mechanism, *events, **options):
    return result(*events, **options)["damage_factors"][mechanism]
