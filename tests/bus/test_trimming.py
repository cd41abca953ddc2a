"""What is trimmed, what stays, and for whom trimming waits."""

import json
from dataclasses import replace

import pytest

from hyrisk.bus import keys, operations
from hyrisk.bus.service import Outcome
from hyrisk.bus.tail import backlog
from hyrisk.bus.trimming import trim
from hyrisk.bus.worker import CONSUMER, Worker, entry_of
from hyrisk.events.results import Findings
from hyrisk.models.load import PressureSamples
from hyrisk.settings import Limits, Settings
from hyrisk_services.intake.service import build
from tests.support.counter import COUNTER, SLOT, deliver, started, tally
from tests.support.fleet import DAY, event, inspection, pipe, register
from tests.support.load import samples

pytestmark = pytest.mark.anyio
GAUGE = replace(COUNTER, listens=(PressureSamples, Findings))


async def length(server, topic):
    return await server.client.xlen(SLOT.stream(topic))


async def take_in(server, *events):
    """Through the intake, with all that they release."""
    intake = Worker(server, keys.INTAKE, build(Settings()))
    await intake.start()
    await operations.submit(server, events)
    while found := await server.client.xreadgroup("intake", CONSUMER, {keys.INTAKE_STREAM: ">"}):
        await intake.handle("intake", [entry_of(*pair) for pair in found[0][1]])


async def test_readings_wait_for_the_slowest_reader_and_for_one_yet_to_start(server):
    async def left():
        await trim(server, ["counter", "slow"], Limits())
        return await length(server, "pressure")

    worker = await started(server, GAUGE)
    await worker.handle("pressure", await deliver(server, *[samples([5])] * 9, topic="pressure"))
    assert await left() == 9
    slow = await started(server, replace(GAUGE, name="slow"))
    assert await left() == 9
    entries = await deliver(server, topic="pressure", reader="slow")
    assert await left() == 9
    await slow.handle("pressure", entries[:4])
    assert await left() == 5
    await slow.handle("pressure", entries[4:])
    assert await left() == 0
    assert await backlog(server, "pressure") == {"counter": 0, "slow": 0}


async def test_a_service_added_later_finds_the_records_and_each_latest_result(server):
    worker, stream = await started(server, GAUGE), SLOT.stream("findings")
    for revision in range(1, 301):
        for name in ("a", "b") if revision == 1 else ("a",):
            raw = event(Findings(), name, revision=revision).to_json()
            await server.client.xadd(stream, {"event": raw, "latest": name})
    rows = [register(pipe(pressure_mpa=pressure_mpa)) for pressure_mpa in (5, 6)]
    await take_in(server, *rows, inspection(DAY), inspection(DAY, "thinning"))
    await trim(server, ["counter", "intake"], Limits())
    assert await length(server, "findings") == 301
    await worker.adopt(replace(GAUGE, step=lambda states, events, today: Outcome()))
    await worker.handle("findings", await deliver(server, topic="findings"))
    await trim(server, ["counter", "intake"], Limits())
    assert [await length(server, topic) for topic in ("register", "inspections")] == [2, 2]
    assert await server.client.xlen(keys.INTAKE_STREAM) == 0

    await started(server, replace(GAUGE, name="new"))
    assert (await operations.status(server, ["new"]))["services"][0]["lag"] > 0
    found = [json.loads(e.raw) for e in await deliver(server, topic="findings", reader="new")]
    assert [(e["subject"], e["revision"]) for e in found] == [("b", 1), ("a", 300)]


async def test_a_dead_letter_is_retried_after_its_entry_is_trimmed(server):
    worker = await started(server, replace(GAUGE, step=lambda *given: 1 / 0))
    await worker.handle("pressure", await deliver(server, samples([5]), topic="pressure"))
    await trim(server, ["counter"], Limits())
    assert await length(server, "pressure") == 0
    [letter] = await operations.dead_letters(server, 9)
    await operations.retry_dead_letter(server, letter["id"])
    await worker.adopt(GAUGE)
    await worker.handle("pressure", await deliver(server, topic="pressure"))
    assert (await tally(server)).count == 1


async def test_a_repeated_record_is_known_for_good_and_a_reading_for_a_while(server):
    first, lasting = samples([0]), [register(pipe()), inspection(DAY), samples([1], restart=True)]
    await take_in(server, *lasting, first)
    for batch, repeats in enumerate((0, 1), 1):
        await take_in(server, *(samples([batch, n]) for n in range(5)))
        await trim(server, ["intake", "absent"], Limits(reading_ids=5))
        await take_in(server, *lasting, first)
        assert await length(server, "pressure") == 2 + 5 * batch + repeats
    assert await length(server, "inspections") == 1


async def test_what_is_set_aside_has_a_bound_that_spares_the_records(server):
    record, readings = inspection(DAY), [samples([n]) for n in range(6)]
    await take_in(server, record, *readings)
    await take_in(server, record, readings[-1])
    for raw in (record.to_json()[:-5], *"abcd"):
        await operations.set_aside(server, "mqtt", raw.encode(), "malformed")
    await trim(server, ["intake", "absent"], Limits(set_aside=3))
    status = await operations.status(server, ["intake"])
    assert (status["held"], status["dropped"]) == ({"line": 3}, {"held": 4, "dead_letters": 2})
    letters = await operations.dead_letters(server, 9)
    assert [letter["event"] for letter in letters] == [record.to_json()[:-5], "c", "d"]

    await take_in(server, register(pipe()))
    passed = await server.client.xrange(SLOT.stream("pressure"))
    assert [json.loads(row[b"event"])["id"] for _, row in passed] == [e.id for e in readings[-2:]]
    assert await length(server, "inspections") == 1
