"""Runs a sender for each receiver and partition. Each goes at its own pace, and never gives up."""

import asyncio
import logging
import ssl
from collections.abc import Awaitable, Callable
from contextlib import AsyncExitStack, suppress
from dataclasses import replace

import httpx

from hyrisk.bus.operations import SERVER_ERRORS
from hyrisk.bus.tail import Tail
from hyrisk.bus.view import View
from hyrisk.bus.worker import cancel
from hyrisk.settings.alerts import Alerts, Webhook
from hyrisk_services.alerting.alertmanager import AlertmanagerSender
from hyrisk_services.alerting.channel import Channel, NotDeliveredError
from hyrisk_services.alerting.watch import Watch
from hyrisk_services.alerting.webhook import WebhookSender

_FIRST_DELAY_S, _LONGEST_DELAY_S = 0.5, 30
_log = logging.getLogger(__name__)


async def deliver(alerts: Alerts, view: View[Watch], stop: asyncio.Event) -> None:
    async with AsyncExitStack() as cleanup:
        senders = []
        for name, receiver in alerts.receivers.items():
            trusted = ssl.create_default_context(cafile=receiver.ca_file)
            http = httpx.AsyncClient(verify=trusted, timeout=None, trust_env=False)
            await cleanup.enter_async_context(http)
            for slot in view.server.partition_slots:
                tail = Tail(view.server, slot, "alerts", name)
                channel = Channel(receiver, tail, replace(view, only=slot), http)
                if isinstance(receiver, Webhook):
                    senders.append((tail, WebhookSender(receiver, channel).turn))
                else:
                    senders.append((tail, AlertmanagerSender(receiver, channel).turn))
                await tail.join()
        tasks = [asyncio.create_task(_keep_sending(*sender)) for sender in senders]
        await stop.wait()
        await cancel(tasks)
        with suppress(*SERVER_ERRORS):
            async with asyncio.timeout(2):
                for tail, _ in senders:
                    await tail.lease(0)  # So that the next process need not wait.


async def _keep_sending(tail: Tail, turn: Callable[[], Awaitable[None]]) -> None:
    delay_s, about = _FIRST_DELAY_S, {"receiver": tail.party}
    while True:
        try:
            if not await tail.lease():
                await asyncio.sleep(2)
                continue
            await turn()
            delay_s = _FIRST_DELAY_S
            continue
        except (NotDeliveredError, *SERVER_ERRORS) as error:
            _log.warning("not delivered, trying again in %g s: %s", delay_s, error, extra=about)
        except Exception:
            _log.exception("unexpected failure, trying again in %g s", delay_s, extra=about)
        await asyncio.sleep(delay_s)
        delay_s = min(2 * delay_s, _LONGEST_DELAY_S)
