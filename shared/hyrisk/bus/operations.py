"""What the gateway does on the server: take input, report health, and manage dead letters."""

import re
import time
from collections import Counter
from collections.abc import Sequence
from datetime import UTC, datetime
from importlib.resources import files
from typing import Any

from redis.exceptions import OutOfMemoryError, RedisError

from hyrisk.bus import keys
from hyrisk.bus.connection import SERVER_ERRORS as SERVER_ERRORS
from hyrisk.bus.connection import Server
from hyrisk.events.envelope import Event

_BACKLOG = (files(__package__) / "backlog.lua").read_text(encoding="utf-8")
_SUBMIT = """#!lua
for _, event in ipairs(ARGV) do redis.call('XADD', KEYS[1], '*', 'event', event) end
"""
_SET_ASIDE = """#!lua
redis.call('XADD', KEYS[1], '*', 'service', ARGV[1], 'topic', 'intake', 'reason', ARGV[2],
  'event', ARGV[3])
redis.call('HINCRBY', KEYS[2], ARGV[1], 1)
"""
# With a fourth key, the letter is tried again there, by all but the readers in ARGV[4].
_REMOVE = """#!lua flags=allow-oom
if redis.call('EXISTS', KEYS[3]) == 1 then return redis.error_reply('an export is under way') end
if redis.call('XDEL', KEYS[1], ARGV[1]) == 0 then return 0 end
if redis.call('HINCRBY', KEYS[2], ARGV[2], -1) < 0 then redis.call('HSET', KEYS[2], ARGV[2], 0) end
if #KEYS == 3 then return 1 end
if ARGV[3] == '' then redis.call('HSET', KEYS[4], 'refresh', ARGV[1])
else redis.call('XADD', KEYS[4], '*', 'event', ARGV[3], 'skip', ARGV[4]) end
return 1
"""
_SHOWN_BYTES = 2000
_GATE_S = 1


class RefusedError(RedisError):
    """No input is taken for now. As with a server that is down, the sender tries again."""


async def submit(server: Server, events: Sequence[Event[Any]]) -> None:
    """Store all the events or none. The server answers once they are in its append-only file."""
    await _check_gate(server)
    try:
        await server.client.eval(_SUBMIT, 1, keys.INTAKE_STREAM, *(e.to_json() for e in events))
    except OutOfMemoryError:
        raise RefusedError("the server's memory is full") from None


async def _check_gate(server: Server) -> None:
    gate = server.gate
    if gate.most and time.monotonic() > gate.checked_s + _GATE_S:
        joined = [await server.client.smembers(slot.joined) for slot in server.partition_slots]
        services = {"intake", *(name.decode() for names in joined for name in names)}
        rows = (await status(server, list(services)))["services"]
        count, name = max((row["lag"] + row["pending"], row["name"]) for row in rows)
        gate.refusal = f"{name} is {count:,} events behind" if count > gate.most else ""
        gate.checked_s = time.monotonic()
    if gate.refusal:
        raise RefusedError(gate.refusal)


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
        here = slot.own(services)
        places = [slot.dead_letters, slot.key("outbox")]
        places += [slot.key(part, name) for name in here for part in ("alive", "meta", "jobs")]
        places += map(slot.stream, slot.topics)
        found = await server.client.eval(_BACKLOG, len(places), *places, len(here))
        letters, outbox, states, groups = found
        dead_letters += letters
        pending["intake"] += outbox
        for name, (is_alive, refresh, jobs) in zip(here, states, strict=True):
            down |= set() if is_alive else {name}
            refreshing |= {name} if refresh else set()
            pending[name] += jobs
        for group, unread, in_hand in groups:
            lag[group.decode()] += unread
            pending[group.decode()] += in_hand
    dropped = await server.client.hgetall(keys.DROPPED)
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
        "dropped": {name: int(dropped.get(name.encode(), 0)) for name in ("held", "dead_letters")},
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
    groups = await server.client.xinfo_groups(target) if topic not in ("", "intake") else ()
    others = b"\t".join(group["name"] for group in groups if group["name"] != fields[b"service"])
    places = slot.dead_letters, slot.dead_letter_counts, slot.pause, target
    arguments = entry_id, fields[b"service"], raw or (" " if topic else ""), others
    return bool(await server.client.eval(_REMOVE, 4, *places, *arguments))


async def discard_dead_letter(server: Server, letter_id: str) -> bool:
    if not (found := await _find(server, letter_id)):
        return False
    slot, entry_id, fields = found
    places = slot.dead_letters, slot.dead_letter_counts, slot.pause
    return bool(await server.client.eval(_REMOVE, 3, *places, entry_id, fields[b"service"]))
