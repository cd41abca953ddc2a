"""What the gateway does on the server: take input, report health, and manage dead letters."""

import re
from collections import Counter
from collections.abc import Sequence
from datetime import UTC, datetime
from typing import Any

from redis.exceptions import RedisError

from hyrisk.bus import keys
from hyrisk.bus.connection import Server
from hyrisk.events.envelope import Event

# What the functions of the bus raise when the server is down or full.
SERVER_ERRORS = (RedisError, OSError)
_SUBMIT = """#!lua
for _, event in ipairs(ARGV) do redis.call('XADD', KEYS[1], '*', 'event', event) end
"""
_SET_ASIDE = """#!lua
redis.call('XADD', KEYS[1], '*', 'service', ARGV[1], 'topic', 'intake', 'reason', ARGV[2],
  'event', ARGV[3])
redis.call('HINCRBY', KEYS[2], ARGV[1], 1)
"""
# With a third key, the letter is tried again there.
_REMOVE = """#!lua
if redis.call('XDEL', KEYS[1], ARGV[1]) == 0 then return 0 end
if redis.call('HINCRBY', KEYS[2], ARGV[2], -1) < 0 then redis.call('HSET', KEYS[2], ARGV[2], 0) end
if #KEYS == 2 then return 1 end
if ARGV[3] == '' then redis.call('HSET', KEYS[3], 'refresh', ARGV[1])
else redis.call('XADD', KEYS[3], '*', 'event', ARGV[3]) end
return 1
"""
_SHOWN_BYTES = 2000


async def submit(server: Server, events: Sequence[Event[Any]]) -> None:
    """Store all the events or none. The server answers once they are in its append-only file."""
    await server.client.eval(_SUBMIT, 1, keys.INTAKE_STREAM, *(e.to_json() for e in events))


async def set_aside(server: Server, feed: str, raw: bytes, reason: str) -> None:
    """Make a dead letter of what a feed could not read."""
    places = keys.INTAKE.dead_letters, keys.INTAKE.dead_letter_counts
    await server.client.eval(_SET_ASIDE, 2, *places, feed, reason, raw)


async def status(server: Server, services: Sequence[str]) -> dict[str, Any]:
    """Each service's health and backlog. `drained` means that every result is up to date."""
    down: set[str] = set()
    lag: Counter[str] = Counter()
    pending: Counter[str] = Counter()
    refreshing: set[str] = set()
    dead_letters = 0
    # The intake comes first and each slot is read at one instant, so no event can slip between.
    for slot in server.slots:
        here = [name for name in services if (name == "intake") == (slot == keys.INTAKE)]
        pipe = server.client.pipeline(transaction=True)
        pipe.xlen(slot.dead_letters)
        pipe.xlen(slot.key("outbox"))
        for name in here:
            pipe.exists(slot.key("alive", name))
            pipe.hget(slot.key("meta", name), "refresh")
            pipe.hlen(slot.key("jobs", name))
        for topic in slot.topics:
            pipe.xinfo_groups(slot.stream(topic))
        replies = iter(await pipe.execute(raise_on_error=False))
        dead_letters += next(replies)
        pending["intake"] += next(replies)
        for name in here:
            down |= set() if next(replies) else {name}
            refreshing |= {name} if next(replies) else set()
            pending[name] += next(replies)
        for group in (group for groups in replies if isinstance(groups, list) for group in groups):
            lag[group["name"].decode()] += 1 if group["lag"] is None else group["lag"]
            pending[group["name"].decode()] += group["pending"]
    held = await server.client.hgetall(keys.HELD_COUNTS)
    rows = [
        {
            "name": name,
            "alive": name not in down,
            "lag": lag[name],
            "pending": pending[name],
            "refreshing": name in refreshing,
        }
        for name in services
    ]
    return {
        "ready": not down,
        "drained": not (down or refreshing or any(lag[name] + pending[name] for name in services)),
        "partitions": server.partitions,
        "services": rows,
        "dead_letters": dead_letters,
        "held": {name.decode(): int(count) for name, count in sorted(held.items())},
    }


async def dead_letters(server: Server, limit: int) -> list[dict[str, Any]]:
    """The oldest ones first."""
    letters = [
        {
            "id": f"{slot.name}-{entry_id.decode()}",
            "time": datetime.fromtimestamp(int(entry_id.split(b"-")[0]) / 1000, UTC).isoformat(),
            "service": fields[b"service"].decode(),
            "reason": fields[b"reason"].decode(),
            "event": fields[b"event"][:_SHOWN_BYTES].decode(errors="backslashreplace"),
        }
        for slot in server.slots
        for entry_id, fields in await server.client.xrange(slot.dead_letters, count=limit)
    ]
    return sorted(letters, key=lambda letter: letter["time"])[:limit]


async def dead_letter_counts(server: Server) -> Counter[str]:
    """By service or feed."""
    counts: Counter[str] = Counter()
    for slot in server.slots:
        stored = await server.client.hgetall(slot.dead_letter_counts)
        counts.update({name.decode(): int(count) for name, count in stored.items()})
    return counts


async def _find(server: Server, letter_id: str) -> tuple[keys.Slot, str, dict[bytes, bytes]] | None:
    name, _, entry_id = letter_id.partition("-")
    slot = next((slot for slot in server.slots if slot.name == name), None)
    if slot is None or not re.fullmatch(r"[0-9]{1,18}-[0-9]{1,18}", entry_id):
        return None
    found = await server.client.xrange(slot.dead_letters, entry_id, entry_id)
    return (slot, entry_id, found[0][1]) if found else None


async def retry_dead_letter(server: Server, letter_id: str) -> bool:
    """Put the event back on its stream. A letter with none came from a refresh: ask for another."""
    if not (found := await _find(server, letter_id)):
        return False
    slot, entry_id, fields = found
    topic, raw = fields[b"topic"].decode(), fields[b"event"]
    target = slot.stream(topic) if topic else slot.key("meta", fields[b"service"].decode())
    places = slot.dead_letters, slot.dead_letter_counts, target
    arguments = entry_id, fields[b"service"], raw or (" " if topic else "")
    return bool(await server.client.eval(_REMOVE, 3, *places, *arguments))


async def discard_dead_letter(server: Server, letter_id: str) -> bool:
    if not (found := await _find(server, letter_id)):
        return False
    slot, entry_id, fields = found
    places = slot.dead_letters, slot.dead_letter_counts
    return bool(await server.client.eval(_REMOVE, 2, *places, entry_id, fields[b"service"]))
