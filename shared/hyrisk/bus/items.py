"""Turns entries into a service's units of work, and says why one cannot be."""

import logging
from collections.abc import Sequence
from contextlib import suppress
from typing import Any, NamedTuple

from msgspec import Struct

from hyrisk.bus.service import Service
from hyrisk.bus.store import Entry
from hyrisk.errors import InputError
from hyrisk.events.envelope import INPUTS, TYPES, Event, load_json
from hyrisk.events.published import Sealed, kind_of, read_result, read_whole

_INPUT_TOPICS = {TYPES[payload].topic for payload in INPUTS}
_log = logging.getLogger(__name__)


class Item(Struct):
    """An entry with its event, or a subject to bring up to date."""

    subjects: Sequence[str]
    entry: Entry | None = None
    event: Event[Any] | None = None

    def for_log(self) -> dict[str, Any]:
        """An event that was refused may still show its id."""
        if self.event:
            return names_for_log(self.event)
        with suppress(InputError, AttributeError):
            found = load_json(self.entry.raw if self.entry else b"")
            return {"event_id": str(found.get("id", ""))[:500]}
        return {}


class Batch(NamedTuple):
    items: list[Item]
    faults: list[tuple[Entry, str]]


def read_batch(service: Service[Any], topic: str, entries: Sequence[Entry]) -> Batch:
    batch, kinds = Batch([], []), {kind_of(payload): payload for payload in service.listens}
    wanted = {kind.name: payload for kind, payload in kinds.items() if kind.topic == topic}
    for entry in entries:
        try:
            event: Event[Any] | None
            if service.name in entry.skip:
                event = None
            elif topic not in _INPUT_TOPICS:
                event = read_result(entry.raw, topic, wanted)
            elif type((event := read_whole(entry.raw, topic)).data) not in service.listens:
                event = None
            batch.items.append(Item(service.subjects(event) if event else (), entry, event))
        except Exception as error:
            batch.faults.append((entry, reason_of(error)))
    return batch


def names_for_log(event: Event[Any] | Sealed) -> dict[str, Any]:
    return {"event_id": event.id, "cause_id": event.causationid, "subject": event.subject}


def reason_of(error: Exception) -> str:
    if isinstance(error, InputError):
        return str(error)
    _log.error("unexpected failure", exc_info=error)
    return f"{type(error).__name__}: {error}"[:2000]
