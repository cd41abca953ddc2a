"""One service's state in one slot: reading it, and committing changes to it atomically."""

import asyncio
import time
from collections import defaultdict
from collections.abc import Container, Iterable, Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from importlib.resources import files
from itertools import chain
from typing import Any

from msgspec import Struct

from hyrisk.bus import keys, latency
from hyrisk.bus.advance import Changes, Snapshot
from hyrisk.bus.connection import Server
from hyrisk.bus.wire import Command

_COMMIT = (files(__package__) / "commit.lua").read_text(encoding="utf-8")
_CHUNK = 1000  # Lua can unpack only some thousands of arguments at a time.


class Entry(Struct, gc=False):
    id: str
    raw: bytes
    since_ms: int  # When the input arrived that led to it.
    skip: tuple[str, ...] = ()  # The readers that have had it before, as when it is retried.


def entry_of(entry_id: bytes, fields: Mapping[bytes, bytes] | None) -> Entry:
    fields = fields or {}
    if (raw := fields.get(b"event")) is None:
        raw = b"no field named event: " + b" ".join(b"%s=%s" % pair for pair in fields.items())
    since = fields.get(b"since", b"")
    is_usable = since.isdigit() and len(since) <= 15
    since_ms = int(since if is_usable else entry_id.split(b"-")[0])
    skip = fields[b"skip"].decode(errors="replace").split("\t") if b"skip" in fields else ()
    return Entry(entry_id.decode(), raw, since_ms, tuple(skip))


def _now_ms() -> int:
    return time.time_ns() // 10**6


