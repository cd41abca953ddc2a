"""Stops all commits to a slot for a while. If the holder dies, they go on by themselves."""

import asyncio
import secrets
import time
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager, suppress
from typing import Any

from hyrisk.bus.connection import SERVER_ERRORS
from hyrisk.bus.keys import Slot
from hyrisk.errors import UnavailableError

_LEASE_S = 20
_TAKE = "#!lua flags=allow-oom\nreturn redis.call('SET', KEYS[1], ARGV[1], 'NX', 'EX', ARGV[2])"
_EXTEND = """#!lua flags=allow-oom
return redis.call('GET', KEYS[1]) == ARGV[1] and redis.call('EXPIRE', KEYS[1], ARGV[2])
"""


class Pause:
    def __init__(self, client: Any) -> None:
        self._client, self._holder = client, secrets.token_hex()
        self._keys: list[str] = []
        self._renewed_s = time.monotonic()

    async def take(self, slot: Slot) -> None:
        deadline = time.monotonic() + _LEASE_S + 1
        while not await self._client.eval(_TAKE, 1, slot.pause, self._holder, _LEASE_S):
            if time.monotonic() > deadline:
                raise UnavailableError("another export or import is under way on this server")
            await self.keep()
            await asyncio.sleep(0.2)
        self._keys.append(slot.pause)

    async def keep(self) -> None:
        """To be called often."""
        if time.monotonic() > self._renewed_s + 1:
            await self.check()

    async def check(self) -> None:
        """It raises unless the pause has held without a break."""
        self._renewed_s = time.monotonic()
        for key in self._keys:
            if not await self._client.eval(_EXTEND, 1, key, self._holder, _LEASE_S):
                raise UnavailableError(f"the copy stalled for over {_LEASE_S} s. Run it again")

    async def end(self) -> None:
        for key in self._keys:
            await self._client.eval(_EXTEND, 1, key, self._holder, 0)


@asynccontextmanager
async def pausing(client: Any) -> AsyncIterator[Pause]:
    pause = Pause(client)
    try:
        yield pause
    finally:
        with suppress(*SERVER_ERRORS):
            await pause.end()
