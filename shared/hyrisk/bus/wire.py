"""Sends the few commands that every batch needs, at a third of what redis-py's client charges.

The client takes a connection from its pool under a lock, packs each argument in Python, and starts
a task and a timer for each reply. This uses its connections and parsers without all that.
"""

import asyncio
from collections.abc import Sequence
from typing import Any

from hiredis import pack_command
from redis import exceptions
from redis.asyncio import RedisCluster

Command = tuple[Any, ...]
_READ_BYTES = 2**20


class Wire:
    def __init__(self, client: Any) -> None:
        self._client = client
        self._idle: list[Any] = []

    async def send(self, *commands: Command) -> Sequence[Any]:
        """The replies, as the client would give them. All the keys must share a hash tag."""
        client = self._client
        if isinstance(client, RedisCluster):  # Only its client can follow a slot that has moved.
            if len(commands) == 1:
                return [await client.execute_command(*commands[0])]
            pipe = client.pipeline(transaction=False)
            for command in commands:
                pipe.execute_command(*command)
            return await pipe.execute()
        connection = self._idle.pop() if self._idle else self._connect()
        try:
            async with asyncio.timeout(client.get_connection_kwargs()["socket_timeout"]):
                replies = await _exchange(connection, commands)
        except BaseException as error:
            await connection.disconnect(nowait=True)  # It may still be owed a reply.
            if isinstance(error, TimeoutError):
                raise exceptions.TimeoutError("the server did not answer in time") from None
            raise
        finally:
            self._idle.append(connection)
        parsers = client.response_callbacks
        return [
            parsers[name](reply) if name in parsers else reply
            for name, reply in zip((command[0] for command in commands), replies, strict=True)
        ]

    def _connect(self) -> Any:
        pool = self._client.connection_pool
        own = {"socket_timeout": None, "socket_read_size": _READ_BYTES}
        return pool.connection_class(**pool.connection_kwargs | own)

    async def close(self) -> None:
        while self._idle:
            await self._idle.pop().disconnect(nowait=True)


async def _exchange(connection: Any, commands: Sequence[Command]) -> list[Any]:
    try:
        is_stale = connection.is_connected and await connection.can_read()
    except exceptions.ConnectionError:
        is_stale = True
    if is_stale:  # The server has closed it meanwhile. Sending opens it again.
        await connection.disconnect(nowait=True)
    await connection.send_packed_command(b"".join(map(pack_command, commands)), check_health=False)
    return [await connection.read_response() for _ in commands]
