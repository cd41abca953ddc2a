"""Connects to the server, and checks that it and the data on it are fit to use."""

import asyncio
import re
from collections.abc import AsyncIterator, Iterator
from contextlib import asynccontextmanager, contextmanager
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from redis.asyncio import Redis, RedisCluster
from redis.exceptions import RedisClusterException, RedisError, ResponseError

from hyrisk.bus.keys import INTAKE, LAYOUT, Slot
from hyrisk.bus.wire import Wire
from hyrisk.errors import InputError, UnavailableError

FORMAT = 1
# What the functions of the bus raise when the server is down or full, or takes no input for now.
SERVER_ERRORS = (RedisError, RedisClusterException, OSError)
_EVEN_IF_FULL = "#!lua flags=allow-oom\nreturn redis.call(unpack(ARGV))"
_LAY_OUT = """#!lua flags=allow-oom
if redis.call('EXISTS', KEYS[1]) == 0 then
  redis.call('HSET', KEYS[1], 'format', ARGV[1], 'partitions', ARGV[2])
end
"""
# Generous, because a whole register is committed by one script.
OPTIONS: dict[str, Any] = {"socket_timeout": 60, "socket_connect_timeout": 5, "protocol": 2}
OPTIONS["max_connections"] = 10_000  # Each receiver of alerts holds one for each partition.


@dataclass
class Gate:
    """Shuts to input while one of the services has more than so many entries before it."""

    most: int | None = None
    refusal: str = ""  # As last found, and when.
    checked_s: float = float("-inf")


@dataclass(frozen=True)
class Server:
    url: str
    client: Any  # A Redis or a RedisCluster, which share no type.
    partitions: int
    is_cluster: bool
    gate: Gate = field(default_factory=Gate, compare=False)

    @cached_property
    def wire(self) -> Wire:
        return Wire(self.client)

    async def even_if_full(self, command: str, key: str, *arguments: Any) -> Any:
        """For the small writes without which a full server could never be emptied."""
        return await self.client.eval(_EVEN_IF_FULL, 1, key, *command.split(), key, *arguments)

    @property
    def needs_relay(self) -> bool:
        """Whether the partitions may lie out of reach of the intake's commit."""
        return self.is_cluster

    @property
    def partition_slots(self) -> list[Slot]:
        return [Slot(partition) for partition in range(self.partitions)]

    @property
    def slots(self) -> list[Slot]:
        return [INTAKE, *self.partition_slots]


def without_secret(url: str) -> str:
    return re.sub(r"(?<=//).*@|(?<=password=)[^&]*", "", url)


@asynccontextmanager
async def open_client(url: str) -> AsyncIterator[Any]:
    """A client of a server or a cluster. Nothing is written."""
    try:
        client: Any = Redis.from_url(url, **OPTIONS)
    except (ValueError, TypeError):
        raise InputError("the Redis URL must be a redis://, rediss:// or unix:// address") from None
    try:
        with reporting_faults(url):
            info = await client.info()
            if int(str(info["redis_version"]).split(".")[0]) < 7:
                raise InputError(f"the server is Redis {info['redis_version']}; HyRisk needs 7")
            if info.get("cluster_enabled"):
                await client.aclose()
                client = RedisCluster.from_url(url, **OPTIONS)
            await client.exists(LAYOUT)  # It fails while the server is loading its data.
        yield client
    finally:
        await client.aclose()


@contextmanager
def reporting_faults(url: str) -> Iterator[None]:
    try:
        yield
    except SERVER_ERRORS as error:
        raise UnavailableError(f"cannot use {without_secret(url)}: {error}") from None


@asynccontextmanager
async def connect(
    url: str, partitions: int | None = None, backlog: int | None = None
) -> AsyncIterator[Server]:
    """`partitions` applies to an empty server. Stored data keeps the number that it began with.

    Past `backlog`, input is refused.
    """
    async with open_client(url) as client:
        with reporting_faults(url):
            await client.eval(_LAY_OUT, 1, LAYOUT, FORMAT, partitions or 1)
            stored = await stored_partitions(client)
        if partitions not in (None, stored):
            raise InputError(
                f"the stored data has {stored} partitions, and cannot take {partitions}. "
                "`hyrisk export` and `hyrisk import` change the number"
            )
        server = Server(url, client, stored, isinstance(client, RedisCluster), Gate(backlog))
        try:
            yield server
        finally:
            await server.wire.close()


async def stored_partitions(client: Any) -> int:
    """0 if the server holds no data. Data that cannot be used is refused."""
    if not (layout := await client.hgetall(LAYOUT)):
        return 0
    if (found := int(layout[b"format"])) != FORMAT:
        raise InputError(f"the stored data has format {found}, which needs a newer HyRisk")
    if b"importing" in layout:
        raise InputError("an import to this server has not finished. Run `hyrisk import` again")
    return int(layout[b"partitions"])


async def durability_warnings(server: Server) -> list[str]:
    """What the server's configuration can lose."""
    config: dict[str, Any] = {}
    try:
        for name in ("appendonly", "appendfsync", "maxmemory-policy"):
            config |= await server.client.config_get(name)
    except ResponseError:
        return ["the server hides its configuration: a crash of it may lose accepted events"]
    warnings = []
    if config.get("appendonly") != "yes":
        warnings.append(
            "the server has no append-only file: a crash of it loses every event accepted since "
            "its last snapshot. Set appendonly yes and appendfsync always"
        )
    elif config.get("appendfsync") != "always":
        span = "second" if config.get("appendfsync") == "everysec" else "half minute"
        warnings.append(
            f"the server has appendfsync {config.get('appendfsync')}: a crash can lose about the "
            f"last {span} of accepted events. Set appendfsync always"
        )
    if str(config.get("maxmemory-policy")).startswith("allkeys"):
        warnings.append("the server may evict HyRisk's data. Set maxmemory-policy noeviction")
    return warnings


def answers(url: str) -> bool:
    """True if the server answers, whatever it holds. Otherwise it raises, with the cause."""

    async def check() -> bool:
        async with open_client(url):
            return True

    return asyncio.run(check())


def check_server(url: str, partitions: int | None) -> bool:
    """True if the server can be used. Otherwise it raises, with the cause."""

    async def check() -> bool:
        async with connect(url, partitions):
            return True

    return asyncio.run(check())