class Transaction:
    """The commands of one commit. Each commit raises the version, which guards all the state."""

    def __init__(self, server: Server, slot: keys.Slot, service: str, meta: dict[str, str]) -> None:
        self._server, self._slot, self._service = server, slot, service
        self.meta = meta
        self.version = int(meta.get("version", 0))
        self._keys = {slot.key("meta", service): 1, slot.pause: 2}
        self._arguments: list[Any] = [self.version]

    def _index(self, key: str) -> int:
        return self._keys.setdefault(key, len(self._keys) + 1)

    def _add(self, command: str, key: str, *arguments: Any) -> None:
        self._arguments += (command, self._index(key), len(arguments), *arguments)

    def _add_all(self, command: str, key: str, arguments: Sequence[Any]) -> None:
        for start in range(0, len(arguments), _CHUNK):
            self._add(command, key, *arguments[start : start + _CHUNK])

    def _add_pairs(self, command: str, key: str, pairs: Iterable[tuple[Any, Any]]) -> None:
        self._add_all(command, key, list(chain.from_iterable(pairs)))

    def _set_scores(self, key: str, scores: Mapping[str, float | None]) -> None:
        """None takes a member out."""
        self._add_pairs("ZADD", key, ((v, name) for name, v in scores.items() if v is not None))
        self._add_all("ZREM", key, [name for name, score in scores.items() if score is None])

    def set_meta(self, **values: Any) -> None:
        self._add_pairs("HSET", self._slot.key("meta", self._service), values.items())

    def acknowledge(self, topic: str, entries: Sequence[Entry]) -> None:
        for start in range(0, len(entries), _CHUNK):
            ids = [entry.id for entry in entries[start : start + _CHUNK]]
            self._add("XACK", self._slot.stream(topic), self._service, *ids)

    def count_latency(self, entries: Sequence[Entry]) -> None:
        now_ms = _now_ms()
        for name, count in latency.increments(now_ms - e.since_ms for e in entries).items():
            self._add("HINCRBY", self._slot.key("latency", self._service), name, count)

    def dead_letter(self, topic: str, raw: bytes, reason: str) -> None:
        fields = {"service": self._service, "topic": topic, "reason": reason, "event": raw}
        self._add("XADD", self._slot.dead_letters, "*", *chain(*fields.items()))
        self._add("HINCRBY", self._slot.dead_letter_counts, self._service, 1)

    def apply(self, changes: Changes, since_ms: Mapping[str, int]) -> None:
        """`since_ms` has, for the subjects of the batch, when their input arrived."""
        slot, service, outcome = self._slot, self._service, changes.outcome
        self._add_pairs("HSET", slot.key("state", service), changes.records.items())
        listed = outcome.listed.items()
        self._add_pairs("ZADD", slot.key("rank", service), ((-v.score, k) for k, v in listed))
        self._add_pairs("HSET", slot.key("site", service), ((k, v.site) for k, v in listed))
        rankings: dict[str, dict[str, float | None]] = defaultdict(dict)
        for (ranking, subject), score in outcome.indexed.items():
            rankings[ranking][subject] = None if score is None else -score
        for ranking, scores in rankings.items():
            self._set_scores(slot.key("rank", service, ranking), scores)
        self._set_scores(slot.key("timers", service), outcome.wake_at)
        jobs = outcome.jobs.items()
        self._add_pairs("HSET", slot.key("jobs", service), (pair for pair in jobs if pair[1]))
        self._add_all("HDEL", slot.key("jobs", service), [name for name, job in jobs if not job])
        self._publish(changes, since_ms)
        if slot == keys.INTAKE:
            self._keep_input(changes)

    def _publish(self, changes: Changes, since_ms: Mapping[str, int]) -> None:
        earliest_ms = min(since_ms.values(), default=_now_ms())
        count = self._server.partitions
        streams: dict[tuple[int, str], list[Any]] = defaultdict(list)
        for kind, key, raw, site in changes.events:
            # Of the entries with one name, trimming leaves the last.
            name = "" if kind.is_input else f"{kind.name}\t{key}"
            fields = raw, since_ms.get(key, earliest_ms), name
            if self._slot.partition is not None:
                streams[self._slot.partition, kind.topic].extend(fields)
                continue
            for target in range(count) if site is None else [keys.partition_of(site, count)]:
                if self._server.needs_relay:
                    named = chain(*zip(("event", "since", "latest"), fields, strict=True))
                    self._add("XADD", keys.OUTBOX, "*", "to", target, "topic", kind.topic, *named)
                else:
                    streams[target, kind.topic].extend(fields)
        for (partition, topic), arguments in streams.items():
            self._add("PUBLISH", keys.Slot(partition).stream(topic), *arguments)

    def _keep_input(self, changes: Changes) -> None:
        outcome = changes.outcome
        for key, passing in ((keys.SEEN, False), (keys.SEEN_LATELY[0], True)):
            own = (
                pair for pair in changes.seen.items() if (pair[0] in changes.readings) == passing
            )
            self._add_pairs("HSET", key, own)
        for index, event in enumerate(outcome.held):
            member = f"{event.key}\t{self.version:020}{index:010}\t{event.to_json()}"
            self._add("ZADD", keys.HELD, 0, member)
            self._add("HINCRBY", keys.HELD_COUNTS, event.key, 1)
        for subject in outcome.released:
            counts, stream = self._index(keys.HELD_COUNTS), self._index(keys.INTAKE_STREAM)
            self._add("RELEASE", keys.HELD, counts, stream, subject)

    async def commit(self) -> bool:
        """False, with nothing done, if another commit came first."""
        command = ("EVAL", _COMMIT, len(self._keys), *self._keys, *self._arguments)
        while (done := (await self._server.wire.send(command))[0]) < 0:
            while await self._server.client.exists(self._slot.pause):  # noqa: ASYNC110
                await asyncio.sleep(0.1)
        return bool(done)


