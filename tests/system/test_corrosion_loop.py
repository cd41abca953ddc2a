"""Pig runs through the running system, while its sampler works and is killed."""

import json
import time

import pytest

from hyrisk.events.envelope import parse_event
from tests.support.cases import field_file
from tests.support.fleet import DAY, SHALLOW, assess_all, pipe, register, run
from tests.support.live import System, until
from tests.support.pig_runs import FIRST, SECOND, Line


@pytest.fixture(scope="module")
def system(tmp_path_factory):
    """One for both tests, since each new sampler compiles its models again."""
    with System(tmp_path_factory.mktemp("corrosion"), fit_niceness=0) as running:
        yield running


def drained(system, *names):
    until(lambda: time.sleep(0.5) or system.status().get("drained"), timeout_s=500)
    return [asset for asset in system.assets() if asset["id"] in names]


def sampler(system):
    return next((c for c in system.children() if ".fitter" in " ".join(c.cmdline())), None)


def test_a_stalled_or_killed_fit_delays_nothing_and_loses_nothing(system):
    line, fleet = Line(), [pipe(), pipe(id="other")]
    events = [line.run(FIRST), line.run(SECOND, grown_mm=1), run(DAY, SHALLOW, subject="other")]

    def corrosion(name):
        return system.http.get(f"/api/v1/assets/{name}").json().get("corrosion")

    system.post(register(*fleet), *events[:2])
    stalled = until(lambda: sampler(system))
    stalled.suspend()
    try:
        system.post(events[2])
        until(lambda: corrosion("other") and corrosion("line"))
        assert corrosion("line")["fitting"]
        assert system.http.get("/readyz").status_code == 200
        assert not system.status()["drained"]
        system.child("corrosion-bayes-updater").kill()
    finally:
        stalled.kill()
    expected = assess_all(fleet, events)
    assert drained(system, "line", "other") == expected
    assert {asset["corrosion"]["rate_source"] for asset in expected} == {
        "matched_features",
        "depth_over_age",
    }


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_line_a_in_either_order(hyrisk, system):
    def sent(year, name):
        listing, day = field_file(f"ili/line-a-{year}.csv"), f"{year}-06-01"
        ran = hyrisk("send", "ili", listing, "--asset", name, "--date", day, "--dry-run")
        return parse_event(json.loads(ran.out), as_input=True)

    fleet = [pipe(id=name, in_service="1970-01-01", wall_mm=8.7) for name in ("on", "back")]
    rounds = [[sent(2007, "on"), sent(2015, "back")], [sent(2015, "on"), sent(2007, "back")]]
    system.post(register(*fleet), *rounds[0])
    system.assets()
    system.post(*rounds[1])
    one, other = drained(system, "on", "back")
    assert one["corrosion"]["rate_source"] == "matched_features"
    assert one["corrosion"]["digs"]
    for name in ("corrosion", "risk_m2_per_year", "inspection_due"):
        assert one[name] == other[name]
