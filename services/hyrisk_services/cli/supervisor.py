"""Keeps child processes running, and leaves none behind."""

import os
import signal
import subprocess
import time
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from types import TracebackType
from typing import Any, Self

from hyrisk_services.cli.output import note

# Leads the children's process group. Its input closes only when the supervisor is gone, however
# that came about, and it then ends the group.
_GUARD = "trap '' TERM INT HUP; read _; kill -TERM 0; sleep 3; kill -KILL 0"
_GRACE_S = 8
_STEADY_S = 10  # A child that ran this long is restarted at once; any other, ever more slowly.


@dataclass
class _Child:
    name: str
    command: Sequence[str]
    options: Mapping[str, Any]
    process: subprocess.Popen[bytes] | None = None
    started: float = 0
    restart_at: float = 0
    delay_s: float = 0


class Supervisor:
    def __init__(self) -> None:
        self._group = 0
        self._guard = _Child("guard", ["/bin/sh", "-c", _GUARD], {"stdin": subprocess.PIPE})
        self._children: list[_Child] = []
        self._launch(self._guard)

    def __enter__(self) -> Self:
        return self

    def start(self, name: str, command: Sequence[str], **options: Any) -> None:
        self._children.append(_Child(name, command, {"stdin": subprocess.DEVNULL, **options}))
        self._launch(self._children[-1])

    def _launch(self, child: _Child) -> None:
        everyone = (self._guard, *self._children)
        if not any(other.process and other.process.returncode is None for other in everyone):
            self._group = 0  # A group ends with its last member.
        child.process = subprocess.Popen(child.command, process_group=self._group, **child.options)
        child.started = time.monotonic()
        self._group = self._group or child.process.pid

    def exited(self) -> list[str]:
        """The children that are not running."""
        return [c.name for c in self._children if not c.process or c.process.poll() is not None]

    def restart_exited(self) -> None:
        now = time.monotonic()
        for child in (self._guard, *self._children):
            if child.process and (code := child.process.poll()) is not None:
                steady = now - child.started > _STEADY_S
                child.delay_s = 0 if steady else min(2 * child.delay_s + 0.1, 5)
                child.process, child.restart_at = None, now + child.delay_s
                note(f"{child.name} exited with {code}, and is restarted")
            if child.process is None and now >= child.restart_at:
                self._launch(child)

    def __exit__(
        self,
        kind: type[BaseException] | None,
        error: BaseException | None,
        traceback: TracebackType | None,
    ) -> None:
        """The server stops after the services, which commit their last work to it."""
        for stage in (False, True):
            _end([c.process for c in self._children if c.process and (c.name == "server") == stage])
        if self._guard.process:
            with suppress(ProcessLookupError):
                os.killpg(self._group, signal.SIGKILL)  # The guard, and any child of a child.
            self._guard.process.communicate()


def _end(processes: Sequence[subprocess.Popen[bytes]]) -> None:
    for process in processes:
        process.terminate()
    deadline = time.monotonic() + _GRACE_S
    for process in processes:
        try:
            process.wait(max(deadline - time.monotonic(), 0))
        except subprocess.TimeoutExpired:
            process.kill()
            process.wait()
