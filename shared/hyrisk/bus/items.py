"""Turns entries into a service's units of work, and says why one cannot be."""

import logging
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Any, NamedTuple

from hyrisk.bus.service import Service
from hyrisk.bus.store import Entry
from hyrisk.errors import InputError
from hyrisk.events.envelope import TYPES, Event, load_json, parse_entry

_log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Item:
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
    batch = Batch([], [])
    for entry in entries:
        try:
            batch.items.append(_item(service, topic, entry))
        except Exception as error:
            batch.faults.append((entry, reason_of(error)))
    return batch


def _item(service: Service[Any], topic: str, entry: Entry) -> Item:
    if service.name in entry.skip:
        return Item((), entry)
    event = parse_entry(entry.raw, as_input=service.is_intake)
    kind = TYPES[type(event.data)]
    if not service.is_intake and kind.topic != topic:
        raise InputError(f"{event.type} does not belong on the stream {topic}")
    if not kind.is_input and event.revision is None:
        raise InputError("revision: a result must have one")
    if type(event.data) not in service.listens:
        return Item((), entry)
    return Item(service.subjects(event), entry, event)


def names_for_log(event: Event[Any]) -> dict[str, Any]:
    return {"event_id": event.id, "cause_id": event.causationid, "subject": event.subject}


def reason_of(error: Exception) -> str:
    if isinstance(error, InputError):
        return str(error)
    _log.error("unexpected failure", exc_info=error)
    return f"{type(error).__name__}: {error}"[:2000]
