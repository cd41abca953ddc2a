"""The delivery guarantees on a real server, with a service that counts what it is given."""

import asyncio
from dataclasses import replace
from datetime import timedelta

import pytest

from hyrisk.bus import operations
from hyrisk.bus.connection import connect, durability_warnings, without_secret
from hyrisk.bus.keys import INTAKE, LAYOUT, OUTBOX
from hyrisk.bus.relay import relay
from hyrisk.bus.service import Outcome
from hyrisk.bus.store import Store
from hyrisk.bus.view import View
from hyrisk.bus.worker import CONSUMER
from hyrisk.errors import InputError, UnavailableError
from hyrisk.events.results import DateReached
from tests.support.counter import COUNTER, SLOT, deliver, started, tally
from tests.support.fleet import DAY, event, inspection

pytestmark = pytest.mark.anyio


async def test_two_processes_given_the_same_entries_count_each_once(server):
    first, second = await started(server), await started(server)
    entries = await deliver(server, *[inspection(DAY)] * 30)
    await asyncio.gather(
        first.handle("inspections", entries[:20]), second.handle("inspections", entries[10:])
    )
    await first.handle("inspections", entries)
    assert (await tally(server)).count == 30
    assert await server.client.xlen(SLOT.stream("findings")) == 1  # It never changed.


async def test_a_commit_from_a_stale_read_does_nothing(server):
    store = Store(server, SLOT, "counter")
    (early, *_), (late, *_) = await store.begin(), await store.begin()
    early.dead_letter("", b"", "early")
    late.dead_letter("", b"", "late")
    assert [await late.commit(), await early.commit()] == [True, False]
    assert [letter["reason"] for letter in await operations.dead_letters(server, 9)] == ["late"]


async def test_a_new_process_finishes_what_a_dead_one_held(server):
    await started(server)
    await deliver(server, *[inspection(DAY)] * 700)
    await started(server)
    assert (await tally(server)).count == 700
    assert (await server.client.xpending(SLOT.stream("inspections"), "counter"))["pending"] == 0


async def test_bad_entries_are_set_aside_and_the_rest_of_their_batch_counts(server):
    worker, good = await started(server), inspection(DAY)
    bad = (b"\xff\xfe", b"[]", inspection(DAY, subject="poison"))
    await worker.handle("inspections", await deliver(server, good, *bad, good))
    assert (await tally(server)).count == 2
    reasons = [letter["reason"] for letter in await operations.dead_letters(server, 9)]
    assert [reason[:17] for reason in reasons] == [
        "it is not JSON in",
        "an event must be ",
        "ZeroDivisionError",
    ]


async def test_an_entry_that_keeps_ending_the_process_is_set_aside(server):
    await started(server)
    killer, _ = await deliver(server, inspection(DAY), inspection(DAY))
    for _ in range(5):
        await server.client.xclaim(SLOT.stream("inspections"), "counter", CONSUMER, 0, [killer.id])
    await started(server)
    [letter] = await operations.dead_letters(server, 9)
    assert ("ended 6 times" in letter["reason"], (await tally(server)).count) == (True, 1)

    assert await operations.retry_dead_letter(server, letter["id"])
    assert not await operations.retry_dead_letter(server, letter["id"])
    await (await started(server)).handle("inspections", await deliver(server))
    assert (await tally(server)).count == 2


async def test_a_new_date_reaches_every_subject_and_an_older_one_none(server):
    worker = await started(server)
    names = [f"asset-{index}" for index in range(1200)]
    await worker.handle(
        "inspections", await deliver(server, *(inspection(DAY, subject=n) for n in names))
    )
    for revision, day in ((2, DAY), (1, DAY - timedelta(1))):
        announced = event(DateReached(date=day), None, revision=revision)
        await worker.handle("date", await deliver(server, announced, topic="date"))
    await (await started(server)).refresh()  # Another process: the request is on the server.
    assert {state.day for state in await View(server, COUNTER).states(names)} == {DAY}


async def test_the_relay_repeated_after_a_crash_delivers_once(server):
    fields = {"to": 0, "topic": "register", "event": "{}"}
    await server.client.xadd(OUTBOX, fields, id="5-1")
    await relay(server)
    await server.client.delete(OUTBOX)
    for entry_id in ("5-1", "5-2", "10-0"):  # As if the first had not been trimmed.
        await server.client.xadd(OUTBOX, fields, id=entry_id)
    await asyncio.gather(relay(server), relay(server))
    assert await server.client.xlen(SLOT.stream("register")) == 3
    assert await server.client.xlen(OUTBOX) == 0


async def test_a_full_server_takes_no_part_of_a_submission(server):
    await server.client.config_set("maxmemory", 1)
    try:
        with pytest.raises(operations.SERVER_ERRORS):
            await operations.submit(server, [inspection(DAY)] * 3)
    finally:
        await server.client.config_set("maxmemory", 0)
    assert await server.client.xlen(INTAKE.stream("intake")) == 0


async def test_data_of_another_layout_is_refused(server, url):
    with pytest.raises(InputError, match="has 1 partitions"):
        await connect(url, 4).__aenter__()
    await server.client.hset(LAYOUT, "format", 2)
    with pytest.raises(InputError, match="newer HyRisk"):
        await connect(url).__aenter__()


async def test_only_a_server_that_can_lose_events_draws_a_warning(server):
    assert await durability_warnings(server) == []
    await server.client.config_set("appendfsync", "everysec")
    assert "last second" in (await durability_warnings(server))[0]
    await server.client.config_set("appendfsync", "always")


async def test_a_password_stays_out_of_messages(tmp_path):
    with pytest.raises(UnavailableError) as raised:
        await connect(f"unix://user:secret@{tmp_path}/absent.sock").__aenter__()
    assert "secret" not in str(raised.value)
    assert without_secret("unix:///s.sock?password=secret&db=1") == "unix:///s.sock?password=&db=1"


async def test_entries_count_in_order_whichever_process_commits_first(server, monkeypatch):
    monkeypatch.setattr("hyrisk.bus.worker._PATIENCE_S", 0.1)
    taken = []

    def step(states, events, today):
        taken.extend(item.key for item in events)
        return Outcome()

    first, second = [await started(server, replace(COUNTER, step=step)) for _ in range(2)]
    early = await deliver(server, inspection(DAY, subject="early"))
    await second.handle("inspections", await deliver(server, inspection(DAY, subject="late")))
    await first.handle("inspections", early)
    assert taken == ["early", "late"]


async def test_a_retry_reaches_only_the_service_that_failed(server):
    failing = await started(server, replace(COUNTER, name="other", step=lambda *given: 1 / 0))
    worker = await started(server)
    await worker.handle("inspections", await deliver(server, inspection(DAY)))
    await failing.handle("inspections", await deliver(server, reader="other"))
    [letter] = await operations.dead_letters(server, 9)
    await operations.retry_dead_letter(server, letter["id"])
    await failing.adopt(mended := replace(COUNTER, name="other"))
    await worker.handle("inspections", await deliver(server))
    await failing.handle("inspections", await deliver(server, reader="other"))
    [other] = await View(server, mended).states(["line"])
    assert ((await tally(server)).count, other.count) == (1, 1)
