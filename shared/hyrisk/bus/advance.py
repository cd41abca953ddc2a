"""Runs a service's step, with the rules that hold for every service. No I/O."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import UTC, date, datetime
from functools import partial
from typing import Any, Literal, NamedTuple

import msgspec
from msgspec import Raw, Struct

from hyrisk.bus.service import Outcome, Result, S, Service, Written
from hyrisk.errors import InputError
from hyrisk.events.envelope import TYPES, Event, is_reading, text_digest
from hyrisk.events.kind import EventType
from hyrisk.events.published import Sealed, seal
from hyrisk.events.text import NOTHING, raw_of, read, text_of

_HELD = "held "  # Before the digest of an event that waits, and will pass through here again.


class Stored(Struct, omit_defaults=True, gc=False):
    """All that is kept for one service and subject."""

    format: Literal[1]
    state: Raw = NOTHING
    # By event type: the last revision that was taken; and the last published, with its digest.
    received: dict[str, int] = msgspec.field(default_factory=dict)
    published: dict[str, tuple[int, str]] = msgspec.field(default_factory=dict)


def states_of(model: type[S], records: Mapping[str, Stored]) -> dict[str, S]:
    return {key: read(model, own.state) for key, own in records.items() if own.state != NOTHING}


class Outgoing(NamedTuple):
    kind: EventType
    key: str
    raw: bytes
    site: str | None  # From the intake. None is every partition.


@dataclass
class Snapshot:
    """What was read from the server for one batch."""

    records: Mapping[str, bytes]
    seen: Mapping[str, str] = field(default_factory=dict)  # Content digests, by event identity.
    today: date | None = None
    date_event: str | None = None
    _parsed: tuple[dict[str, Stored], dict[str, Any]] | None = None

    def parsed(self, state: type[S]) -> tuple[dict[str, Stored], dict[str, S]]:
        """The same objects at each call, so a snapshot serves for one step."""
        if self._parsed is None:
            records = {key: read(Stored, raw) for key, raw in self.records.items()}
            self._parsed = records, states_of(state, records)
        return self._parsed


@dataclass
class Changes:
    """What is to be written for it."""

    outcome: Outcome[Any]
    records: dict[str, bytes] = field(default_factory=dict)
    events: list[Outgoing] = field(default_factory=list)
    seen: dict[str, str] = field(default_factory=dict)
    readings: set[str] = field(default_factory=set)  # Those of `seen` that may be forgotten.


def related(service: Service[S], before: Snapshot, events: Sequence[Event[Any]]) -> set[str]:
    if service.related is None:
        return set()
    return set(service.related(before.parsed(service.state)[1], events))


def advance(service: Service[S], before: Snapshot, events: Sequence[Event[Any]]) -> Changes:
    stored, states = before.parsed(service.state)
    records = defaultdict(partial(Stored, 1), stored)
    fresh: list[Event[Any]] = []
    seen: dict[str, str] = {}
    texts: dict[int, bytes] = {}  # Of the inputs' payloads, by `id()`.
    for event in events:
        if event.revision is not None:
            received = records[service.subjects(event)[0]].received
            if event.revision <= received.get(event.type, 0):
                continue
            received[event.type] = event.revision
        elif service.is_intake and (kind := TYPES[type(event.data)]).is_input:
            text = texts[id(event.data)] = text_of(event.data)
            content, identity = text_digest(kind, event.subject, text), event.identity
            earlier = seen.get(identity) or before.seen.get(identity)
            if earlier == content:
                continue
            if earlier and earlier != _HELD + content:
                raise InputError(f"the id {event.id!r} was used before, for other content")
            seen[identity] = content
        fresh.append(event)

    outcome = service.step(dict(states), fresh, before.today)
    changes = Changes(outcome, seen=seen)
    for site, event in outcome.forwarded:
        raw = text_of(seal(event, texts.get(id(event.data))))
        changes.events.append(Outgoing(TYPES[type(event.data)], event.key, raw, site))
    if seen:
        changes.readings = {event.identity for event in fresh if is_reading(event)}
    for event in outcome.held:
        seen[event.identity] = _HELD + seen[event.identity]
    outcome.held = [e for e in outcome.held if before.seen.get(e.identity) != seen[e.identity]]
    if outcome.results:
        causes = {event.key: event.causationid or event.id for event in fresh}
        otherwise = (next(iter(causes.values())) if len(causes) == 1 else None) or before.date_event
        source, now = f"hyrisk/{service.name}", datetime.now(UTC)
        for result in outcome.results:
            key = result.subject or ""
            cause = result.cause or causes.get(key, otherwise)
            if numbered := _numbered(result, records[key], source, now, cause):
                changes.events.append(numbered)

    for key, state in (states | outcome.states).items():
        records[key].state = raw_of(state)
    for key, text in outcome.written.items():
        records[key].state = Raw(text)
    for key, kept in records.items():
        if (raw := text_of(kept)) != before.records.get(key):
            changes.records[key] = raw
    return changes


def _numbered(
    result: Result, record: Stored, source: str, now: datetime, cause: str | None
) -> Outgoing | None:
    """None if it is the same as the last one."""
    data, key = result.data, result.subject or ""
    payload, text = data if isinstance(data, Written) else (type(data), text_of(data))
    kind = TYPES[payload]
    revision, previous = record.published.get(kind.name, (0, ""))
    if (content := text_digest(kind, result.subject, text)) == previous:
        return None
    record.published[kind.name] = (revision + 1, content)
    event = Sealed(
        specversion="1.0",
        id=f"{kind.topic}/{key}/{revision + 1}",
        source=source,
        type=kind.name,
        time=now,
        subject=result.subject,
        causationid=cause,
        revision=revision + 1,
        data=Raw(text),
    )
    return Outgoing(kind, key, text_of(event), result.site)
