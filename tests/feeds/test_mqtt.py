"""The MQTT feed: its mapping, and its session with Debian's mosquitto."""

import json
import os
import subprocess
from contextlib import contextmanager
from datetime import UTC, datetime

import pytest
import redis
from paho.mqtt import publish

from hyrisk.errors import InputError
from hyrisk.settings.feeds import Topic
from hyrisk_services.feeds.mqtt_mapping import Mapping
from tests.support.fleet import DAY, inspection
from tests.support.live import HYRISK, free_port, real_server, until
from tests.support.plant import certificate, mosquitto

NOW, THEN = datetime(2026, 1, 2, tzinfo=UTC), datetime(2026, 1, 1, tzinfo=UTC)


def samples(payload, arrived=NOW, **entry):
    mapping = Mapping(Topic(**{"topic": "plant/+/p", "unit": "barg"} | entry))
    return [(s.time, s.pressure_mpa) for s in mapping.samples("plant/a/p", payload, arrived)]


@pytest.mark.parametrize(
    ("payload", "entry", "wanted"),
    [
        (b"70", {}, [(NOW, 7)]),
        (b" +70.0\r\n", {}, [(NOW, 7)]),
        (b"71.01325", {"unit": "bara"}, [(NOW, 7)]),
        (b"NaN", {}, [(NOW, None)]),
        (b'{"value": "70", "time": "2026-01-01T01:00:00+01:00"}', {}, [(THEN, 7)]),
        (b'{"value": 70, "ts": 1767225600000, "quality": 192}', {}, [(THEN, 7)]),
        (b'{"value": 70, "quality": "Bad_CommFailure"}', {}, [(NOW, None)]),
        (b'{"value": 70, "Timestamp": 1767225600, "Quality": "Bad"}', {}, [(THEN, None)]),
        (b'[{"d": {"v": 70}, "t": 1767225600}]', {"value": "d.v", "time": "t"}, [(THEN, 7)]),
    ],
)
def test_payloads(payload, entry, wanted):
    assert samples(payload, **entry) == wanted


@pytest.mark.parametrize(
    ("payload", "cause"),
    [
        (b"70,5", "not a number"),
        (b"true", "not a number"),
        (b"\xff\x00", "not a number"),
        (b"[1, 2]", "needs its time"),
        (b'{"v": 1}', "no field 'value'"),
        (b'{"value": 1, "time": "2026-01-01 00:00"}', "with an offset"),
        (b'{"value": 1, "time": "2199-01-01T00:00Z"}', "a day ahead"),
    ],
)
def test_payloads_that_are_refused(payload, cause):
    with pytest.raises(InputError, match=cause):
        samples(payload)


def test_a_retained_reading_counts_only_with_its_time():
    assert samples(b"70", None) == []
    assert samples(b'{"value": 70, "time": 1767225600}', None) == [(THEN, 7)]


def test_topics_name_their_assets():
    mapping = Mapping(Topic(topic="+/tags/#", asset="{1}.{2}", assets={"n.PT/1": "a"}, unit="MPa"))
    assert mapping.samples("n/tags/PT/1", b"1", NOW)[0].asset == "a"
    assert not any(map(mapping.matches, ("n/tags/PT/2", "n/tags", "x/n/tags/PT/1")))


@pytest.mark.parametrize(
    ("entry", "cause"),
    [('topic = "a/+"', "set unit"), ('topic = "a+"', "whole level"), ('topic = "a"', "set asset")],
)
def test_up_refuses_a_wrong_mapping(hyrisk, tmp_path, entry, cause, monkeypatch):
    monkeypatch.setattr("signal.signal", lambda *arguments: None)
    (tmp_path / "s.toml").write_text(f'[mqtt]\nhost = "127.0.0.1"\ntopics = [{{ {entry} }}]')
    ran = hyrisk("--config", tmp_path / "s.toml", "up", "--data-dir", tmp_path / "data")
    assert (ran.code, cause in ran.err) == (2, True)


@pytest.mark.parametrize("protocol", ["5", "3.1.1"])
def test_a_killed_feed_loses_nothing_over_tls_with_a_password(tmp_path, protocol):
    port, tls, password, log = free_port(), certificate(tmp_path), "of-the-broker", tmp_path / "log"
    topics = [{"topic": "p/+", "unit": "bar"}, {"topic": "events", "kind": "events"}]
    mqtt = {"host": "127.0.0.1", "port": port, "ca_file": str(tls[0]), "protocol": protocol}
    mqtt |= {"username": "hyrisk", "password": password, "topics": topics}

    @contextmanager
    def feed():
        environment = os.environ | {"HYRISK_MQTT": json.dumps(mqtt), "HYRISK_REDIS_URL": url}
        command = [HYRISK, "feed", "mqtt"]
        with log.open("w") as file, subprocess.Popen(command, env=environment, stderr=file) as ran:
            try:
                until(lambda: "subscribed" in log.read_text())
                yield ran
            finally:
                ran.kill()

    def send(*messages):
        auth, trust = {"username": "hyrisk", "password": password}, {"ca_certs": str(tls[0])}
        publish.multiple([(*m, 1) for m in messages], "127.0.0.1", port, auth=auth, tls=trust)

    def stored():
        events = [json.loads(fields[b"event"]) for _, fields in client.xrange("hyrisk:intake")]
        return [v for e in events for v in e["data"].get("pressure_mpa", [e["id"]])]

    with mosquitto(tmp_path, port, password, tls), real_server() as url:
        client, record = redis.from_url(url), inspection(DAY)
        with feed():
            client.config_set("maxmemory", 1)  # So it holds a reading that it cannot store.
            send(("p/a", "10"))
            until(lambda: "the server failed" in log.read_text())
        client.config_set("maxmemory", 0)
        send(("p/a", "bad"), ("p/a", "bad"), *[("p/a", str(10 * n)) for n in range(2, 61)])
        send(("events", record.to_json()))
        with feed() as process:
            until(lambda: len(stored()) >= 61)
            process.terminate()
            assert process.wait(30) == 0
        assert [value for value in stored() if value != record.id] == list(range(1, 61))
        [(_, letter)] = client.xrange("{hyrisk:intake}:dead-letters")
        assert (letter[b"event"], letter[b"reason"][:4]) == (b"bad", b"p/a:")
        assert password not in log.read_text()
