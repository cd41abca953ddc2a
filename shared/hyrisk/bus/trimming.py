"""Keeps the server's memory level, without taking anything from a reader.

Records stay for good, and of results each subject's latest. So a service that is added later, and
reads the streams from their beginning, learns all but the past readings.
"""

import logging
from collections.abc import Collection
from contextlib import suppress
from importlib.resources import files
from itertools import chain

from hyrisk.bus import keys
from hyrisk.bus.connection import Server
from hyrisk.bus.operations import discard_dead_letter
from hyrisk.errors import InputError
from hyrisk.events.envelope import INPUTS, READINGS, TYPES, is_reading, load_json, parse_event
from hyrisk.settings import Limits

_TRIM = (files(__package__) / "trim.lua").read_text(encoding="utf-8")
_PASSING = {"intake", "acknowledgements", *(TYPES[payload].topic for payload in READINGS)}
_FOR_GOOD = {"register", *(TYPES[payload].topic for payload in INPUTS)} - _PASSING
_RECORDS = [TYPES[payload].name.encode() for payload in INPUTS if payload not in READINGS]
_AGE_IDS = """#!lua flags=allow-oom
if redis.call('EXISTS', KEYS[1]) == 0 and redis.call('HLEN', KEYS[2]) >= tonumber(ARGV[1]) then
  redis.call('UNLINK', KEYS[3])
  redis.call('RENAME', KEYS[2], KEYS[3])
end
"""
_DROP_HELD = """#!lua flags=allow-oom
if redis.call('EXISTS', KEYS[1]) == 1 then return end
local count = redis.call('ZREM', KEYS[2], unpack(ARGV, 2))
if count > 0 then
  redis.call('HINCRBY', KEYS[3], ARGV[1], -count)
  redis.call('HINCRBY', KEYS[4], 'held', count)
end
"""
_SHARE = 1000
_ENTRIES = 200
_log = logging.getLogger(__name__)


async def trim(server: Server, services: Collection[str], limits: Limits) -> None:
    """A slot's streams are left alone until each of the services has joined them."""
    for slot in server.slots:
        joined = {name.decode() for name in await server.client.smembers(slot.joined)}
        if joined.issuperset(slot.own(services)):
            for topic in sorted(set(slot.topics) - _FOR_GOOD):
                await _trim_stream(server, slot, topic)
        await _drop_dead_letters(server, slot, limits.set_aside)
    await server.client.eval(_AGE_IDS, 3, keys.INTAKE.pause, *keys.SEEN_LATELY, limits.reading_ids)
    for subject, count in (await server.client.hgetall(keys.HELD_COUNTS)).items():
        if int(count) > limits.set_aside:
            await _drop_held(server, subject, int(count) - limits.set_aside)


async def _trim_stream(server: Server, slot: keys.Slot, topic: str) -> None:
    stream, kept = slot.stream(topic), "none" if topic in _PASSING else "latest"
    script = "EVAL", _TRIM, 3, slot.pause, stream, slot.key("latest", topic), kept
    [span] = await server.wire.send(script)
    while span:
        [rows] = await server.wire.send(
            ("XRANGE", stream, b"(" + span[0], span[1], "COUNT", _ENTRIES)
        )
        if rows:
            named = chain.from_iterable((name, row.get(b"latest", b"")) for name, row in rows)
            [span] = await server.wire.send((*script, span[0], *named))
        if len(rows) < _ENTRIES:
            return


async def _drop_held(server: Server, subject: bytes, excess: int) -> None:
    """The oldest readings go. Records stay."""
    start, end = b"[%s\t" % subject, b"(%s\n" % subject
    while excess and (members := await server.client.zrangebylex(keys.HELD, start, end, 0, _SHARE)):
        if gone := [member for member in members if _holds_a_reading(member)][:excess]:
            places = keys.INTAKE.pause, keys.HELD, keys.HELD_COUNTS, keys.DROPPED
            await server.client.eval(_DROP_HELD, 4, *places, subject, *gone)
            _log.warning("%r is not registered: its oldest readings are dropped", subject.decode())
        start, excess = b"(" + members[-1], excess - len(gone)


def _holds_a_reading(member: bytes) -> bool:
    with suppress(InputError):
        return is_reading(parse_event(load_json(member.split(b"\t", 2)[2]), as_input=True))
    return False


async def _drop_dead_letters(server: Server, slot: keys.Slot, most: int) -> None:
    """The oldest go, but none that names the type of a record, however malformed it is."""
    client, start = server.client, b"-"
    excess = await client.xlen(slot.dead_letters) - most
    while excess > 0 and (rows := await client.xrange(slot.dead_letters, start, count=_SHARE)):
        gone = [name for name, row in rows if not any(kind in row[b"event"] for kind in _RECORDS)]
        for name in gone[:excess]:
            if await discard_dead_letter(server, f"{slot.name}-{name.decode()}"):
                await server.even_if_full("HINCRBY", keys.DROPPED, "dead_letters", 1)
        start, excess = b"(" + rows[-1][0], excess - len(gone)
