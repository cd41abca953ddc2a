"""The services' steps, wired in memory and fed in any order, against `assess`.

The system tests repeat this on a real server; here it is quick enough for many orders.
"""

from collections import defaultdict
from datetime import date, timedelta
from importlib import import_module
from random import Random

from hypothesis import given
from hypothesis import strategies as st

from hyrisk.assessment.outcome import Assessment
from hyrisk.bus.advance import Snapshot, advance, stored_type
from hyrisk.events.envelope import load_json, parse_event
from hyrisk.settings import Settings
from hyrisk_services import service_names
from tests.support.fleet import (
    DAY,
    DEEP,
    SENT,
    SHALLOW,
    assess_all,
    inspection,
    pipe,
    register,
    run,
)
from tests.support.load import samples, spectrum

SERVICES = {
    name: import_module(f"hyrisk_services.{name.replace('-', '_')}.service").build(Settings())
    for name in service_names()
}
FLEET = [pipe(), pipe(id="tank", kind="vessel", h2_fraction=1, corrosion_rate_mm_per_year=0.05)]
EVENTS = [
    register(*FLEET),
    register(pipe(pressure_mpa=5), time=SENT + timedelta(1)),
    register(pipe(pressure_mpa=9), time=SENT - timedelta(1)),
    run(date(2015, 1, 1), DEEP),
    run(date(2021, 1, 1), SHALLOW),
    spectrum(date(2020, 1, 1), (2, 7, 1e-5), subject="tank"),
    spectrum(date(2024, 1, 1), (1, 7, 1e-4), subject="tank"),
    samples([5, 7.5, None, 4, 7]),
    inspection(date(2022, 1, 1), "fatigue", "B", "tank", crack_depth_mm=1.5),
    inspection(date(2018, 1, 1), measured_wall_mm=8),
    inspection(date(2019, 1, 1), "embrittlement", "C", "tank"),
    inspection(date(2023, 1, 1), "thinning", "B", "tank", measured_wall_mm=9),
]


def drain(inputs, random):
    """Deliver batches of any size, to the services in any order, and some results twice."""
    queues, records, seen, held = defaultdict(list), defaultdict(dict), {}, []
    queues["intake"] = list(inputs)
    while waiting := [name for name, queue in queues.items() if queue]:
        service = SERVICES[name := random.choice(waiting)]
        random.shuffle(queues[name])
        batch = [queues[name].pop() for _ in range(random.randint(1, len(queues[name])))]
        subjects = {subject for event in batch for subject in service.subjects(event)}
        stored = {key: raw for key, raw in records[name].items() if key in subjects}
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
    plans = [
        latest.model_validate_json(raw).state.event.data for raw in records["gateway"].values()
    ]
    return Assessment.of(plans).assets()


@given(st.lists(st.sampled_from(EVENTS), max_size=12), st.builds(Random, st.integers()))
def test_any_order_batching_and_repetition(chosen, random):
    events = [EVENTS[0], *chosen]
    live, offline = drain(events, random), assess_all(FLEET, events)
    assert {asset["id"]: asset for asset in live} == {asset["id"]: asset for asset in offline}
