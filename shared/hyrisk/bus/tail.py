"""Follows a stream of results for a party outside, which has its own place in it.

What is read stays pending until it is confirmed, so a party that is away loses nothing, and holds
up nobody else.
"""

import secrets
from dataclasses import dataclass, field

from hyrisk.bus.connection import Server
from hyrisk.bus.keys import Slot
from hyrisk.bus.store import Entry, entry_of

LEASE_S = 15
_JOIN = """#!lua flags=allow-oom
local made = redis.pcall('XGROUP', 'CREATE', KEYS[1], ARGV[1], '$', 'MKSTREAM')
if not made.err and redis.call('XLEN', KEYS[1]) > 0 then
  redis.call('SET', KEYS[2], 1)
end
"""
_LEASE = """#!lua flags=allow-oom
if (redis.call('GET', KEYS[1]) or ARGV[1]) ~= ARGV[1] then return 0 end
redis.call('SET', KEYS[1], ARGV[1], 'PX', ARGV[2])
return 1
"""


@dataclass(frozen=True)
class Tail:
    server: Server
    slot: Slot
    topic: str
    party: str
    _holder: str = field(default_factory=secrets.token_hex)

    @property
    def _stream(self) -> str:
        return self.slot.stream(self.topic)

    @property
    def _late(self) -> str:
        return self.slot.key("joined-late", self.party)

    async def join(self) -> None:
        """A new party starts at the stream's end."""
        await self.server.client.eval(_JOIN, 2, self._stream, self._late, self.party)

    async def joined_late(self) -> bool:
        """Whether entries came before the party, and it has not `caught_up` by other means."""
        return bool(await self.server.client.exists(self._late))

    async def caught_up(self) -> None:
        await self.server.client.delete(self._late)

    async def lease(self, span_s: float = LEASE_S) -> bool:
        """Whether this process is the one that serves the party, from now on and for so long."""
        key, span_ms = self.slot.key("lease", self.party), max(round(1000 * span_s), 1)
        return bool(await self.server.client.eval(_LEASE, 1, key, self._holder, span_ms))

    async def read(self, count: int, wait_s: float) -> list[Entry]:
        """The entries that are still unconfirmed, or else new ones."""
        for start, block in (("0", None), (">", max(round(1000 * wait_s), 1))):
            found = await self.server.client.xreadgroup(
                self.party, "tail", {self._stream: start}, count, block
            )
            if found and found[0][1]:
                entries = [entry_of(*pair) for pair in found[0][1]]
                await self.confirm([entry for entry in entries if self.party in entry.skip])
                return [entry for entry in entries if self.party not in entry.skip]
        return []

    async def confirm(self, entries: list[Entry]) -> None:
        if entries:
            await self.server.client.xack(self._stream, self.party, *(e.id for e in entries))


async def backlog(server: Server, topic: str) -> dict[str, int]:
    """For each reader of a stream, the entries that it has not confirmed."""
    counts: dict[str, int] = {}
    for slot in server.partition_slots:
        if await server.client.exists(stream := slot.stream(topic)):
            for group in await server.client.xinfo_groups(stream):
                name, lag = group["name"].decode(), 1 if group["lag"] is None else group["lag"]
                counts[name] = counts.get(name, 0) + lag + group["pending"]
    return counts
