import asyncio
import logging
import threading
from dataclasses import replace

import pytest

from hyrisk.bus.delivery import Delivery
from tests.support.counter import COUNTER, SLOT, started, tally
from tests.support.fleet import DAY, inspection

pytestmark = pytest.mark.anyio


async def test_a_stop_within_a_batch_is_one_line_and_loses_nothing(server, caplog):
    begun, stopped = threading.Event(), threading.Event()

    def slow(*given):
        begun.set()
        stopped.wait(60)
        return COUNTER.step(*given)

    delivery = Delivery(server, [await started(server, replace(COUNTER, step=slow))])
    await delivery.start()
    await server.client.xadd(SLOT.stream("inspections"), {"event": inspection(DAY).to_json()})
    assert await asyncio.to_thread(begun.wait, 60)
    await delivery.stop()
    stopped.set()

    await started(server)
    assert (await tally(server)).count == 1
    [record] = caplog.records
    assert (record.levelno, record.exc_info) == (logging.WARNING, None)
    assert "stopped within a batch" in record.getMessage()
