"""Servers other than the embedded one: behind TLS, and in a container."""

import json
import os
import socket
import subprocess
import threading
from contextlib import ExitStack, contextmanager
from http.server import BaseHTTPRequestHandler
from socketserver import ThreadingUnixStreamServer
from tempfile import TemporaryDirectory

import pytest
import redis

from tests.support.container import answers, in_container
from tests.support.fleet import pipe, register
from tests.support.live import HYRISK, free_port, local_server, program, until
from tests.support.plant import certificate


def test_a_service_works_over_tls_with_a_password_that_it_never_shows(tmp_path):
    (cert, key), port, log = certificate(tmp_path), free_port(), tmp_path / "log"
    options = f"--bind 127.0.0.1 --tls-port {port} --tls-auth-clients no".split()
    options += ["--tls-cert-file", cert, "--tls-key-file", key]
    bare = f"rediss://:p%40ssword@127.0.0.1:{port}"
    command, beat = [HYRISK, "serve", "intake", "--redis-url"], tmp_path / "beat"
    environment = os.environ | {"HYRISK_LOG_LEVEL": "debug", "HYRISK_HEARTBEAT_FILE": str(beat)}
    with local_server(*options, binary=program("redis-server")) as url:
        client, sent = redis.from_url(url), register(pipe())
        client.config_set("requirepass", "p@ssword")
        untrusted = subprocess.run([*command, bare], capture_output=True, text=True, timeout=60)
        assert (untrusted.returncode, "certificate" in untrusted.stderr) == (1, True)
        command.append(f"{bare}?ssl_ca_certs={cert}")
        with log.open("w") as file, subprocess.Popen(command, env=environment, stderr=file) as ran:
            try:
                until(beat.exists, 60)
                client.xadd("hyrisk:intake", {"event": sent.to_json()})
                client.xadd("hyrisk:intake", {"event": '{"id": "broken"}'})
                until(
                    lambda: client.xlen("hyrisk:{p0}:register") and "broken" in log.read_text(), 30
                )
            finally:
                ran.terminate()
    lines = [json.loads(line) for line in log.read_text().splitlines()]
    assert {sent.id, "broken"} <= {line.get("event_id") for line in lines}
    assert sent.id in {line.get("cause_id") for line in lines}
    assert "ssword" not in log.read_text() + untrusted.stderr


@contextmanager
def mock_engine(is_broken):
    """Speaks enough of Docker's API to start one container, which is a local server."""
    asked = {}

    class Handler(BaseHTTPRequestHandler):
        def answer(self):
            body = self.rfile.read(int(self.headers.get("content-length", 0)))
            reply = {
                "ApiVersion": "1.44",
                "Id": "c1",
                "State": {"Status": "running"},
                "message": "",
            }
            if "/create" in self.path:
                asked.update(json.loads(body))
            elif self.path.endswith("/start"):
                [[bound]] = asked["HostConfig"]["PortBindings"].values()
                options = "--bind", "127.0.0.1", "--port", bound["HostPort"]
                running.enter_context(local_server(*options))
            elif self.command == "DELETE":
                asked["removed"] = True
            self.send_response(500 if is_broken and "/create" in self.path else 200)
            self.end_headers()
            self.wfile.write(b"OK" if self.path == "/_ping" else json.dumps(reply).encode())

        do_GET = do_POST = do_DELETE = answer  # noqa: N815

        def log_message(self, *arguments):
            pass

    with TemporaryDirectory(dir="/tmp") as folder, ExitStack() as running:
        engine = running.enter_context(ThreadingUnixStreamServer(f"{folder}/s", Handler))
        threading.Thread(target=engine.serve_forever, args=(0.02,), daemon=True).start()
        running.callback(engine.shutdown)
        yield f"unix://{folder}/s", asked


def test_the_fixture_takes_a_container_where_an_engine_answers(monkeypatch):
    with mock_engine(is_broken=False) as (address, asked), ExitStack() as cleanup:
        monkeypatch.setenv("DOCKER_HOST", address)
        assert redis.from_url(in_container(cleanup, free_port())).ping()
    [[bound]] = asked["HostConfig"]["PortBindings"].values()
    assert (bound["HostIp"], asked["Cmd"][0], asked["removed"]) == (
        "127.0.0.1",
        "redis-server",
        True,
    )


def test_the_fixture_does_without_an_engine_that_fails_hangs_or_is_absent(monkeypatch):
    with mock_engine(is_broken=True) as (address, _), ExitStack() as cleanup:
        monkeypatch.setenv("DOCKER_HOST", address)
        with pytest.warns(UserWarning, match="so a local one"):
            assert in_container(cleanup, free_port()) is None
        assert not answers(f"{address}-absent")
        with socket.socket(socket.AF_UNIX) as mute:
            mute.bind(address.removeprefix("unix://") + "-mute")
            mute.listen()
            assert not answers(f"{address}-mute")
