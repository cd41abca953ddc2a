"""Copies all that the server holds to a file, as it stood at one moment.

Commits wait meanwhile, so that states and streams agree. Input is still accepted.
"""

import re
from collections import defaultdict
from collections.abc import AsyncIterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from hyrisk.bus import archive
from hyrisk.bus.archive import Part, as_text
from hyrisk.bus.connection import Server, connect, open_client, reporting_faults, stored_partitions
from hyrisk.bus.keys import INTAKE, Slot
from hyrisk.bus.pause import pausing
from hyrisk.bus.relay import relay
from hyrisk.errors import InputError

# What speaks of this server and its processes, and is made anew on another.
_LOCAL = {"alive", "joined", "latency", "latest", "layout", "lease", "outbox", "pause", "relayed"}
_KEY = re.compile(r"(?:\{hyrisk:intake\}|hyrisk:\{p(\d+)\}):(.+)|hyrisk:(intake)", re.DOTALL)
_SHARE = 200


async def export(url: str, path: Path) -> int:
    """Returns the number of assets."""
    with reporting_faults(url):
        async with open_client(url) as client:
            if not await stored_partitions(client):
                raise InputError("the server holds no data of HyRisk's")
        async with connect(url) as server, pausing(server.client) as pause:
            with archive.writing(path, server.partitions) as write:
                await pause.take(INTAKE)
                await relay(server)
                for slot in server.partition_slots:
                    await pause.take(slot)
                async for part in _parts(server):
                    write(part)
                    await pause.keep()
                assets = await count_assets(server.client)
                await pause.check()
    return assets


async def count_assets(client: Any) -> int:
    states = INTAKE.key("state", "intake")
    return await client.hlen(states) - await client.hexists(states, "")  # That one is the date's.


async def stored_keys(client: Any) -> dict[str, tuple[Slot, str]]:
    """Each of our keys, with its slot and the rest of its name."""
    keys = {as_text(key) async for key in client.scan_iter(match="*hyrisk:*", count=1000)}
    return {
        found[0]: (Slot(int(found[1]) if found[1] else None), found[2] or found[3])
        for found in map(_KEY.fullmatch, sorted(keys))
        if found
    }


async def _parts(server: Server) -> AsyncIterator[Part]:
    client, streams = server.client, []
    for key, (slot, name) in (await stored_keys(client)).items():
        if name.partition(":")[0] in _LOCAL:
            continue
        shape = (await client.type(key)).decode()
        if key == slot.dead_letters:
            async for entries in _entries(client, key, "-", await _last_id(client, key)):
                yield Part(slot.partition, name, "letters", entries)
        elif shape == "stream":
            streams.append(await _Stream.of(client, slot, name))
        elif shape == "string":
            yield Part(slot.partition, name, shape, [("", as_text(await client.get(key) or b""))])
        elif shape in ("hash", "zset"):
            async for items in _members(client, key, shape):
                yield Part(slot.partition, name, shape, items)

    readers: dict[str, set[str]] = defaultdict(set)
    for stream in streams:
        readers[stream.topic] |= stream.readers.keys()
    for stream in streams:
        async for part in stream.read_by_all(client, readers[stream.topic]):
            yield part
    for slot in server.slots:
        for topic in sorted(readers.keys() & slot.topics):
            yield Part(slot.partition, topic, "readers", [(r, "") for r in sorted(readers[topic])])
    for stream in streams:
        async for part in stream.rest(client):
            yield part


async def _members(client: Any, key: str, shape: str) -> AsyncIterator[list[tuple[str, Any]]]:
    cursor = None
    while cursor != 0:
        if shape == "hash":
            cursor, found = await client.hscan(key, cursor or 0, count=_SHARE)
            yield [(as_text(name), as_text(value)) for name, value in found.items()]
        else:
            cursor, found = await client.zscan(key, cursor or 0, count=_SHARE)
            yield [(as_text(name), repr(score)) for name, score in found]


async def _last_id(client: Any, key: str) -> str:
    return as_text((await client.xinfo_stream(key))["last-generated-id"])


async def _entries(client: Any, key: str, start: str, end: str) -> AsyncIterator[list[Any]]:
    while rows := await client.xrange(key, start, end, _SHARE):
        yield [
            (
                as_text(name),
                {as_text(k): as_text(v) for k, v in fields.items() if k != b"since"}
                or {"event": ""},
            )
            for name, fields in rows
        ]
        start = f"({as_text(rows[-1][0])}"


def id_order(entry_id: str) -> tuple[int, ...]:
    return tuple(map(int, entry_id.split("-")))


@dataclass
class _Stream:
    slot: Slot
    topic: str
    readers: dict[str, tuple[tuple[int, ...], set[str]]]  # The last id delivered, and the pending.
    end: str
    start: str = "-"

    @classmethod
    async def of(cls, client: Any, slot: Slot, topic: str) -> "_Stream":
        key, readers = slot.stream(topic), {}
        for group in await client.xinfo_groups(key):
            rows = await client.xpending_range(key, group["name"], "-", "+", 10**9)
            last = id_order(as_text(group["last-delivered-id"]))
            readers[as_text(group["name"])] = last, {as_text(row["message_id"]) for row in rows}
        return cls(slot, topic, readers, await _last_id(client, key))

    def _taken_by(self, entry_id: str) -> set[str]:
        at = id_order(entry_id)
        return {
            name
            for name, (last, pending) in self.readers.items()
            if at <= last and entry_id not in pending
        }

    async def read_by_all(self, client: Any, readers: set[str]) -> AsyncIterator[Part]:
        async for entries in _entries(client, self.slot.stream(self.topic), "-", self.end):
            is_read = [self._taken_by(name) >= readers for name, _ in entries]
            if count := [*is_read, False].index(False):
                yield Part(self.slot.partition, self.topic, "entries", entries[:count])
                self.start = f"({entries[count - 1][0]}"
            if count < len(entries):
                return

    async def rest(self, client: Any) -> AsyncIterator[Part]:
        """Each entry names the readers that have had it."""
        async for entries in _entries(client, self.slot.stream(self.topic), self.start, self.end):
            for name, fields in entries:
                skipped = self._taken_by(name).union(fields.get("skip", "").split("\t"))
                fields["skip"] = "\t".join(sorted(skipped - {""}))
            yield Part(self.slot.partition, self.topic, "entries", entries)
