"""The short forms of the runs under `make soak`, and the gateway's refusals."""

from hyrisk.bus.keys import INTAKE_STREAM, Slot
from tests.soak import kills
from tests.soak.rig import Rig
from tests.soak.traffic import FEEDS, Traffic
from tests.support.fleet import assess_all, register
from tests.support.live import until


def test_kills_lose_nothing_and_count_nothing_twice():
    found = kills.run(events=400, kills=6, assets=6, racing=True)
    assert (found["faults"], found["kills"]["server"]) == ([], 1)


def test_the_check_fails_without_the_atomic_commit():
    faults = kills.run(events=200, kills=2, assets=6, atomic=False, racing=True)["faults"]
    assert any("offline assessment" in fault or "once each" in fault for fault in faults)


def test_the_gateway_refuses_with_a_retry_time_and_recovers():
    traffic = Traffic(4)
    accepted = [register(*traffic.fleet)]

    def refusal():
        events = traffic.take(20, FEEDS)
        if (reply := rig.post(*events)).status_code == 202:
            return accepted.extend(events)
        assert (reply.status_code, reply.headers["retry-after"]) == (503, "5")
        return reply.json()["detail"]

    def stop(name):
        rig.stopped.add(name)
        rig.kill(name)

    with Rig(limits__backlog=100) as rig:
        rig.send(*accepted)
        rig.assets()
        stop("faf-predictor")
        assert "faf-predictor is" in until(refusal)

        # The backlog is worked off although the server is full, and by a service that starts then.
        rig.client.config_set("maxmemory", 1)
        rig.stopped.clear()
        assert rig.assets() == assess_all(traffic.fleet, accepted)
        until(lambda: "full" in refusal())
        streams = INTAKE_STREAM, Slot(0).stream("pressure"), Slot(0).stream("weather")
        until(lambda: not any(map(rig.client.xlen, streams)))
        rig.client.config_set("maxmemory", 0)
        assert not refusal()

        stop("server")
        assert refusal()
        assert rig.http.get("/readyz").status_code == 503
        rig.stopped.clear()
        until(lambda: not refusal())
        assert rig.assets() == assess_all(traffic.fleet, accepted)
        assert rig.status()["dead_letters"] == 0
        assert "Traceback" not in rig.log
