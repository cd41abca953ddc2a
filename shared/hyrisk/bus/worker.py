"""Takes a service's entries in one slot through its step, so that each takes effect once."""

import asyncio
import logging
import time
from collections import deque
from collections.abc import Awaitable, Callable, Sequence
from contextlib import suppress
from datetime import UTC, datetime
from functools import partial
from typing import Any, TypeVar

from redis.exceptions import RedisError, ResponseError

from hyrisk.bus.advance import Changes, Snapshot, advance, related
from hyrisk.bus.connection import SERVER_ERRORS, Server
from hyrisk.bus.items import Batch, Item, names_for_log, read_batch, reason_of
from hyrisk.bus.keys import Slot
from hyrisk.bus.relay import relay
from hyrisk.bus.service import Service
from hyrisk.bus.store import Entry, Store, Transaction, entry_of
from hyrisk.events.envelope import Event, make_event
from hyrisk.events.published import Sealed, kind_of
from hyrisk.events.text import read
from hyrisk.models.columns import Record

BATCH = 500
CONSUMER = "worker"
_MOST_DELIVERIES = 6
_WORTH_A_THREAD_BYTES = 200_000
_PATIENCE_S = 5.0  # With another process that holds earlier entries, before doing its work.
_log = logging.getLogger(__name__)
T = TypeVar("T")


async def persist(attempt: Callable[[], Awaitable[T]]) -> T:
    """Try until the server answers. Waiting here, and not moving on, keeps entries in order."""
    while True:
        try:
            return await attempt()
        except SERVER_ERRORS as error:
            if "NOGROUP" in str(error):
                raise
            _log.warning("the server failed, trying again: %s", error)
            await asyncio.sleep(1)


async def cancel(tasks: Sequence[asyncio.Task[Any]]) -> None:
    """Again and again, since Python 3.11's `wait_for`, which redis-py uses, can lose one."""
    while running := [task for task in tasks if task.cancel()]:
        await asyncio.wait(running, timeout=0.5)


