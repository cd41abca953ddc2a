"""`hyrisk up` as a supervisor."""

import signal
import subprocess
from datetime import date

from tests.support.fleet import DEEP, assess_all, pipe, register, run
from tests.support.live import (
    HYRISK,
    ON_CLUSTER,
    SERVER_NAME,
    System,
    free_port,
    needs_embedded,
    until,
)


def test_killed_processes_come_back_and_nothing_accepted_is_lost(tmp_path):
    fleet = [pipe(id=f"p{n}", pressure_mpa=3 + n / 100) for n in range(200)]
    events, server = [], "planner" if ON_CLUSTER else SERVER_NAME
    with System(tmp_path) as system:
        system.post(register(*fleet))
        for number, victim in enumerate(("damage-factor", server, "intake", "gateway")):
            events.append(run(date(2020, 1, 1), DEEP, subject=f"p{number}"))
            until(lambda: system.post(events[-1]).status_code == 202)
            system.child(victim).kill()
        assert system.assets() == assess_all(fleet, events)
        assert system.log.count("is restarted") == 4
        assert "Traceback" not in system.log
        assert system.status()["dead_letters"] == 0


def test_readiness_follows_a_service_that_hangs(tmp_path):
    with System(tmp_path) as system:
        planner = system.child("planner")
        planner.suspend()
        try:
            until(lambda: system.http.get("/readyz").status_code == 503)
            assert system.http.get("/readyz").json()["waiting_for"] == ["planner"]
            assert system.http.get("/api/v1/assets").json()["up_to_date"] is False
            assert system.http.get("/healthz").status_code == 200
        finally:
            planner.resume()
        until(lambda: system.http.get("/readyz").status_code == 200)


@needs_embedded
def test_the_demo_keeps_moving_in_private_and_leaves_no_process(tmp_path):
    deep = tmp_path / ("long " * 25)  # Too long for the path of a socket.
    with System(tmp_path, "--demo", demo_interval_s=0.2, data_dir=deep) as system:

        def loads():
            assets = system.http.get("/api/v1/assets").json()["assets"]
            return {asset["id"]: asset["load"] for asset in assets}

        first = until(lambda: loads().get("example-h2-line"))
        assert all(name.startswith("example-") for name in loads())
        until(lambda: loads()["example-h2-line"]["samples"] > first["samples"] + 1)
        assert system.status()["dead_letters"] == 0
        assert [p for p in (deep, *deep.rglob("*")) if p.stat().st_mode & 0o077] == []
        assert system.child(SERVER_NAME).net_connections("inet") == []

        for options, message in (((), "cannot listen"), (("--port", str(free_port())), "is using")):
            second = subprocess.run(
                [HYRISK, "up", *options], env=system.environment, capture_output=True, timeout=60
            )
            assert (second.returncode, message in second.stderr.decode()) == (1, True)

        assert system.stop(signal.SIGKILL) == -signal.SIGKILL
        system.start()
        assert system.stop(signal.SIGINT) == 0
