"""The services' steps, wired in memory."""

from collections import defaultdict
from importlib import import_module

from hyrisk.assessment.outcome import Assessment
from hyrisk.bus.advance import Snapshot, Stored, advance, related, states_of
from hyrisk.events.text import read
from hyrisk.settings import Settings
from hyrisk_services import service_names
from tests.support.fleet import DAY
from tests.support.steps import received

SERVICES = {
    name: import_module(f"hyrisk_services.{name.replace('-', '_')}.service").build(Settings())
    for name in service_names()
}


def drain_states(inputs, random):
    """Deliver batches of any size, to the services in any order, and some results twice.

    Returns the gateway's states.
    """
    queues, records, seen, held = defaultdict(list), defaultdict(dict), {}, []
    queues["intake"] = list(inputs)
    while waiting := [name for name, queue in queues.items() if queue]:
        service = SERVICES[name := random.choice(waiting)]
        random.shuffle(queues[name])
        batch = [queues[name].pop() for _ in range(random.randint(1, len(queues[name])))]
        subjects = {subject for event in batch for subject in service.subjects(event)}
        while True:
            stored = {key: raw for key, raw in records[name].items() if key in subjects}
            if not (further := related(service, Snapshot(stored), batch) - subjects):
                break
            subjects |= further
        changes = advance(service, Snapshot(stored, seen, DAY), batch)
        records[name] |= changes.records
        seen |= changes.seen
        held += changes.outcome.held
        queues["intake"] += [event for event in held if event.key in changes.outcome.released]
        for made in changes.events:
            for other in SERVICES.values():
                if not other.is_intake and (event := received(other, made.kind.topic, made.raw)):
                    queues[other.name] += [event] * random.randint(1, 2 if event.revision else 1)
    stored = {key: read(Stored, raw) for key, raw in records["gateway"].items()}
    return states_of(SERVICES["gateway"].state, stored)


def drain(inputs, random):
    """The assets, as the API would give them."""
    states = drain_states(inputs, random).values()
    return Assessment.of([state.event.data for state in states if state.event]).assets()
