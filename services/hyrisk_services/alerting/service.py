import asyncio
from datetime import UTC, datetime
from functools import partial

from hyrisk.bus.connection import Server
from hyrisk.bus.service import Service
from hyrisk.bus.view import View
from hyrisk.events.envelope import digest
from hyrisk.settings import Settings
from hyrisk_services.alerting.step import LISTENS, step, subjects
from hyrisk_services.alerting.watch import Watch


def build(settings: Settings) -> Service[Watch]:
    rules = settings.alerts.rules
    return Service(
        "alerting",
        LISTENS,
        Watch,
        partial(step, rules, partial(datetime.now, UTC)),
        digest(rules.model_dump_json()),
        has_timers=True,
        is_quick=True,
        rest_s=0.25,
        subjects=subjects,
    )


async def companion(settings: Settings, server: Server, stop: asyncio.Event) -> None:
    if settings.alerts.receivers:
        from hyrisk_services.alerting.delivery import deliver

        await deliver(settings.alerts, View(server, build(settings)), stop)
