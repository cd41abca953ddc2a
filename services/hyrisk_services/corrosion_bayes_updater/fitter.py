"""Samples in a process of its own, so that neither its time nor its crash reaches the service."""

import asyncio
import logging
import os
import sys
import threading
import time
from contextlib import suppress

from hyrisk.events.corrosion import FitInput, Fitted
from hyrisk.events.envelope import record_digest
from hyrisk.models.choices import Choices

_ATTEMPTS, _YIELDING_S, _TIMEOUT_S = 3, 600, 1800
_log = logging.getLogger(__name__)


class Fitter:
    """The process starts with the first fit, and stays, since compiling takes half a minute."""

    def __init__(self, choices: Choices, niceness: int) -> None:
        self._choices, self._niceness = choices.model_dump_json(), niceness
        self._process: asyncio.subprocess.Process | None = None
        self._lock = asyncio.Lock()

    async def fit(self, job: bytes) -> Fitted:
        async with self._lock:
            for _ in range(_ATTEMPTS):
                patience_s = _YIELDING_S if self._niceness else _TIMEOUT_S
                try:
                    answer = await asyncio.wait_for(self._ask(job), patience_s)
                    return Fitted.model_validate_json(answer)
                except TimeoutError:
                    self._stop_yielding()
                except (OSError, ValueError):
                    pass
                if self._process and self._process.returncode is None:
                    with suppress(ProcessLookupError):
                        self._process.kill()
                self._process = None
        flag = f"The sampler failed {_ATTEMPTS} times, and the last good fit stands."
        return Fitted(input_digest=record_digest(FitInput.model_validate_json(job)), flags=[flag])

    def _stop_yielding(self) -> None:
        """Where other work keeps every core busy, a process that gives way gets next to nothing."""
        if self._niceness:
            _log.warning("a fit took over %g s, so fits no longer give way", _YIELDING_S)
        self._niceness = 0

    async def _ask(self, job: bytes) -> bytes:
        if self._process is None:
            pipe = asyncio.subprocess.PIPE
            arguments = ("-P", "-m", __name__, self._choices, str(self._niceness))
            self._process = await asyncio.create_subprocess_exec(
                sys.executable, *arguments, stdin=pipe, stdout=pipe, limit=2**24
            )
        assert self._process.stdin
        assert self._process.stdout
        self._process.stdin.write(job + b"\n")
        await self._process.stdin.drain()
        return await self._process.stdout.readline()


def _end_with(parent: int) -> None:
    while os.getppid() == parent:
        time.sleep(0.5)
    os._exit(0)


def _answer_jobs() -> None:
    os.nice(int(sys.argv[2]))  # First, since the imports alone keep a core busy for seconds.
    from hyrisk.inference.fitting import fit_all

    threading.Thread(target=_end_with, args=[os.getppid()], daemon=True).start()
    answers = os.fdopen(os.dup(1), "w")
    os.dup2(2, 1)  # Whatever a library prints must not pass for an answer.
    choices = Choices.model_validate_json(sys.argv[1])
    for job in sys.stdin.buffer:
        fitted = fit_all(FitInput.model_validate_json(job), choices)
        print(fitted.model_dump_json(), file=answers, flush=True)


if __name__ == "__main__":
    _answer_jobs()
