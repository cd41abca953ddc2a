"""`hyrisk up` with tokens, between Debian's mosquitto, Prometheus and Alertmanager.

Those two run on the files in deploy/, with their addresses on loopback and their waits shortened.
"""

import json
import re
import subprocess
import time
from contextlib import ExitStack
from datetime import UTC, datetime
from importlib.resources import files
from pathlib import Path
from types import SimpleNamespace

import httpx
import pytest
import yaml
from paho.mqtt import publish
from prometheus_client.parser import text_string_to_metric_families

from hyrisk.models.weather import Weather
from hyrisk.readers.layout import Layout
from hyrisk.uploads import Upload
from hyrisk_services import service_names
from tests.support.fleet import event, pipe, register
from tests.support.live import System, free_port, program, until
from tests.support.plant import Receiver, daemon, mosquitto

DEPLOY, EXAMPLES = Path(__file__).parents[2] / "deploy", files("hyrisk_services") / "examples"
READ, WRITE, SECRET = "read-token-of-the-test", "write-token-of-the-test", "signing-secret-of-test"
LINE = "Süd 1"


def alertmanager(folder, port, receiver):
    text = (DEPLOY / "alertmanager/alertmanager.yml").read_text()
    config = yaml.safe_load(re.sub(r"(group_(wait|interval)): \w+", r"\1: 500ms", text))
    config["receivers"][0]["webhook_configs"] = [{"url": receiver.url}]
    (path := folder / "alertmanager.yml").write_text(yaml.safe_dump(config))
    options = f"--web.listen-address=127.0.0.1:{port}", "--cluster.listen-address="
    places = f"--config.file={path}", f"--storage.path={folder / 'alertmanager'}"
    return daemon(folder, port, "prometheus-alertmanager", *options, *places)


def prometheus(folder, port, gateway_port, manager_port):
    (token := folder / "token").write_text(READ)
    text = (DEPLOY / "prometheus/prometheus.yml").read_text()
    for shipped, here in {
        "gateway:8581": f"127.0.0.1:{gateway_port}",
        "alertmanager:9093": f"127.0.0.1:{manager_port}",
        "/run/secrets/read_token": str(token),
        "rules.yml": str(DEPLOY / "prometheus/rules.yml"),
        "15s": "1s",
    }.items():
        assert shipped in text
        text = text.replace(shipped, here)
    (path := folder / "prometheus.yml").write_text(text)
    places = f"--config.file={path}", f"--storage.tsdb.path={folder / 'prometheus'}"
    return daemon(folder, port, "prometheus", f"--web.listen-address=127.0.0.1:{port}", *places)


@pytest.fixture(scope="module")
def room(tmp_path_factory):
    folder, ports = tmp_path_factory.mktemp("room"), set()
    while len(ports) < 3:
        ports.add(free_port())
    broker, manager, scraper = ports
    (folder / "inbox/ili" / LINE).mkdir(parents=True)
    with ExitStack() as running:
        direct, duty = running.enter_context(Receiver()), running.enter_context(Receiver())
        running.enter_context(mosquitto(folder, broker))
        running.enter_context(alertmanager(folder, manager, duty))
        alerts = {
            "webhooks": {"direct": {"url": direct.url, "secret": SECRET}},
            "alertmanagers": {"main": {"url": f"http://127.0.0.1:{manager}", "hold_s": 1}},
            "rules": {"silent_sensor": {"after_s": 2, "skip": [LINE]}},
        }
        topic = {
            "topic": "plant/+/pressure",
            "unit": "barg",
            "assets": {"PT-1": LINE, "PT-2": "p1"},
        }
        system = System(
            folder,
            read_token=READ,
            write_token=WRITE,
            metrics_top=5,
            alerts=json.dumps(alerts),
            mqtt=json.dumps({"host": "127.0.0.1", "port": broker, "topics": [topic]}),
            folder=json.dumps({"path": str(folder / "inbox"), "settle_s": 0.5}),
        )
        running.enter_context(prometheus(folder, scraper, system.settings["port"], manager))
        running.enter_context(system)
        line = pipe(id=LINE, h2_fraction=1, max_pressure_mpa=8, outer_diameter_mm=900, wall_mm=16)
        system.post(register(line, *(pipe(id=f"p{n}") for n in range(30))))
        until(lambda: "subscribed" in system.log)

        def send(tag, bar):
            reading = json.dumps({"value": bar, "time": time.time()})
            publish.single(f"plant/{tag}/pressure", reading, 1, hostname="127.0.0.1", port=broker)

        def query(expression):
            address = f"http://127.0.0.1:{scraper}/api/v1/query"
            reply = httpx.get(address, params={"query": expression}, trust_env=False)
            results = reply.json()["data"]["result"] if reply.status_code != 503 else []
            return [float(row["value"][1]) for row in results if row["value"][1] != "NaN"]

        yield SimpleNamespace(**locals())
        assert "Traceback" not in system.log
        assert not any(secret in system.log for secret in (READ, WRITE, SECRET))


