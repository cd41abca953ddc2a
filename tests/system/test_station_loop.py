"""A site file and its asset's pressure through the running system."""

from datetime import timedelta

from tests.support.fleet import DAY
from tests.support.live import System
from tests.support.load import DECEMBER, samples

REGISTER = """\
id,site,outer_diameter_mm,wall_mm,grade,yield_mpa,in_service,fluid,pressure_mpa,max_pressure_mpa
tube,yard,14.3,3.2,316,205,2025-05-01,hydrogen,5,87.5
"""
SITE = """
[criteria]
public_per_year = 1e-8

[[unit]]
id = "dispenser"
asset = "tube"
at_m = [0, 0]
gas = "hydrogen"
pressure_mpa = 5
temperature_c = 15
pipe_mm = 7.9
parts = { hose = 1, valve = 3 }

[[people]]
id = "house"
at_m = [22, 0]
count = 4
"""


def test_a_higher_pressure_makes_the_site_intolerable_across_a_restart(hyrisk, tmp_path):
    (site := tmp_path / "yard.toml").write_text(SITE)
    (register := tmp_path / "register.csv").write_text(REGISTER)
    readings = samples([69, 70] * 5, DECEMBER + timedelta(25), subject="tube")
    (events := tmp_path / "events.jsonl").write_text(readings.to_json())
    with System(tmp_path) as system:

        def station():
            system.assets()
            return system.http.get("/api/v1/stations/yard").json()

        assert hyrisk("send", "station", site, "--url", system.url).code == 0
        assert (station()["provisional"], station()["verdict"]) == (True, "unknown")
        assert hyrisk("send", "register", register, "--url", system.url).code == 0
        assert (station()["provisional"], station()["tolerable"]) == (False, True)
        system.child("station-qra").kill()
        system.post(readings)
        found = station()
        alerts = system.http.get("/api/v1/alerts").json()["alerts"]
    assert ["individual risk" in a["message"] for a in alerts if a["subject"] == "yard"] == [True]
    assert (found["tolerable"], found["changed_by"]) == (False, readings.id)
    options = "--register", register, "--events", events, "--on", DAY, "--format", "json"
    offline = hyrisk("station", site, *options).json
    offline["basis"]["events"] = found["basis"]["events"]
    del offline["format_version"]
    assert found.items() >= offline.items()
