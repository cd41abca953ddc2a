"""Builders of sites."""

import json

from hyrisk.assessment.station.stage import assess_site
from hyrisk.models.site import Site
from tests.support.cases import REFERENCE, ROOT

EXAMPLES = ROOT / "services" / "hyrisk_services" / "examples"
HYRAM = json.loads((REFERENCE / "hyram-station.json").read_text())
HOMES = {"id": "homes", "area_m": [(12, -20), (60, -10), (50, 30), (12, 25)], "count": 150}


def unit(**changes):
    usual = {"id": "storage", "at_m": (0, 0), "gas": "hydrogen", "pressure_mpa": 70}
    usual |= {"temperature_c": 15, "pipe_mm": 8, "volume_m3": 1}
    return usual | {"parts": {"vessel": 2, "valve": 6, "joint": 20, "pipe": 20}} | changes


def site(*units, people=(HOMES,), **more):
    return Site(units=units or [unit()], people=people, **more)


def risk(*units, assets=None, with_map=False, **more):
    return assess_site("yard", site(*units, **more), assets, with_map=with_map)


def reference_site(**model):
    given = HYRAM["inputs"]
    leak = unit(
        pressure_mpa=given["pressure_abs_MPa"] - 0.101325,
        pipe_mm=given["pipe_inner_diameter_mm"],
        parts=given["component_counts"],
        fuellings_per_year=given["fuellings_per_yr"],
        direction_deg=0,
    )
    people = [
        {"id": f"person {index}", "at_m": (x, z), "count": 1}
        for index, (x, _, z) in enumerate(given["occupant_positions_m"])
    ]
    switches = {"jet_decay": 4.40, "flash_fire": False, "rupture": False}
    return site(leak, people=people, model=switches | model)
