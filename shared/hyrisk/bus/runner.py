"""Runs a service: its workers, their chores, and a heartbeat that shows it alive."""

import asyncio
import gc
import signal
from collections.abc import Awaitable, Callable, Coroutine, Sequence
from contextlib import suppress
from datetime import UTC, datetime
from functools import partial
from typing import Any

import uvloop

from hyrisk.bus.connection import SERVER_ERRORS, Server, connect, durability_warnings
from hyrisk.bus.delivery import Delivery
from hyrisk.bus.keys import INTAKE, Slot
from hyrisk.bus.service import Service
from hyrisk.bus.trimming import trim
from hyrisk.bus.worker import Worker, cancel, persist
from hyrisk.errors import InputError, UnavailableError, warn
from hyrisk.events.envelope import make_event
from hyrisk.events.results import DateReached
from hyrisk.settings import Settings

_BEAT_S = 2
_ALIVE_S = 8
_TRIM_S = 3
_ABANDONED_MS = 10_000

# Runs beside the service in its process, and returns once the event is set.
Companion = Callable[[Settings, Server, asyncio.Event], Awaitable[None]]


def run_service(
    service: Service[Any],
    settings: Settings,
    partitions: Sequence[int] = (),
    companion: Companion | None = None,
    services: Sequence[str] = (),
) -> None:
    """Serve the given partitions, or all of them, until SIGINT or SIGTERM.

    `services` names all that there are, for which trimming waits.
    """
    if settings.redis_url is None:
        raise InputError("a service needs a server. Set --redis-url or HYRISK_REDIS_URL")

    async def main(url: str) -> None:
        stop = asyncio.Event()
        for number in (signal.SIGINT, signal.SIGTERM):
            asyncio.get_running_loop().add_signal_handler(number, stop.set)
        async with connect(url, settings.partitions, settings.limits.backlog) as server:
            for warning in await durability_warnings(server) if service.is_intake else ():
                warn(warning)
            jobs = [serve(server, service, settings, stop, partitions, services)]
            await asyncio.gather(*jobs, *([companion(settings, server, stop)] if companion else []))

    # A batch makes many objects and hardly a cycle, and the collector would only search them.
    gc.freeze()
    gc.set_threshold(100_000, 10, 10)
    try:
        uvloop.run(main(settings.redis_url.get_secret_value()))
    except SERVER_ERRORS as error:
        raise UnavailableError(f"{service.name} lost the server: {error}") from None


def _touch(settings: Settings) -> None:
    """For a container's health check, which then need not start Python."""
    if settings.heartbeat_file:
        try:
            settings.heartbeat_file.touch()
        except OSError as error:
            raise InputError(f"settings, heartbeat_file: {error.strerror}") from None


def run_feed(feed: Callable[[Server], Coroutine[Any, Any, None]], settings: Settings) -> None:
    """Run a feed until SIGINT or SIGTERM, which cancel it."""
    if settings.redis_url is None:
        raise InputError("a feed needs a server. Set --redis-url or HYRISK_REDIS_URL")

    async def beat(server: Server) -> None:
        while True:
            with suppress(*SERVER_ERRORS):
                if settings.heartbeat_file and await server.client.ping():
                    _touch(settings)
            await asyncio.sleep(_ALIVE_S)

    async def main(url: str) -> None:
        async with connect(url, settings.partitions, settings.limits.backlog) as server:
            stop = asyncio.Event()
            for number in (signal.SIGINT, signal.SIGTERM):
                asyncio.get_running_loop().add_signal_handler(number, stop.set)
            tasks = [asyncio.create_task(job) for job in (feed(server), beat(server), stop.wait())]
            done, _ = await asyncio.wait(tasks, return_when=asyncio.FIRST_COMPLETED)
            await cancel(tasks)
            for task in done:
                task.result()

    asyncio.run(main(settings.redis_url.get_secret_value()))


async def serve(
    server: Server,
    service: Service[Any],
    settings: Settings,
    stop: asyncio.Event,
    partitions: Sequence[int] = (),
    services: Sequence[str] = (),
) -> None:
    if any(not 0 <= partition < server.partitions for partition in partitions):
        raise InputError(f"the partitions run from 0 to {server.partitions - 1}")
    slots = [INTAKE] if service.is_intake else list(map(Slot, partitions)) or server.partition_slots
    workers = [Worker(server, slot, service) for slot in slots]
    delivery = Delivery(server, workers)
    beats = [slot.key("alive", service.name) for slot in slots]

    async def heartbeat() -> None:
        while delivery.is_running:
            for key in beats:
                await persist(partial(server.even_if_full, "SET", key, 1, "EX", _ALIVE_S))
            _touch(settings)
            await asyncio.sleep(_BEAT_S)
        raise UnavailableError(f"a stream of {service.name} was deleted on the server")

    async def work() -> None:
        for worker in workers:
            await worker.start()
        if service.is_intake:
            await _announce_date(workers[0], settings)
        await delivery.start()
        chores = [_keep_house(worker) for worker in workers]
        if service.work:
            chores += [worker.do_jobs(service.work) for worker in workers]
        if service.is_intake:
            chores += [_keep_date(workers[0], settings), _keep_trim(server, services, settings)]
        await asyncio.gather(heartbeat(), *chores)

    working, stopping = asyncio.create_task(work()), asyncio.create_task(stop.wait())
    try:
        await asyncio.wait([working, stopping], return_when=asyncio.FIRST_COMPLETED)
        if working.done():
            working.result()
    finally:
        working.cancel()
        stopping.cancel()
        with suppress(*SERVER_ERRORS, TimeoutError):
            async with asyncio.timeout(4):
                await delivery.stop()
                await server.client.delete(*beats)


async def _keep_house(worker: Worker) -> None:
    while True:
        worker.refresh_due.clear()
        if renewed := worker.service.renew():
            await persist(partial(worker.adopt, renewed))
        await persist(worker.refresh)
        await persist(lambda: worker.recover(_ABANDONED_MS))
        if worker.service.has_timers:
            await persist(worker.wake)
        with suppress(TimeoutError):
            await asyncio.wait_for(worker.refresh_due.wait(), 5)


async def _keep_trim(server: Server, services: Sequence[str], settings: Settings) -> None:
    while services:
        await asyncio.sleep(_TRIM_S)
        await persist(partial(trim, server, services, settings.limits))


async def _announce_date(intake: Worker, settings: Settings) -> None:
    today = DateReached(date=settings.current_date())
    await intake.inject(make_event(today, None, "hyrisk/clock", datetime.now(UTC)))


async def _keep_date(intake: Worker, settings: Settings) -> None:
    """A date that has not changed is not published again, so it is safe to announce often."""
    while True:
        await asyncio.sleep(60 - datetime.now(UTC).second)
        await _announce_date(intake, settings)
