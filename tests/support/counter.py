"""A service that counts what it is given, for tests of the bus."""

from datetime import date

from pydantic import BaseModel

from hyrisk.bus.keys import Slot
from hyrisk.bus.service import Outcome, Result, Service
from hyrisk.bus.view import View
from hyrisk.bus.worker import CONSUMER, Worker, entry_of
from hyrisk.events.results import DateReached, Findings
from hyrisk.models.survey import Inspection

SLOT = Slot(0)


class Tally(BaseModel):
    count: int = 0
    day: date | None = None


def step(states, events, today):
    for item in events:
        if item.subject == "poison":
            raise ZeroDivisionError("on purpose")
        states.setdefault(item.key, Tally()).count += 1
    for state in states.values():
        state.day = today
    return Outcome(states, [Result(key, Findings()) for key in states])


COUNTER = Service("counter", (Inspection, DateReached), Tally, step)


async def started(server, service=COUNTER):
    worker = Worker(server, SLOT, service)
    await worker.start()
    return worker


async def deliver(server, *items, topic="inspections", reader="counter"):
    """Add entries, and read them as a process would that then does nothing."""
    stream = SLOT.stream(topic)
    for item in items:
        await server.client.xadd(
            stream, {"event": item if isinstance(item, bytes) else item.to_json()}
        )
    [(_, entries)] = await server.client.xreadgroup(reader, CONSUMER, {stream: ">"})
    return [entry_of(*entry) for entry in entries]


async def tally(server, subject="line"):
    [state] = await View(server, COUNTER).states([subject])
    return state
