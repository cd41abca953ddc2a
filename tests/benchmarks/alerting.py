"""A first load of overdue assets, through the alerting service and the gateway to two receivers."""

import asyncio
import sys
import time
from datetime import date
from random import Random

import httpx

from hyrisk.bus.connection import connect
from hyrisk.bus.keys import Slot
from hyrisk.bus.store import entry_of
from hyrisk.bus.tail import backlog
from hyrisk.bus.worker import BATCH, CONSUMER, Worker
from hyrisk.settings import Settings
from hyrisk_services.alerting.service import build, companion
from hyrisk_services.gateway.api import create_app
from hyrisk_services.gateway.latest import SERVICE
from tests.support.fleet import pipe, register
from tests.support.live import real_server
from tests.support.plant import Receiver
from tests.support.wired import drain_states

SLOT = Slot(0)


async def take(worker, topic):
    stream = {SLOT.stream(topic): ">"}
    [(_, rows)] = await worker.server.client.xreadgroup(worker.service.name, CONSUMER, stream)
    await worker.handle(topic, [entry_of(*row) for row in rows])


async def main(count, url, hook, manager):
    overdue = pipe(id="ID", in_service=date(1990, 1, 1), target_df=0.01)
    plan = drain_states([register(overdue)], Random(1))["ID"].event.to_json()
    webhooks = {"w": {"url": hook.url, "secret": "x" * 16}}
    settings = Settings(alerts={"webhooks": webhooks, "alertmanagers": {"m": {"url": manager.url}}})
    async with connect(url) as server:
        alerting, gateway = Worker(server, SLOT, build(settings)), Worker(server, SLOT, SERVICE)
        await alerting.start()
        await gateway.start()
        stop, start_s, cpu_s = asyncio.Event(), time.monotonic(), []
        sending = asyncio.create_task(companion(settings, server, stop))
        for first in range(0, count, BATCH):
            batch = server.client.pipeline(transaction=False)
            for number in range(first, first + BATCH):
                batch.xadd(SLOT.stream("plan"), {"event": plan.replace('"ID"', f'"a{number}"')})
            await batch.execute()
            before_s = time.process_time()
            await take(alerting, "plan")
            cpu_s.append(time.process_time() - before_s)
            await take(gateway, "alerts")
            await server.client.xtrim(SLOT.stream("plan"), 0, approximate=False)
        while any((await backlog(server, "alerts")).values()):  # noqa: ASYNC110
            await asyncio.sleep(0.1)
        print(f"{count:,} assets, fired and delivered in {time.monotonic() - start_s:.0f} s")
        stop.set()
        await sending
        tenth = max(len(cpu_s) // 10, 1)
        early, late = (1000 * sum(s) / tenth / BATCH for s in (cpu_s[:tenth], cpu_s[-tenth:]))
        print(f"CPU for each plan: {early:.2f} ms in the first tenth, {late:.2f} ms in the last")
        print(f"Webhook: {len(hook.alerts):,} alerts in {len(hook.taken):,} requests")
        print(f"Alertmanager: {len({str(a['labels']) for a in manager.alerts}):,} different alerts")
        transport = httpx.ASGITransport(create_app(server, settings))
        async with httpx.AsyncClient(transport=transport, base_url="http://localhost") as http:
            for path in ("/api/v1/alerts", "/metrics"):
                await http.get(path)
                reply = (await http.get(path)).raise_for_status()
                print(f"GET {path}: {1000 * reply.elapsed.total_seconds():.0f} ms")


if __name__ == "__main__":
    with real_server() as address, Receiver() as first_receiver, Receiver() as second_receiver:
        size = int(sys.argv[1]) if sys.argv[1:] else 100_000
        asyncio.run(main(size, address, first_receiver, second_receiver))
