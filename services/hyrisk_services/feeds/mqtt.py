"""The MQTT feed. A message is confirmed to the broker only once the server has stored it."""

import asyncio
import logging
import time
from collections import defaultdict
from contextlib import suppress
from functools import partial
from typing import Any

from hyrisk.bus.connection import Server
from hyrisk.bus.operations import set_aside, submit
from hyrisk.bus.runner import run_feed
from hyrisk.bus.worker import persist
from hyrisk.errors import InputError
from hyrisk.events.envelope import Event, make_event
from hyrisk.settings import load_settings
from hyrisk.settings.feeds import Mqtt
from hyrisk_services.feeds.mqtt_mapping import Mapping, Sample, batch_of
from hyrisk_services.feeds.mqtt_session import MOST_IN_HAND, Received, Session, tls_context

_LULL_S, _LONGEST_BATCH_S = 0.05, 1
_LETTER_EVERY_S = 600  # For each topic: a sensor that is set up wrongly repeats itself for ever.
_log = logging.getLogger("hyrisk_services.feeds.mqtt")


def check(settings: Mqtt) -> list[Mapping]:
    tls_context(settings)
    if settings.password and not settings.username:
        raise InputError("settings, mqtt: a password needs a username")
    return [Mapping(entry) for entry in settings.topics]


async def _next_batch(inbox: asyncio.Queue[Received]) -> list[Received]:
    batch = [await inbox.get()]
    until_s = time.monotonic() + _LONGEST_BATCH_S
    with suppress(TimeoutError):
        while len(batch) < MOST_IN_HAND and time.monotonic() < until_s:
            async with asyncio.timeout(_LULL_S):
                batch.append(await inbox.get())
    return batch


def translate(
    mappings: list[Mapping], batch: list[Received]
) -> tuple[list[Event[Any]], list[tuple[Mapping, Received, str]]]:
    """The events, with one for each asset's readings; and the messages that cannot be read."""
    events, faults = [], []
    samples: dict[tuple[str, bool], list[Sample]] = defaultdict(list)
    for item in batch:
        topic, payload = item.message.topic, bytes(item.message.payload)
        # An empty payload only clears a retained message.
        if not payload or not (mapping := next((m for m in mappings if m.matches(topic)), None)):
            continue
        try:
            if mapping.given.kind == "events":
                events += mapping.events(payload)
                continue
            arrived = None if item.message.retain else item.arrived
            for sample in mapping.samples(topic, payload, arrived):
                samples[sample.asset, sample.keep_zeros].append(sample)
        except InputError as error:
            faults.append((mapping, item, str(error)))
    for (asset, _), readings in samples.items():
        data = batch_of(readings)
        events.append(make_event(data, asset, "hyrisk/mqtt", max(data.time)))
    return events, faults


async def feed(settings: Mqtt, server: Server) -> None:
    mappings, lettered_s = check(settings), dict[str, float]()
    session = Session(settings)
    try:
        while True:
            events, faults = translate(mappings, batch := await _next_batch(session.inbox))
            if events:
                await persist(partial(submit, server, events))
            for event in events:
                _log.debug("stored", extra={"event_id": event.id, "subject": event.subject})
            for mapping, item, cause in faults:
                topic, now_s = item.message.topic, time.monotonic()
                if mapping.given.kind == "events" or now_s >= lettered_s.get(topic, now_s):
                    lettered_s[topic] = now_s + _LETTER_EVERY_S
                    raw, reason = bytes(item.message.payload), f"{topic}: {cause}"
                    await persist(partial(set_aside, server, "mqtt", raw, reason))
                    _log.warning("dead letter: %s", cause, extra={"topic": topic})
            session.confirm(batch)
    finally:
        session.close()


if __name__ == "__main__":
    loaded = load_settings()
    assert loaded.mqtt, "`hyrisk feed mqtt` runs this, once it has found the settings"
    run_feed(partial(feed, loaded.mqtt), loaded)