class Worker:
    def __init__(self, server: Server, slot: Slot, service: Service[Any]) -> None:
        self.server, self.slot, self.service = server, slot, service
        listened = dict.fromkeys(kind_of(payload).topic for payload in service.listens)
        self.topics = slot.topics if service.is_intake else tuple(listened)
        self.refresh_due = asyncio.Event()
        self.has_published = False  # In its last commit.
        self._job_due = asyncio.Event()
        self._store = Store(server, slot, service.name)
        self._lock = asyncio.Lock()
        self._in_hand: set[tuple[str, str]] = set()

    async def start(self) -> None:
        """Join the streams from their beginning, and finish what an earlier process left."""
        name = self.service.name
        for topic in self.topics:
            try:
                stream = self.slot.stream(topic)
                await self.server.even_if_full("XGROUP CREATE", stream, name, 0, "MKSTREAM")
            except ResponseError as error:
                if "BUSYGROUP" not in str(error):
                    raise
        await self.server.even_if_full("SADD", self.slot.joined, name)
        await self.adopt(self.service)
        await self.recover(idle_ms=0)

    async def adopt(self, service: Service[Any]) -> None:
        """Go on with this service, and ask for a refresh if its results could differ."""
        async with self._lock:
            self.service = service
            while True:
                transaction, _, _ = await self._store.begin()
                if transaction.meta.get("fingerprint", "") == service.fingerprint:
                    return
                transaction.set_meta(fingerprint=service.fingerprint, refresh=transaction.version)
                await transaction.commit()

    async def handle(self, topic: str, entries: Sequence[Entry]) -> None:
        """Earlier entries come first, even if another process holds them, or held them and died."""
        held = {(topic, entry.id) for entry in entries}
        self._in_hand |= held
        try:
            batch = await self._read(topic, entries)
            if not await self._take_if_next(topic, batch):
                await self._wait_for_turn(topic, entries[0])
                await self._take(topic, batch)
        finally:
            self._in_hand -= held

    async def _read(self, topic: str, entries: Sequence[Entry]) -> Batch:
        if _is_small(entries):
            return read_batch(self.service, topic, entries)
        return await asyncio.to_thread(read_batch, self.service, topic, entries)

    async def _take_if_next(self, topic: str, batch: Batch) -> bool:
        """The usual case, in one round trip less. Whatever fails here is met again the long way."""
        if not batch.faults and topic != "date":
            async with self._lock:
                with suppress(Exception):
                    return await self._commit(topic, batch.items, only_if_next=True)
        return False

    async def _wait_for_turn(self, topic: str, first: Entry) -> None:
        deadline = time.monotonic() + _PATIENCE_S
        while ids := await persist(partial(self._store.pending_before, topic, first, BATCH)):
            if time.monotonic() < deadline:
                await asyncio.sleep(0.02)
            elif earlier := await persist(partial(self._store.entries, topic, ids)):
                await self._take(topic, await self._read(topic, earlier))
            else:
                return  # They were deleted by hand.

    async def _take(self, topic: str, batch: Batch) -> None:
        async with self._lock:
            for entry, reason in batch.faults:
                await self._reject(topic, Item((), entry), reason)
            if topic == "date":
                await persist(lambda: self._take_date(batch.items))
            elif batch.items:
                await self._process(topic, batch.items)

    async def inject(self, event: Event[Any]) -> None:
        """Take an event that came from no stream."""
        async with self._lock:
            await self._process("", [Item(self.service.subjects(event), event=event)])

    async def do_jobs(self, work: Callable[[bytes], Awaitable[Record]]) -> None:
        """A job stays on the server until the step has taken its result, so a crash repeats it."""
        done: deque[tuple[str, int]] = deque(maxlen=1000)  # In case the step refuses a result.
        while True:
            self._job_due.clear()
            if not (found := await persist(partial(self._store.next_job, done))):
                with suppress(TimeoutError):
                    await asyncio.wait_for(self._job_due.wait(), 60)
                    continue
                done.clear()
                continue
            subject, job = found
            result = await work(job)
            await self.inject(make_event(result, subject, "hyrisk/job", datetime.now(UTC)))
            if await persist(partial(self._store.next_job, done)) == found:
                done.append((subject, hash(job)))

    async def _process(self, topic: str, items: Sequence[Item]) -> None:
        """Halve a batch that fails until the fault is down to one item, and set that one aside."""
        try:
            await persist(lambda: self._commit(topic, items))
        except RedisError:
            raise
        except Exception as error:
            if len(items) == 1:
                await self._reject(topic, items[0], reason_of(error))
            else:
                await self._process(topic, items[: len(items) // 2])
                await self._process(topic, items[len(items) // 2 :])

    async def _commit(self, topic: str, items: Sequence[Item], only_if_next: bool = False) -> bool:
        further: set[str] = set()
        while items:
            own = [subject for item in items for subject in item.subjects]
            entries = [item.entry for item in items if item.entry]
            events = [item.event for item in items if item.event]
            transaction, snapshot, pending = await self._store.begin(
                topic,
                entries,
                list(dict.fromkeys([*own, *sorted(further)])),
                [event.identity for event in events] if self.service.is_intake else (),
            )
            if only_if_next and pending != {entry.id for entry in entries}:
                return False
            if any(entry.id not in pending for entry in entries):
                items = [item for item in items if item.entry and item.entry.id in pending]
                continue
            if missing := related(self.service, snapshot, events).difference(own, further):
                further |= missing
                continue

            since_ms = {s: i.entry.since_ms for i in items[::-1] if i.entry for s in i.subjects}
            step = partial(self._step, transaction, snapshot, events, since_ms)
            is_quick = self.service.is_quick and entries and _is_small(entries, snapshot)
            changes = step() if is_quick else await asyncio.to_thread(step)
            transaction.acknowledge(topic, entries)
            transaction.count_latency(entries)
            if await transaction.commit():
                self.has_published = bool(changes.events)
                _log_commit(events, changes)
                break
        self._job_due.set()
        if self.service.is_intake and self.server.needs_relay:
            await relay(self.server)
        return True

    def _step(
        self,
        transaction: Transaction,
        snapshot: Snapshot,
        events: Sequence[Event[Any]],
        since_ms: dict[str, int],
    ) -> Changes:
        changes = advance(self.service, snapshot, events)
        transaction.apply(changes, since_ms)
        return changes

    async def _reject(self, topic: str, item: Item, reason: str) -> None:
        entries = [item.entry] if item.entry else []
        reason = reason if item.entry else f"{', '.join(item.subjects)}: {reason}"

        async def attempt() -> bool:
            transaction, _, pending = await self._store.begin(topic, entries)
            if item.entry and item.entry.id not in pending:
                return True
            transaction.acknowledge(topic, entries)
            transaction.dead_letter(topic, item.entry.raw if item.entry else b"", reason)
            return await transaction.commit()

        while not await persist(attempt):
            pass
        _log.warning("dead letter: %s", reason, extra=item.for_log())

    async def _take_date(self, items: Sequence[Item]) -> None:
        entries = [item.entry for item in items if item.entry]
        events = [item.event for item in items if item.event]
        newest = max(events, key=lambda event: event.revision or 0, default=None)
        while entries:
            transaction, _, _ = await self._store.begin()
            transaction.acknowledge("date", entries)
            if newest and (newest.revision or 0) > int(transaction.meta.get("date_revision", 0)):
                transaction.set_meta(
                    date=newest.data.date.isoformat(),
                    date_revision=newest.revision,
                    date_event=newest.id,
                    refresh=transaction.version,
                )
            if await transaction.commit():
                self.refresh_due.set()
                return

    async def refresh(self) -> None:
        """Step every stored subject, if that is due. Other events pass between the shares.

        The request stays on the server until the last share is done, so a crash only repeats it.
        """
        while request := (await self._store.begin())[0].meta.get("refresh"):
            cursor = 0
            while True:
                cursor, subjects = await self._store.subjects(cursor, BATCH)
                async with self._lock:
                    await self._process("", [Item([subject]) for subject in subjects])
                if cursor == 0:
                    break
            async with self._lock:
                while (transaction := (await self._store.begin())[0]).meta["refresh"] == request:
                    transaction.set_meta(refresh="")
                    await transaction.commit()

    async def wake(self) -> None:
        """Step the subjects whose timers have run out."""
        woken: set[str] = set()  # In case a step fails, and leaves its timer as it was.
        while due := sorted(set(await self._store.due(self.topics, BATCH)) - woken):
            woken.update(due)
            async with self._lock:
                await self._process("", [Item([subject]) for subject in due])

    async def recover(self, idle_ms: int) -> None:
        """Take up, in order, entries that were delivered and never acknowledged."""
        client, group = self.server.client, self.service.name
        for topic in self.topics:
            stream, start = self.slot.stream(topic), "-"
            while rows := await client.xpending_range(
                stream, group, start, "+", BATCH, idle=idle_ms
            ):
                # An entry that has come back before may be what ends the process: try it alone.
                if any(row["times_delivered"] > 1 for row in rows):
                    rows = rows[:1]
                start = "(" + rows[-1]["message_id"].decode()
                ids = [row["message_id"].decode() for row in rows]
                if not (ids := [name for name in ids if (topic, name) not in self._in_hand]):
                    continue
                claimed = await client.xclaim(stream, group, CONSUMER, idle_ms, ids)
                entries = [entry_of(*pair) for pair in claimed if pair[0]]
                if entries and rows[0]["times_delivered"] >= _MOST_DELIVERIES:
                    reason = f"the service ended {_MOST_DELIVERIES} times while it held this event"
                    await self._reject(topic, Item((), entries[0]), reason)
                elif entries:
                    await self.handle(topic, entries)
        if self.service.is_intake and self.server.needs_relay:
            await relay(self.server)


def _is_small(entries: Sequence[Entry], snapshot: Snapshot | None = None) -> bool:
    stored = sum(map(len, snapshot.records.values())) if snapshot else 0
    return stored + sum(len(entry.raw) for entry in entries) < _WORTH_A_THREAD_BYTES


def _log_commit(events: Sequence[Event[Any]], changes: Changes) -> None:
    if _log.isEnabledFor(logging.DEBUG):
        for event in events:
            _log.debug("took %s", event.type, extra=names_for_log(event))
        for made in changes.events:
            _log.debug("published %s", made.kind.name, extra=names_for_log(read(Sealed, made.raw)))
