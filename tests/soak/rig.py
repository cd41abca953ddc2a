"""Every service as a real process on a real server, each of which can be killed at will."""

import multiprocessing
import os
import subprocess
import tempfile
import threading
from contextlib import ExitStack, suppress
from pathlib import Path

import httpx

from hyrisk.bus.connection import SERVER_ERRORS
from hyrisk.bus.embedded import server_command, socket_url
from hyrisk_services import service_names
from tests.soak import child
from tests.support.fleet import DAY
from tests.support.live import OTHER_SERVER, Api, Node, client_of, form_cluster, free_port, until

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
_FORKS = multiprocessing.get_context("forkserver")
_FORKS.set_forkserver_preload([child.__name__])


class Rig(Api):
    """On the embedded server in `data_dir`, the one at `redis_url`, or a `cluster` of three.

    `twice` names the services that get a second process. What ends is started again, unless it is
    in `stopped`.
    """

    def __init__(
        self,
        data_dir=None,
        redis_url=None,
        twice=(),
        atomic=True,
        racing=False,
        cluster=False,
        **settings,
    ):
        self._cleanup, self._modes, port = ExitStack(), (atomic, racing), free_port()
        folder = tempfile.TemporaryDirectory(prefix="hyrisk-", dir="/tmp")
        self.folder = Path(self._cleanup.enter_context(folder))
        self.data_dir = data_dir or self.folder
        self._nodes = {f"server {n}": Node() for n in range(3 * cluster)}
        self._servers = [*self._nodes] or ["server"] * (not redis_url)
        own_url = (
            self._nodes["server 0"].url if cluster else socket_url(self.folder / "server.sock")
        )
        self.redis_url = redis_url or own_url
        settings = {"today": DAY, "port": port, "redis_url": self.redis_url} | settings
        self._environment = {f"HYRISK_{key.upper()}": str(v) for key, v in settings.items()}
        self.url = f"http://127.0.0.1:{port}"
        self.http = httpx.Client(base_url=self.url, trust_env=False, timeout=60)
        self.names = self._servers + service_names() + [f"{n} 2" for n in twice]
        self.processes, self.stopped = {}, set()
        self._lock, self._ending = threading.Lock(), threading.Event()

    def __enter__(self):
        with self._cleanup as cleanup:
            cleanup.callback(self._end)
            cleanup.enter_context(self.http)
            for name in self._servers:
                self._start(name)
            form_cluster([*self._nodes.values()])
            self.client = cleanup.enter_context(client_of(self.redis_url))
            until(self.client.ping)
            (keeper := threading.Thread(target=self._keep_running)).start()
            cleanup.callback(keeper.join)
            cleanup.callback(self._ending.set)
            until(lambda: self.http.get("/readyz").is_success)
            self._cleanup = cleanup.pop_all()
        return self

    def __exit__(self, *error):
        self._cleanup.close()

    @property
    def log(self):
        return (self.folder / "log").read_text()

    def _start(self, name):
        if name in self._servers:
            if node := self._nodes.get(name):
                (folder := self.folder / name).mkdir(exist_ok=True)
                command = server_command(folder, folder / "sock", OTHER_SERVER) + node.options
            else:
                command = server_command(self.data_dir, self.folder / "server.sock", OTHER_SERVER)
            self.processes[name] = subprocess.Popen(command)
        else:
            given = name.split()[0], self._environment, self.folder / "log", *self._modes
            self.processes[name] = _FORKS.Process(target=child.main, args=given)
            self.processes[name].start()

    def _runs(self, name):
        process = self.processes.get(name)
        return process and (process.poll() is None if name in self._servers else process.is_alive())

    def _keep_running(self):
        while not self._ending.wait(0.1):
            with self._lock, suppress(*SERVER_ERRORS):
                for name in self.names:
                    due = name not in self.stopped and not self._runs(name)
                    if due and (name in self._servers or self.client.ping()):
                        self._start(name)

    def kill(self, name):
        """With SIGKILL. False if it was not running."""
        with self._lock:
            if not self._runs(name):
                return False
            (process := self.processes[name]).kill()
            process.wait() if name in self._servers else process.join()
            return True

    def _end(self):
        for name in reversed(self.names):
            self.kill(name)

    def send(self, *events):
        """Until they are accepted."""
        until(lambda: self.post(*events).status_code == 202, 600)
