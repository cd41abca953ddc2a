"""From files to the API and back through a restart, with every service in its own process."""

from datetime import date, timedelta

import pytest

from hyrisk import Choices
from hyrisk.bus.keys import Slot
from tests.support.cases import REFERENCE, field_file
from tests.support.fleet import (
    DAY,
    DEEP,
    SENT,
    SHALLOW,
    assess_all,
    inspection,
    pipe,
    register,
    run,
)
from tests.support.live import System, real_server, until

# Line A's installation date and coating are not known. These are made up.
LINE_A = (
    "A,A,pipe,609.6,8.7376,17400,X65,,448,531,1995-01-01,2007-06-19,high,,temperate,medium,0,"
    "7.998,,,,15,,,,,,\n"
)
MADE_UP_LISTING = "Distance [m],Depth [%],Length [mm]\n10,85,25\n20,40,120\n"


@pytest.mark.parametrize("listing", ["line A", "made up"])
def test_a_pig_run_changes_its_asset_once_and_for_good(hyrisk, tmp_path, listing):
    fleet, events, path = tmp_path / "register.csv", tmp_path / "events.jsonl", tmp_path / "run.csv"
    fleet.write_text((REFERENCE / "hyris-register.csv").read_text() + LINE_A)
    if listing == "line A":
        path = field_file("ili/line-a-2015.csv")
    else:
        path.write_text(MADE_UP_LISTING)
    pig_run = ("send", "ili", path, "--asset", "A", "--date", "2015-05-06")
    assess = ("assess", fleet, "--on", DAY, "--format", "json")
    events.write_text(hyrisk(*pig_run, "--dry-run").out)

    with System(tmp_path) as system, system.redis() as server:

        def published():
            streams = ("register", "inspections", "findings", "damage", "risk", "plan")
            slots = [Slot(partition) for partition in range(system.status()["partitions"])]
            return [
                sum(server.xinfo_stream(slot.stream(name))["entries-added"] for slot in slots)
                for name in streams
            ]

        assert hyrisk("send", "register", fleet, "--url", system.url).code == 0
        before, counts = system.assets(), published()
        assert before == hyrisk(*assess).json["assets"]

        assert hyrisk(*pig_run, "--url", system.url, "--wait").code == 0
        [old] = [asset for asset in before if asset["id"] == "A"]
        new = system.http.get("/api/v1/assets/A").json()
        assert new["risk_m2_per_year"] > old["risk_m2_per_year"]
        assert (new["inspection_due"], new["immediate_repair"]) == (str(DAY), True)
        after = system.assets()
        assert [asset for asset in after if asset != new] == [a for a in before if a != old]
        assert published() == [counts[0], *(count + 1 for count in counts[1:])]
        assert system.http.get("/api/v1/plans/A").json()["causationid"] == new["basis"]["events"][0]

        counts = published()
        assert hyrisk(*pig_run, "--url", system.url).code == 0
        assert hyrisk("send", "register", fleet, "--url", system.url).code == 0
        assert (system.assets(), published()) == (after, counts)

        assert system.stop() == 0
        system.start()
        assert (system.assets(), until(published)) == (after, counts)
        assert "now: REPAIR" in hyrisk("status", "--url", system.url).out
    assert after == hyrisk(*assess, "--events", events).json["assets"]


def test_a_new_date_and_new_assumptions_reach_stored_assets(tmp_path):
    costs = {"equipment_usd_per_m2": 500, "production_usd_per_day": 1e4, "injury_usd": 1e7}
    fleet = [pipe(), pipe(id="h2", h2_fraction=1, people_per_m2=1e-4, **costs)]
    events = [run(date(2020, 1, 1), SHALLOW)]
    with System(tmp_path) as system:
        system.post(register(*fleet), *events)
        first = system.assets()
        system.stop()
        later = DAY + timedelta(400)
        assumed = {"pig_run_effectiveness": "D", "price_index_since_2001": 3}
        system.settings |= {"today": later, **{f"assumptions__{k}": v for k, v in assumed.items()}}
        system.start()
        choices = Choices(**assumed)
        assert first != system.assets() == assess_all(fleet, events, later, choices)


def test_partitions_on_an_existing_server(tmp_path):
    fleet = [pipe(id=f"p{n}", site=f"s{n % 7}", pressure_mpa=4 + n % 3) for n in range(24)]
    events = [
        run(date(2020, 1, 1), DEEP, subject="p3"),
        register(*fleet),
        register(pipe(id="p1", site="s1", pressure_mpa=9), time=SENT - timedelta(1)),
        *(inspection(date(2024, 1, 1), subject=f"p{n}", measured_wall_mm=9) for n in range(9)),
    ]
    with (
        real_server("--appendfsync", "everysec") as url,
        System(tmp_path, "--redis-url", url, partitions=8) as system,
    ):
        assert system.post(*events).status_code == 202
        assert system.assets() == assess_all(fleet, events)
        assert system.status()["partitions"] == 8
        assert "a crash can lose" in system.log
        assert not (tmp_path / "data").exists()
