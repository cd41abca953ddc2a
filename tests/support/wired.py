"""The services' steps, wired in memory."""

from collections import defaultdict
from importlib import import_module

from hyrisk.assessment.outcome import Assessment
from hyrisk.bus.advance import Snapshot, advance, related, stored_type
from hyrisk.events.envelope import load_json, parse_event
from hyrisk.settings import Settings
from hyrisk_services import service_names
from tests.support.fleet import DAY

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
        for _, event in changes.events:
            received = parse_event(load_json(event.to_json()), as_input=False)
            for other in SERVICES.values():
                if not other.is_intake and type(event.data) in other.listens:
                    queues[other.name] += [received] * random.randint(1, 2 if event.revision else 1)
    latest = stored_type(SERVICES["gateway"].state)
    return {key: latest.model_validate_json(raw).state for key, raw in records["gateway"].items()}


def drain(inputs, random):
    """The assets, as the API would give them."""
    states = drain_states(inputs, random).values()
    return Assessment.of([state.event.data for state in states if state and state.event]).assets()
