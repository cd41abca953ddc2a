"""Fills an empty server from an export. Until the last part is in, no service will start on it."""

from collections.abc import Iterable
from itertools import chain
from typing import Any

from hyrisk.bus.archive import Part, as_bytes
from hyrisk.bus.connection import FORMAT, open_client, reporting_faults, stored_partitions
from hyrisk.bus.exporting import count_assets, stored_keys
from hyrisk.bus.keys import INTAKE, LAYOUT, Slot
from hyrisk.bus.pause import pausing
from hyrisk.errors import InputError

_BEGIN = """#!lua
if redis.call('EXISTS', KEYS[1]) > redis.call('HEXISTS', KEYS[1], 'importing') then return 0 end
redis.call('HSET', KEYS[1], 'format', ARGV[1], 'partitions', ARGV[2], 'importing', 1)
return 1
"""
_ADD = """#!lua
local at = 1
while at <= #ARGV do
  redis.call('XADD', KEYS[1], unpack(ARGV, at + 1, at + ARGV[at]))
  at = at + ARGV[at] + 1
end
"""
_NOT_EMPTY = "the server holds data of HyRisk's already. Import to a new folder, or an empty server"


async def restore(url: str, parts: Iterable[Part], partitions: int) -> int:
    """Returns the number of assets. What an unfinished import left is replaced."""
    with reporting_faults(url):
        async with open_client(url) as client, pausing(client) as pause:
            own, layout = {LAYOUT, INTAKE.pause}, await client.hgetall(LAYOUT)
            unfinished = b"importing" in layout and int(layout[b"format"]) == FORMAT
            if not unfinished and (
                await stored_partitions(client) or (await stored_keys(client)).keys() - own
            ):
                raise InputError(_NOT_EMPTY)
            await pause.take(INTAKE)
            if not await client.eval(_BEGIN, 1, LAYOUT, FORMAT, partitions):
                raise InputError(_NOT_EMPTY)
            for key in (await stored_keys(client)).keys() - own:
                await client.delete(key)
            for part in parts:
                await pause.keep()
                await _write(client, part)
            await pause.check()
            await client.hdel(LAYOUT, "importing")
            return await count_assets(client)


async def _write(client: Any, part: Part) -> None:
    slot = Slot(part.partition)
    key = slot.stream(part.name) if part.shape in ("entries", "readers") else slot.key(part.name)
    if part.shape == "readers":
        count = await client.xlen(key)
        for name, _ in part.items:
            await client.xgroup_create(key, name, "$", mkstream=True, entries_read=count)
    elif part.shape in ("entries", "letters"):
        # One script for all, so that the server syncs its file once and not for each.
        arguments: list[Any] = []
        for name, fields in part.items:
            own = [name if part.shape == "letters" else "*", *chain(*fields.items())]
            arguments += [len(own), *map(as_bytes, own)]
        await client.eval(_ADD, 1, key, *arguments)
    elif part.shape == "string":
        await client.set(key, as_bytes(part.items[0][1]))
    elif items := {as_bytes(name): as_bytes(value) for name, value in part.items}:
        await (client.hset(key, mapping=items) if part.shape == "hash" else client.zadd(key, items))