@dataclass(frozen=True)
class Store:
    server: Server
    slot: keys.Slot
    service: str

    async def begin(
        self,
        topic: str = "",
        entries: Sequence[Entry] = (),
        subjects: Sequence[str] = (),
        identities: Sequence[str] = (),
    ) -> tuple[Transaction, Snapshot, set[str]]:
        """Read what a batch needs, and which of its entries are not yet acknowledged.

        The version is read first, so any change to the rest makes the commit fail.
        """
        commands: list[Command] = [("HGETALL", self.slot.key("meta", self.service))]
        if entries:
            commands.append(("XPENDING", self.slot.stream(topic), self.service))
        if subjects:
            commands.append(("HMGET", self.slot.key("state", self.service), *subjects))
        # The newer ids are read before the older, which they may become meanwhile.
        seen_in = (keys.SEEN, *keys.SEEN_LATELY) if identities else ()
        commands += [("HMGET", key, *identities) for key in seen_in]
        replies = iter(await self.server.wire.send(*commands))

        def by_name(names: Sequence[str]) -> dict[str, bytes]:
            pairs = zip(names, next(replies) if names else (), strict=True)
            return {name: value for name, value in pairs if value is not None}

        meta = {key.decode(): value.decode() for key, value in next(replies).items()}
        pending = await self._pending(topic, entries, next(replies)) if entries else set()
        records, known = by_name(subjects), [by_name(identities) for _ in seen_in]
        snapshot = Snapshot(
            records=records,
            seen={name: value.decode() for part in known[::-1] for name, value in part.items()},
            today=date.fromisoformat(meta["date"]) if "date" in meta else None,
            date_event=meta.get("date_event"),
        )
        return Transaction(self.server, self.slot, self.service, meta), snapshot, pending

    async def _pending(
        self, topic: str, entries: Sequence[Entry], summary: Mapping[str, Any]
    ) -> set[str]:
        """Those of the entries that are not acknowledged, and the stream's first that is not."""
        ends = entries[0].id.encode(), entries[-1].id.encode()
        if (summary["min"], summary["max"], summary["pending"]) == (*ends, len(entries)):
            return {entry.id for entry in entries}
        stream = self.slot.stream(topic)
        rows = await self.server.client.xpending_range(stream, self.service, *ends, 1_000_000)
        ids = summary["min"], *(row["message_id"] for row in rows)
        return {name.decode() for name in ids if name}

    async def pending_before(self, topic: str, entry: Entry, count: int) -> list[bytes]:
        """The first ids that were delivered before this entry, and are not yet acknowledged."""
        stream, end = self.slot.stream(topic), f"({entry.id}"
        rows = await self.server.client.xpending_range(stream, self.service, "-", end, count)
        return [row["message_id"] for row in rows]

    async def entries(self, topic: str, ids: Sequence[bytes]) -> list[Entry]:
        found = await self.server.client.xrange(self.slot.stream(topic), ids[0], ids[-1])
        wanted = set(ids)
        return [entry_of(*pair) for pair in found if pair[0] in wanted]

    async def next_job(self, skipped: Container[tuple[str, int]]) -> tuple[str, bytes] | None:
        """A subject and its job. `skipped` holds subjects with the hashes of jobs to pass over."""
        async for name, job in self.server.client.hscan_iter(
            self.slot.key("jobs", self.service), count=1
        ):
            if (name.decode(), hash(job)) not in skipped:
                return name.decode(), job
        return None

    async def due(self, topics: Sequence[str], count: int) -> list[str]:
        """The subjects whose timers ran out before any entry that the service has yet to take."""
        client, timers = self.server.client, self.slot.key("timers", self.service)
        if not await client.zcount(timers, "-inf", until_s := time.time()):
            return []
        for stream in map(self.slot.stream, topics):
            groups = await client.xinfo_groups(stream)
            [own] = [group for group in groups if group["name"].decode() == self.service]
            unread = await client.xrange(stream, b"(" + own["last-delivered-id"], count=1)
            pending = await client.xpending_range(stream, self.service, "-", "+", 1)
            for entry_id in [row[0] for row in unread] + [row["message_id"] for row in pending]:
                until_s = min(until_s, int(entry_id.split(b"-")[0]) / 1000)
        return [name.decode() for name in await client.zrangebyscore(timers, 0, until_s, 0, count)]

    async def subjects(self, cursor: int, count: int) -> tuple[int, list[str]]:
        key = self.slot.key("state", self.service)
        cursor, found = await self.server.client.hscan(key, cursor, count=count)
        return cursor, [name.decode() for name in found]
