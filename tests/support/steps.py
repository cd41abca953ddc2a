"""A service's step with the bus's rules around it, and no server."""

from hyrisk.bus.advance import advance
from hyrisk.bus.items import read_batch
from hyrisk.bus.store import Entry
from hyrisk.events.envelope import TYPES
from hyrisk.events.published import read_whole


def received(service, topic, raw):
    """The event as the service's step would get it, or None if it does not listen."""
    batch = read_batch(service, topic, [Entry("1-0", raw, 0)])
    assert not batch.faults, batch.faults[0][1]
    return batch.items[0].event


def as_read(service, event):
    """A result that the service reads in outline is put in that form."""
    if type(event.data) in service.listens:
        return event
    return received(service, TYPES[type(event.data)].topic, event.to_json().encode())


def take(service, snapshot, events):
    return advance(service, snapshot, [as_read(service, event) for event in events])


def published(changes):
    return [read_whole(made.raw, made.kind.topic) for made in changes.events]
