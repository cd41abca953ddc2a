"""Connects to the server, and checks that it and the data on it are fit to use."""

import asyncio
import re
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from dataclasses import dataclass
from typing import Any

from redis.asyncio import Redis, RedisCluster
from redis.exceptions import RedisError, ResponseError

from hyrisk.bus.keys import INTAKE, LAYOUT, Slot
from hyrisk.errors import InputError, UnavailableError

FORMAT = 1
# Generous, because a whole register is committed by one script.
OPTIONS: dict[str, Any] = {"socket_timeout": 60, "socket_connect_timeout": 5, "protocol": 2}
OPTIONS["max_connections"] = 10_000  # Each receiver of alerts holds one for each partition.


@dataclass(frozen=True)
class Server:
    url: str
    client: Any  # A Redis or a RedisCluster, which share no type.
    partitions: int
    is_cluster: bool

    @property
    def partition_slots(self) -> list[Slot]:
        return [Slot(partition) for partition in range(self.partitions)]

    @property
    def slots(self) -> list[Slot]:
        return [INTAKE, *self.partition_slots]


def without_secret(url: str) -> str:
    return re.sub(r"(?<=//).*@|(?<=password=)[^&]*", "", url)


@asynccontextmanager
async def connect(url: str, partitions: int | None = None) -> AsyncIterator[Server]:
    """`partitions` applies to an empty server. Stored data keeps the number that it began with."""
    try:
        client: Any = Redis.from_url(url, **OPTIONS)
    except (ValueError, TypeError):
        raise InputError("the Redis URL must be a redis://, rediss:// or unix:// address") from None
    try:
        try:
            info = await client.info()
            if int(str(info["redis_version"]).split(".")[0]) < 7:
                raise InputError(f"the server is Redis {info['redis_version']}; HyRisk needs 7")
            if is_cluster := bool(info.get("cluster_enabled")):
                await client.aclose()
                client = RedisCluster.from_url(url, **OPTIONS)
            stored = await _settle_layout(client, partitions)
        except (RedisError, OSError) as error:
            raise UnavailableError(f"cannot use {without_secret(url)}: {error}") from None
        yield Server(url, client, stored, is_cluster)
    finally:
        await client.aclose()


async def _settle_layout(client: Any, partitions: int | None) -> int:
    await client.hsetnx(LAYOUT, "format", FORMAT)
    if (found := int(await client.hget(LAYOUT, "format"))) != FORMAT:
        raise InputError(f"the stored data has format {found}, which needs a newer HyRisk")
    await client.hsetnx(LAYOUT, "partitions", partitions or 1)
    stored = int(await client.hget(LAYOUT, "partitions"))
    if partitions not in (None, stored):
        raise InputError(f"the stored data has {stored} partitions, and cannot take {partitions}")
    return stored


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


def check_server(url: str, partitions: int | None) -> bool:
    """True if the server can be used. Otherwise it raises, with the cause."""

    async def check() -> bool:
        async with connect(url, partitions):
            return True

    return asyncio.run(check())
