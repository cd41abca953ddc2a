"""Runs a service's step, with the rules that hold for every service. No I/O."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import UTC, date, datetime
from functools import cache
from typing import Any, Generic, Literal

from pydantic import BaseModel, Field

from hyrisk.bus.service import Outcome, S, Service
from hyrisk.errors import InputError
from hyrisk.events.envelope import TYPES, Event, content_digest, content_of, is_reading, make_event

_HELD = "held "  # Before the digest of an event that waits, and will pass through here again.


class Stored(BaseModel, Generic[S]):
    """All that is kept for one service and subject."""

    format: Literal[1]
    state: S | None = None
    # By event type: the last revision that was taken; and the last published, with its digest.
    received: dict[str, int] = Field(default_factory=dict)
    published: dict[str, tuple[int, str]] = Field(default_factory=dict)


@cache
def stored_type(state: type[S]) -> type[Stored[S]]:
    return Stored[state]  # type: ignore[valid-type]


@dataclass
class Snapshot:
    """What was read from the server for one batch."""

    records: Mapping[str, bytes]
    seen: Mapping[str, str] = field(default_factory=dict)  # Content digests, by event identity.
    today: date | None = None
    date_event: str | None = None
    _parsed: dict[str, Stored[Any]] = field(default_factory=dict)

    def parsed(self, state: type[S]) -> dict[str, Stored[S]]:
        """The same objects at each call, so a snapshot serves for one step."""
        if not self._parsed:
            read = stored_type(state).model_validate_json
            self._parsed = {key: read(raw) for key, raw in self.records.items()}
        return self._parsed


@dataclass
class Changes:
    """What is to be written for it."""

    outcome: Outcome[Any]
    records: dict[str, bytes] = field(default_factory=dict)
    events: list[tuple[str | None, Event[Any]]] = field(default_factory=list)  # With their sites.
    seen: dict[str, str] = field(default_factory=dict)
    contents: dict[int, str] = field(default_factory=dict)  # Payloads as JSON, by their `id()`.
    readings: set[str] = field(default_factory=set)  # Those of `seen` that may be forgotten.


def related(service: Service[S], before: Snapshot, events: Sequence[Event[Any]]) -> set[str]:
    if service.related is None:
        return set()
    records = before.parsed(service.state)
    states = {key: kept.state for key, kept in records.items() if kept.state is not None}
    return set(service.related(states, events))


def advance(service: Service[S], before: Snapshot, events: Sequence[Event[Any]]) -> Changes:
    model, records = stored_type(service.state), before.parsed(service.state)

    def record(key: str) -> Stored[S]:
        if key not in records:
            records[key] = model(format=1)
        return records[key]

    fresh: list[Event[Any]] = []
    seen: dict[str, str] = {}
    contents: dict[int, str] = {}
    for event in events:
        if event.revision is not None:
            received = record(service.subjects(event)[0]).received
            if event.revision <= received.get(event.type, 0):
                continue
            received[event.type] = event.revision
        elif service.is_intake and TYPES[type(event.data)].is_input:
            text = contents[id(event.data)] = content_of(event.data)
            content = content_digest(event.data, event.subject, text)
            earlier = seen.get(event.identity) or before.seen.get(event.identity)
            if earlier == content:
                continue
            if earlier and earlier != _HELD + content:
                raise InputError(f"the id {event.id!r} was used before, for other content")
            seen[event.identity] = content
        fresh.append(event)

    states = {key: kept.state for key, kept in records.items() if kept.state is not None}
    outcome = service.step(states, fresh, before.today)
    changes = Changes(outcome, events=list(outcome.forwarded), seen=seen, contents=contents)
    if seen:
        changes.readings = {event.identity for event in fresh if is_reading(event)}
    for event in outcome.held:
        seen[event.identity] = _HELD + seen[event.identity]
    outcome.held = [e for e in outcome.held if before.seen.get(e.identity) != seen[e.identity]]
    for key, state in outcome.states.items():
        record(key).state = state

    causes = {event.key: event.causationid or event.id for event in fresh}
    only_cause = next(iter(causes.values())) if len(causes) == 1 else None
    now = datetime.now(UTC)
    for result in outcome.results:
        key, kind = result.subject or "", TYPES[type(result.data)]
        text = contents[id(result.data)] = content_of(result.data)
        content = content_digest(result.data, result.subject, text)
        revision, previous = record(key).published.get(kind.name, (0, ""))
        if content != previous:
            record(key).published[kind.name] = (revision + 1, content)
            event = make_event(
                result.data,
                result.subject,
                f"hyrisk/{service.name}",
                now,
                id=f"{kind.topic}/{key}/{revision + 1}",
                revision=revision + 1,
                causationid=result.cause or causes.get(key, only_cause or before.date_event),
            )
            changes.events.append((result.site, event))

    for key, kept in records.items():
        raw = kept.model_dump_json(exclude_defaults=True).encode()
        if raw != before.records.get(key):
            changes.records[key] = raw
    return changes
