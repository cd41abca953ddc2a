"""FastStream brings each worker its streams' entries, in batches."""

import asyncio
import logging
import time
from collections.abc import Sequence
from functools import partial
from typing import Any, Self

from faststream import AckPolicy, StreamMessage
from faststream.redis import RedisBroker, RedisClusterBroker, StreamSub

from hyrisk.bus.connection import OPTIONS, SERVER_ERRORS, Server
from hyrisk.bus.store import Entry, entry_of
from hyrisk.bus.worker import BATCH, CONSUMER, Worker

# Under a steady feed the intake passes events on in waves. Each batch has a fixed cost in every
# service, and a trickle of single events would keep them all busy, and each waiting for a core.
_PACE_S = 0.035


def _without_traceback(record: logging.LogRecord) -> bool:
    """A server that is away, or a stop within a batch, is one line: the batch is not lost."""
    error = record.exc_info[1] if record.exc_info else None
    if isinstance(error, SERVER_ERRORS):
        record.msg = f"the server failed, trying again: {error}"
    elif isinstance(error, asyncio.CancelledError):
        record.msg = "stopped within a batch, which the next start takes up"
        record.levelno, record.levelname = logging.WARNING, "WARNING"
    else:
        return True
    record.args, record.exc_info = (), None
    return True


_log = logging.getLogger(__name__)
_log.setLevel(logging.WARNING)  # Below that, FastStream logs each batch.
_log.addFilter(_without_traceback)


class Delivery:
    def __init__(self, server: Server, workers: Sequence[Worker]) -> None:
        self._server = server
        self._broker = (RedisClusterBroker if server.is_cluster else RedisBroker)(
            server.url,
            logger=_log,
            apply_types=False,
            graceful_timeout=3,
            socket_timeout=OPTIONS["socket_timeout"],
        )
        self._subscribers = [
            _subscribe(self._broker, worker, topic) for worker in workers for topic in worker.topics
        ]

    @property
    def is_running(self) -> bool:
        """It ends if a stream is deleted."""
        return all(subscriber.running for subscriber in self._subscribers)

    async def start(self) -> None:
        """The workers must have joined their streams."""
        client: Any = await self._broker.connect()
        # FastStream would ask for the groups again, which a full server refuses.
        client.xgroup_create = lambda **_: asyncio.sleep(0)
        if not self._server.is_cluster:
            client.xreadgroup = partial(_read_group, self._server)
        await self._broker.start()

    async def stop(self) -> None:
        await self._broker.stop()


async def _read_group(
    server: Server, groupname: str, streams: dict[str, str], count: int, block: int, **_: Any
) -> Any:
    reader = "GROUP", groupname, CONSUMER, "COUNT", count, "BLOCK", block
    [reply] = await server.wire.send(("XREADGROUP", *reader, "STREAMS", *streams, ">"))
    return reply


class _Stream(StreamSub[Any]):
    def add_prefix(self, prefix: str) -> Self:
        """There is none, and FastStream would make two deep copies for each batch."""
        return self


def _subscribe(broker: RedisBroker, worker: Worker, topic: str) -> Any:
    """FastStream's own parser would strand a batch on one bad entry, so entries pass as bytes."""

    async def parse(raw: Any) -> StreamMessage[Any]:
        return StreamMessage(raw_message=raw, body=b"", message_id=topic, correlation_id=topic)

    async def decode(message: Any) -> Any:
        raw = message.raw_message
        return list(map(entry_of, raw["message_ids"], raw["data"]))

    async def handle(entries: list[Entry]) -> None:
        start = time.monotonic()
        await worker.handle(topic, entries)
        rest_s = 0 if worker.has_published else worker.service.rest_s
        if len(entries) < BATCH and (pace_s := _PACE_S if worker.service.is_intake else rest_s):
            await asyncio.sleep(start + pace_s - time.monotonic())

    stream = _Stream(
        worker.slot.stream(topic),
        group=worker.service.name,
        consumer=CONSUMER,
        batch=True,
        max_records=BATCH,
        polling_interval=3000,
    )
    subscriber = broker.subscriber(
        stream=stream, ack_policy=AckPolicy.MANUAL, parser=parse, decoder=decode, no_reply=True
    )
    subscriber(handle)
    return subscriber
