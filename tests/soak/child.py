"""A service as a child of the rig. Forked with its imports done, it restarts at little cost."""

import asyncio
import os
import sys
from importlib import import_module

from hyrisk.bus import worker
from hyrisk.bus.connection import Server
from hyrisk.bus.store import Transaction
from hyrisk_services import service_names
from hyrisk_services.cli import main as command

for _name in service_names():
    import_module(f"hyrisk_services.{_name.replace('-', '_')}.service")


def main(name, environment, log, atomic, racing):
    for key in [key for key in os.environ if key.startswith("HYRISK_")]:
        del os.environ[key]
    os.environ.update(environment)
    os.dup2(os.open(log, os.O_WRONLY | os.O_APPEND | os.O_CREAT), 2)
    if racing:  # Two processes on a partition then work on the same entries at once.
        worker._PATIENCE_S = 0
        Server.needs_relay = True  # As on a cluster, where there is more to go wrong.
    if not atomic:
        _take_the_commit_apart()
    sys.argv = ["hyrisk", "serve", name]
    command.main()


def _take_the_commit_apart():
    """State and results are written first, and the input is acknowledged 50 ms later."""
    commit = Transaction.commit

    def acknowledge(self, topic, entries):
        self.owed = topic, [entry.id for entry in entries]

    async def in_two_steps(self):
        topic, ids = getattr(self, "owed", ("", ()))
        if (done := await commit(self)) and ids:
            await asyncio.sleep(0.05)
            await self._server.client.xack(self._slot.stream(topic), self._service, *ids)
        return done

    Transaction.acknowledge, Transaction.commit = acknowledge, in_two_steps
