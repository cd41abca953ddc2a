"""Real processes for tests: a server alone, or `hyrisk up`."""

import os
import shutil
import signal
import socket
import subprocess
import sys
import tempfile
import time
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

import httpx
import psutil
import pytest
import redis

from hyrisk.bus.embedded import server_command, socket_url
from tests.support.container import in_container
from tests.support.fleet import DAY

HYRISK = Path(sys.executable).with_name("hyrisk")
OTHER_SERVER = os.environ.get("TEST_REDIS_SERVER")
SERVER_NAME = Path(OTHER_SERVER or "valkey-server").name
ON_CLUSTER = bool(os.environ.get("TEST_CLUSTER"))
needs_embedded = pytest.mark.skipif(ON_CLUSTER, reason="it is about the embedded server")


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as listener:
        return listener.getsockname()[1]


def until(condition, timeout_s=90):
    """The limit only ends a test that hangs. It measures nothing."""
    deadline = time.monotonic() + timeout_s
    while time.monotonic() < deadline:
        with suppress(httpx.TransportError, redis.ConnectionError):
            if value := condition():
                return value
        time.sleep(0.05)
    return pytest.fail("the condition never held")


def is_running(process):
    with suppress(psutil.NoSuchProcess):
        return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
    return False


def program(name):
    """The path of a program from Debian. Without it a test skips, or under .ci/run fails."""
    if found := shutil.which(name, path=os.environ["PATH"] + ":/usr/sbin"):
        return found
    end = pytest.fail if os.environ.get("TEST_REQUIRE_PROGRAMS") else pytest.skip
    return end(f"{name} is not installed. .ci/run lists the Debian packages that the tests use")


@contextmanager
def real_server(*options):
    """Yields the URL of a server: in a container if a Docker engine answers, or else local.

    TEST_REDIS_SERVER names a binary to use in any case.
    """
    with ExitStack() as cleanup:
        url = None if OTHER_SERVER else in_container(cleanup, free_port(), options)
        yield url or cleanup.enter_context(local_server(*options))


@contextmanager
def local_server(*options, binary=OTHER_SERVER):
    with tempfile.TemporaryDirectory(prefix="hyrisk-", dir="/tmp") as name:
        command = server_command(Path(name), Path(name) / "server.sock", binary)
        url = socket_url(Path(name) / "server.sock")
        with subprocess.Popen([*command, *options]) as process, redis.from_url(url) as client:
            try:
                until(client.ping)
                yield url
            finally:
                process.kill()


class Node:
    """Of a cluster, on loopback."""

    def __init__(self):
        self.port, self.bus = free_port(), free_port()
        self.url = f"redis://127.0.0.1:{self.port}"
        own = f"--bind 127.0.0.1 --port {self.port} --cluster-port {self.bus} --cluster-enabled yes"
        self.options = [*own.split(), "--cluster-announce-ip", "127.0.0.1"]


def form_cluster(nodes):
    """Of running primaries, each with its share of the slots."""
    with ExitStack() as cleanup:
        clients, count = [cleanup.enter_context(redis.from_url(n.url)) for n in nodes], len(nodes)
        for n, client in enumerate(clients):
            until(client.ping)
            slots = n * 16384 // count, (n + 1) * 16384 // count - 1
            client.execute_command("CLUSTER ADDSLOTSRANGE", *slots)
            client.execute_command("CLUSTER SET-CONFIG-EPOCH", n + 1)
            for other in clients[:n]:
                other.execute_command("CLUSTER MEET", "127.0.0.1", nodes[n].port, nodes[n].bus)
        until(lambda: all(client.cluster("info")["cluster_state"] == "ok" for client in clients))


@contextmanager
def local_cluster(*options):
    with ExitStack() as cleanup:
        nodes = []
        for _ in range(3):
            nodes.append(Node())
            cleanup.enter_context(local_server(*nodes[-1].options, *options))
        form_cluster(nodes)
        yield nodes[-1].url


