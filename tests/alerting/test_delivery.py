"""The alerting service on a real server, with receivers that fail."""

import asyncio
import base64
import hashlib
import hmac
import time
from contextlib import asynccontextmanager
from datetime import UTC, datetime

import pytest

from hyrisk.bus.connection import connect
from hyrisk.bus.keys import Slot
from hyrisk.bus.store import entry_of
from hyrisk.bus.tail import backlog
from hyrisk.bus.view import View
from hyrisk.bus.worker import CONSUMER, Worker
from hyrisk.events.alerts import Alert
from hyrisk.events.results import AssetRegistered
from hyrisk.settings import Settings
from hyrisk_services.alerting.alertmanager import _postable
from hyrisk_services.alerting.service import build, companion
from hyrisk_services.alerting.webhook import signed_headers
from tests.support.fleet import event, pipe
from tests.support.live import real_server, until
from tests.support.plant import Receiver, pressures

SECRET, SLOT = "sixteen-letters-or-more", Slot(0)
pytestmark = pytest.mark.anyio


@pytest.fixture
def anyio_backend():
    return "asyncio"


@pytest.fixture(scope="module")
def url():
    with real_server() as address:
        yield address


@pytest.fixture
async def server(url):
    async with connect(url) as connected:
        yield connected
        await connected.client.flushall()


async def give(worker, topic, events):
    client, stream = worker.server.client, SLOT.stream(topic)
    for item in events:
        await client.xadd(stream, {"event": item.to_json()})
    [(_, entries)] = await client.xreadgroup("alerting", CONSUMER, {stream: ">"})
    await worker.handle(topic, [entry_of(*entry) for entry in entries])


async def plant(server, names=("line",), **rules):
    worker = Worker(server, SLOT, build(Settings(alerts={"rules": rules})))
    await worker.start()
    rows = [event(AssetRegistered(asset=pipe(id=name)), name, revision=1) for name in names]
    await give(worker, "register", rows)
    return worker


async def read(worker, value, names=("line",)):
    now = datetime.now(UTC)
    await give(worker, "pressure", [pressures((now, value), subject=name) for name in names])


@asynccontextmanager
async def sending(server, webhooks=(), **manager):
    hooks = {f"w{n}": {"url": hook.url, "secret": SECRET} for n, hook in enumerate(webhooks)}
    alerts = {"webhooks": hooks, "alertmanagers": {"m": manager} if manager else {}}
    settings, stop = Settings(alerts=alerts), asyncio.Event()
    task = asyncio.create_task(companion(settings, server, stop))
    while settings.alerts.receivers.keys() - await backlog(server, "alerts") and not task.done():  # noqa: ASYNC110
        await asyncio.sleep(0.01)
    try:
        yield
    finally:
        stop.set()
        await task


async def soon(condition):
    await asyncio.to_thread(until, condition, 30)


def told(receiver):
    return [(alert["id"], alert["state"]) for alert in receiver.alerts]


def test_the_signature_is_that_of_a_peer():
    """The value is from the Python package standardwebhooks."""
    headers = signed_headers(b"k" * 24, "m1", 1_700_000_000, b'{"a": 1}')
    assert headers["webhook-signature"] == "v1,nzQA7ov8v53/kmyka6UGveHlKBEHcBr9kM3KaDZrUn0="


async def test_dead_receivers_lose_nothing_over_a_restart_and_hold_up_nobody(server):
    story = [("overpressure:1:line", "firing"), ("overpressure:1:line", "resolved")]
    worker = await plant(server)
    with Receiver() as hung, Receiver() as failing, Receiver() as well:
        failing.status = 500
        hung.awake.clear()
        async with sending(server, [hung, failing, well]):
            await read(worker, 9)
            await read(worker, 5)
            await soon(lambda: told(well) == story and failing.refused)
            assert (await backlog(server, "alerts"))["webhook/w1"] == 2
        hung.status, failing.status = 500, 200
        hung.awake.set()
        await soon(lambda: hung.refused)
        hung.status = 200
        async with sending(server, [hung, failing, well]):
            await soon(lambda: len(told(hung)) == len(told(failing)) == 2)
        assert told(hung) == told(failing) == told(well) == story

    headers, body = failing.taken[0]
    assert headers["webhook-id"] == failing.refused[0][0]["webhook-id"]
    signed = f"{headers['webhook-id']}.{headers['webhook-timestamp']}.".encode() + body
    wanted = base64.b64encode(hmac.new(SECRET.encode(), signed, hashlib.sha256).digest())
    assert headers["webhook-signature"] == f"v1,{wanted.decode()}"