def test_an_mqtt_reading_wakes_somebody_and_the_next_gives_the_all_clear(room, hyrisk, monkeypatch):
    def told():
        direct = [a["state"] for a in room.direct.alerts if a["rule"] == "overpressure"]
        duty = [a["status"] for a in room.duty.alerts if a["labels"].get("rule") == "overpressure"]
        return direct, duty

    room.send("PT-1", 70)
    room.send("PT-1", 95)
    until(lambda: told() == (["firing"], ["firing"]))
    until(lambda: room.query('sum(hyrisk_alerts{rule="overpressure"})') == [1])

    def alerts(*options):
        return hyrisk("alerts", "--url", room.system.url, "--format", "json", *options)

    monkeypatch.setenv("HYRISK_READ_TOKEN", READ)
    [alert] = alerts("--rule", "overpressure").json["alerts"]
    assert (alert["subject"], "9.5 MPa" in alert["message"]) == (LINE, True)
    assert "needs the write token" in alerts("--acknowledge", alert["id"]).err
    monkeypatch.setenv("HYRISK_WRITE_TOKEN", WRITE)
    [seen] = alerts("--acknowledge", alert["id"], "--by", "duty").json["alerts"]
    assert (seen["state"], seen["acknowledged_by"]) == ("acknowledged", "duty")

    until(lambda: len(told()[0]) == 2)
    room.system.child("serve alerting").terminate()
    until(lambda: "alerting exited" in room.system.log)
    room.send("PT-1", 96)
    room.send("PT-1", 70)
    room.send("PT-1", 70)
    until(lambda: room.send("PT-1", 70) or time.sleep(0.5) or "resolved" in told()[1])
    assert told() == (["firing", "acknowledged", "resolved"], ["firing", "resolved"])
    assert alerts("--rule", "overpressure").json["alerts"] == []
    assert alerts("--subject", LINE, "--state", "resolved").json["alerts"][0]["id"] == alert["id"]
    assert "already resolved" in alerts("--acknowledge", alert["id"]).err


def test_a_dropped_listing_and_a_silent_sensor_raise_their_alerts(room):
    def listed():
        alerts, page = [], {"next": "/api/v1/alerts?limit=7"}
        while page["next"]:
            page = room.system.http.get(page["next"]).json()
            alerts += page["alerts"]
        return [(alert["rule"], alert["subject"], alert["severity"]) for alert in alerts]

    room.send("PT-2", 60)
    listing = "distance_m,depth_fraction,length_mm\n9,0.85,20\n"
    (room.folder / "inbox/ili" / LINE / "run-2025-06-01.csv").write_text(listing)
    wanted = {("immediate_repair", LINE, "critical"), ("silent_sensor", "p1", "warning")}
    until(lambda: wanted <= set(listed()))
    room.system.assets()
    found = listed()
    assert len(set(found)) == len(found) == room.system.http.get("/api/v1/alerts").json()["total"]
    assert found == sorted(found, key=lambda alert: alert[2])  # Critical first.


def test_promtool_accepts_the_metrics_and_every_panel_has_data(room):
    for kind, name in (("station", "station-trailer.toml"), ("bunkering", "bunkering.toml")):
        room.system.post(*Upload(Path(EXAMPLES / name), Layout(), site="quay").events(kind))
    calm = {"time": datetime.now(UTC), "wind_m_s": 1, "wave_m": 0.1, "rain_mm_h": 0}
    room.system.post(event(Weather(readings=[calm]), "quay"))
    for bar in (60, 70, 60):
        room.send("PT-1", bar)
    boards = [json.loads(path.read_text()) for path in DEPLOY.glob("grafana/dashboards/*.json")]
    queries = [t["expr"] for board in boards for panel in board["panels"] for t in panel["targets"]]
    assert len(queries) > 15
    for query in queries:
        print(query)
        until(lambda: room.query(query))  # noqa: B023

    assets, text = room.system.assets(), room.system.http.get("/metrics").text
    ran = subprocess.run([program("promtool"), "check", "metrics"], input=text, text=True)
    assert ran.returncode == 0
    families = {family.name: family.samples for family in text_string_to_metric_families(text)}
    risks = {
        s.labels["asset"]: s.value for s in families["hyrisk_asset_risk_square_meters_per_year"]
    }
    assert risks == {asset["id"]: asset["risk_m2_per_year"] for asset in assets[:5]}
    assert families["hyrisk_assets"][0].value == 31
    latency = families["hyrisk_event_latency_seconds"]
    counts = {s.labels["service"]: s.value for s in latency if s.name.endswith("_count")}
    assert sorted(counts) == service_names()
    assert counts["gateway"] >= 31