def client_of(url):
    """Of a server, which need not run yet if it is on a socket, or of a cluster."""
    client = redis.from_url(url, protocol=2)
    if url.startswith("unix") or not client.info()["cluster_enabled"]:
        return client
    client.close()
    return redis.RedisCluster.from_url(url, protocol=2)


class Api:
    """A running system, as its gateway shows it."""

    def post(self, *events):
        body = "[" + ",".join(event.to_json() for event in events) + "]"
        return self.http.post("/api/v1/events", content=body)

    def get(self, path):
        return self.http.get(f"/api/v1/{path}").raise_for_status().json()

    def status(self):
        return self.http.get("/api/v1/status").json()

    def assets(self):
        """All of them, once every result is up to date."""
        until(lambda: self.status().get("drained"))
        assets, page = [], {"next": "/api/v1/assets?limit=7"}
        while page["next"]:
            page = self.http.get(page["next"]).json()
            assets += page["assets"]
        assert len(assets) == page["total"]
        return assets


class System(Api):
    """`hyrisk up`, with its date pinned.

    With TEST_CLUSTER set, it runs on three nodes and 8 partitions, with damage-factor twice.
    """

    def __init__(self, folder, /, *options, **settings):
        self.folder, self.options, port = folder, options, free_port()
        self.url = f"http://127.0.0.1:{port}"
        self.settings = {"today": DAY, "port": port, "data_dir": folder / "data", **settings}
        self.settings.setdefault("server_binary", OTHER_SERVER or "")
        token = settings.get("write_token")
        headers = {"authorization": f"Bearer {token}"} if token else {}
        self.http = httpx.Client(base_url=self.url, headers=headers, trust_env=False, timeout=60)

    def __enter__(self):
        with ExitStack() as cleanup:
            if ON_CLUSTER and "--redis-url" not in self.options:
                url = cleanup.enter_context(local_cluster())
                self.settings |= {"redis_url": url, "partitions": 8}
            self.start()
            self._cleanup = cleanup.pop_all()
        return self

    def __exit__(self, *error):
        with self._cleanup:
            self.stop()
        self.http.close()
        print(self.log, file=sys.stderr)

    @property
    def log(self):
        return (self.folder / "up.log").read_text()

    @property
    def environment(self):
        return os.environ | {f"HYRISK_{k.upper()}": str(v) for k, v in self.settings.items()}

    def start(self):
        with (self.folder / "up.log").open("w") as log:
            self.process = subprocess.Popen(
                [HYRISK, "up", *self.options], env=self.environment, stdout=log, stderr=log
            )
            self.second = None
            if ON_CLUSTER and "redis_url" in self.settings:
                command = [HYRISK, "serve", "damage-factor"]
                self.second = subprocess.Popen(command, env=self.environment, stderr=log)
        until(lambda: self.process.poll() is not None or "is ready" in self.log)
        assert self.http.get("/readyz").status_code == 200, self.log

    def stop(self, number=signal.SIGTERM):
        """Returns the exit code, once no child is left."""
        if self.second:
            self.second.kill()
            assert self.second.wait() == -signal.SIGKILL, "the second process had ended"
        children = self.children()
        self.process.send_signal(number)
        code = self.process.wait(60)
        if number == signal.SIGKILL:
            until(lambda: not any(map(is_running, children)))
        assert not any(map(is_running, children))
        return code

    def children(self):
        if self.process.poll() is not None:
            return []
        return psutil.Process(self.process.pid).children(recursive=True)

    def child(self, word):
        for child in self.children():
            with suppress(psutil.NoSuchProcess):  # One that was killed a moment ago.
                if word in " ".join(child.cmdline()):
                    return child
        return pytest.fail(f"no child is named {word}")

    def redis(self):
        embedded = socket_url(self.folder / "data" / "server.sock")
        return client_of(self.settings.get("redis_url", embedded))