async def test_a_new_receiver_gets_what_is_open_and_two_processes_send_it_once(server):
    worker = await plant(server, names := ("a", "b"))
    await read(worker, 9, names)
    await read(worker, 5, ["a"])
    with Receiver() as new:
        async with sending(server, [new]), sending(server, [new]):
            await soon(lambda: new.taken)
            await read(worker, 5, ["b"])
            await soon(lambda: len(told(new)) >= 2)
        assert told(new) == [("overpressure:1:b", "firing"), ("overpressure:1:b", "resolved")]


def standing(manager):
    """The subjects that an Alertmanager would hold as firing."""
    ends = {a["labels"]["subject"]: datetime.fromisoformat(a["endsAt"]) for a in manager.alerts}
    return {subject for subject, end in ends.items() if end > datetime.now(UTC)}


async def test_alertmanager_hears_again_and_of_a_flood_only_the_oldest(server):
    worker = await plant(server, names := [f"p{n:02}" for n in range(30)])
    with Receiver() as manager:
        async with sending(server, url=manager.url, repeat_s=0.2, hold_s=0, most_per_rule=2):
            await read(worker, 9, ["p29"])
            await read(worker, 9, names)
            for _ in range(2):
                await soon(lambda: standing(manager) == {"p29", "p00", "(more in p0)"})
                assert any(a["annotations"]["summary"][:7] == "28 more" for a in manager.alerts)
                manager.taken.clear()
            await soon(lambda: len(standing(manager)) == 3)
            await read(worker, 5, names)
            await soon(lambda: not standing(manager))


async def test_a_brief_alert_stands_in_alertmanager_long_enough_to_be_told(server):
    worker = await plant(server)
    with Receiver() as manager:
        async with sending(server, url=manager.url, hold_s=1):
            start_s = time.monotonic()
            await read(worker, 9)
            await read(worker, 5)
            await soon(lambda: manager.taken and not standing(manager))
            assert time.monotonic() - start_s >= 1
        assert [a["annotations"]["state"] for a in manager.alerts][-2:] == ["firing", "resolved"]


async def test_a_timer_waits_for_the_readings_that_are_under_way(server):
    async def is_silent():
        await worker.wake()
        [watch] = await View(server, worker.service).states(["line"])
        return bool(watch.open("silent_sensor"))

    worker = await plant(server, silent_sensor={"after_s": 1})
    await read(worker, 5)
    blank = pressures((datetime.now(UTC), None))
    await server.client.xadd(SLOT.stream("pressure"), {"event": blank.to_json()})
    await asyncio.sleep(1.1)
    assert not await is_silent()
    await give(worker, "pressure", [])
    assert await is_silent()


@pytest.mark.parametrize(("rule", "is_new"), [("immediate_repair", True), ("overpressure", False)])
def test_a_further_repair_is_new_to_alertmanager_and_a_pressure_that_returns_is_not(rule, is_new):
    now = datetime.now(UTC)
    given = dict.fromkeys(Alert.model_fields) | {"rule": rule, "subject": "a:b", "since": now}
    given |= {"severity": "critical", "state": "firing", "message": "Why."}
    first, second = (_postable(Alert(**given | {"id": f"{rule}:{n}:a:b"}), now) for n in (1, 2))
    assert (first["labels"] != second["labels"]) == is_new
