"""Awkward names stay text, in the metrics, the API and both kinds of receiver."""

import asyncio
from random import Random
from urllib.parse import quote

import httpx
import pytest
from prometheus_client.parser import text_string_to_metric_families

from hyrisk.bus.connection import connect
from hyrisk.bus.keys import Slot
from hyrisk.bus.store import entry_of
from hyrisk.bus.worker import CONSUMER, Worker
from hyrisk.settings import Settings
from hyrisk_services.alerting.service import build, companion
from hyrisk_services.gateway.api import create_app
from hyrisk_services.gateway.latest import SERVICE
from tests.support.fleet import pipe, register
from tests.support.live import real_server, until
from tests.support.plant import Receiver
from tests.support.wired import drain_states

NAMES = {"<script>x</script>", "=1+1", 'a"b\\n', "n:1/Ø?#%41"}
SLOT = Slot(0)


async def take(worker, topic):
    stream = {SLOT.stream(topic): ">"}
    [(_, rows)] = await worker.server.client.xreadgroup(worker.service.name, CONSUMER, stream)
    await worker.handle(topic, [entry_of(*row) for row in rows])


async def raise_alerts(server):
    alerting, gateway = Worker(server, SLOT, build(Settings())), Worker(server, SLOT, SERVICE)
    await alerting.start()
    await gateway.start()
    fleet = register(*(pipe(id=name, target_df=0.01) for name in sorted(NAMES)))
    states = drain_states([fleet], Random(1))
    for name in NAMES:
        await server.client.xadd(SLOT.stream("plan"), {"event": states[name].event.to_json()})
    await take(alerting, "plan")
    await take(gateway, "plan")
    await take(gateway, "alerts")


@pytest.mark.anyio
@pytest.mark.parametrize("anyio_backend", ["asyncio"])
async def test_names_come_out_as_they_went_in(anyio_backend):
    with real_server() as url, Receiver() as hook, Receiver() as manager:
        webhooks = {"w": {"url": hook.url, "secret": "x" * 16}}
        managers = {"m": {"url": manager.url}}
        settings = Settings(alerts={"webhooks": webhooks, "alertmanagers": managers})
        async with connect(url) as server:
            await raise_alerts(server)
            stop = asyncio.Event()
            sending = asyncio.create_task(companion(settings, server, stop))
            await asyncio.to_thread(until, lambda: hook.alerts and manager.alerts, 30)
            stop.set()
            await sending
            assert {alert["subject"] for alert in hook.alerts} == NAMES
            assert {alert["labels"]["subject"] for alert in manager.alerts} == NAMES

            transport = httpx.ASGITransport(create_app(server, settings))
            async with httpx.AsyncClient(transport=transport, base_url="http://localhost") as http:
                families = text_string_to_metric_families((await http.get("/metrics")).text)
                labels = [sample.labels for family in families for sample in family.samples]
                assert {found["asset"] for found in labels if "asset" in found} == NAMES
                for alert in hook.alerts:
                    path = f"/api/v1/alerts/{quote(alert['id'], safe='')}/acknowledge"
                    assert (await http.post(path)).json()["id"] == alert["id"]
