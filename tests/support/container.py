"""A Redis server in a container, where this machine's Docker engine answers."""

import os
import time
import warnings
from contextlib import ExitStack, suppress
from functools import cache
from unittest import mock

import httpx
import redis

IMAGE = "redis:7.4-alpine"  # As in docker-compose.yml.


def engine_address():
    return os.environ.get("DOCKER_HOST") or "unix:///var/run/docker.sock"


@cache
def answers(address):
    """Only a local socket is asked, and for a second at most."""
    if not address.startswith("unix://"):
        return False
    transport = httpx.HTTPTransport(uds=address.removeprefix("unix://"))
    with suppress(httpx.HTTPError), httpx.Client(transport=transport, timeout=1) as engine:
        return engine.get("http://localhost/_ping").text == "OK"
    return False


def in_container(cleanup, port, options=()):
    """The URL of a server that `cleanup` removes, or None if there can be none."""
    if not answers(address := engine_address()):
        return None
    from docker.errors import DockerException
    from testcontainers.core.config import testcontainers_config
    from testcontainers.core.container import DockerContainer

    testcontainers_config.ryuk_disabled = True  # Its reaper would listen on every address.
    url = f"redis://127.0.0.1:{port}"
    with ExitStack() as attempt, mock.patch.dict(os.environ, DOCKER_HOST=address):
        try:
            container = DockerContainer(IMAGE)
            container.ports["6379/tcp"] = ("127.0.0.1", port)  # Its own methods bind every address.
            durable = ["--appendonly", "yes", "--appendfsync", "always"]
            attempt.enter_context(container.with_command(["redis-server", *durable, *options]))
            _wait_for(url)
        except (DockerException, OSError, redis.ConnectionError) as error:
            warnings.warn(f"no server in a container, so a local one: {error}", stacklevel=2)
            return None
        cleanup.enter_context(attempt.pop_all())
    return url


def _wait_for(url):
    deadline = time.monotonic() + 20
    with redis.from_url(url) as client:
        while time.monotonic() < deadline:
            with suppress(redis.ConnectionError):
                return client.ping()
            time.sleep(0.1)
        return client.ping()
