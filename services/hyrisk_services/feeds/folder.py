"""The watched folder. A file is stored whole, and only then moved to done/; or else to failed/."""

import asyncio
import logging
import os
import time
import warnings
from datetime import UTC, datetime
from functools import partial
from pathlib import Path
from typing import Any

from hyrisk.bus.connection import Server
from hyrisk.bus.operations import set_aside, submit
from hyrisk.bus.runner import run_feed
from hyrisk.bus.worker import persist
from hyrisk.errors import InputError, InputWarning
from hyrisk.events.envelope import Event
from hyrisk.settings import load_settings
from hyrisk.settings.feeds import Folder
from hyrisk_services.feeds.folder_arrivals import (
    DONE,
    FAILED,
    Arrivals,
    Signature,
    is_being_written,
    signature,
)

_log = logging.getLogger("hyrisk_services.feeds.folder")


def check(settings: Folder) -> None:
    if not (settings.path.is_dir() and os.access(settings.path, os.R_OK | os.W_OK | os.X_OK)):
        raise InputError(
            f"settings, folder.path: {settings.path} is not a folder that we can write"
        )


def _read(root: Path, path: Path) -> tuple[list[Event[Any]], str | None, list[str]]:
    """The events, or else why there are none; and the warnings."""
    from hyrisk_services.feeds.folder_reading import read_file  # The readers take long to load.

    events, fault = [], None
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", InputWarning)
        try:
            events = read_file(root, path)
        except InputError as error:
            fault = str(error)
        except Exception as error:  # Or the same file would end the feed at every start.
            _log.exception("unexpected failure", extra={"file": path})
            fault = f"{type(error).__name__}: {error}"
    return events, fault, [str(w.message) for w in caught if w.category is InputWarning]


async def take(root: Path, path: Path, before: Signature, server: Server) -> tuple[str, str] | None:
    """Where the file goes, and its report. None if it was written to meanwhile."""
    events, fault, cautions = await asyncio.to_thread(_read, root, path)
    if signature(path) != before or is_being_written(path):
        return None
    about = {"file": path.relative_to(root)}
    if fault:
        reason = f"{about['file']}: {fault}".encode(errors="replace").decode()
        await persist(partial(set_aside, server, "folder", b"", reason))
        _log.warning("refused: %s", fault, extra=about)
        return FAILED, f"error: {fault}\n"
    await persist(partial(submit, server, events))
    _log.info("events stored: %d", len(events), extra=about | {"event_id": events[0].id})
    for caution in cautions:
        _log.warning("%s", caution, extra=about)
    lines = [f"warning: {text}" for text in cautions] + [f"stored: {event.id}" for event in events]
    return DONE, "\n".join(lines) + "\n"


def _file_away(root: Path, path: Path, where: str, report: str) -> None:
    """A folder for each moment, so that no file replaces another, and each keeps its name."""
    target = root / where / f"{datetime.now(UTC):%Y%m%dT%H%M%S.%fZ}" / path.relative_to(root)
    target.parent.mkdir(parents=True)
    path.rename(target)
    (target.parent / f"{path.stem[:50]}.report").write_text(report, "utf-8", "replace")


async def feed(settings: Folder, server: Server) -> None:
    check(settings)
    root, arrivals = settings.path, Arrivals(settings)
    while True:
        for path, before in arrivals.whole(time.monotonic()):
            if (verdict := await take(root, path, before, server)) and signature(path) == before:
                try:
                    _file_away(root, path, *verdict)
                    if marker := arrivals.marker(path):
                        marker.unlink(missing_ok=True)
                except OSError as error:
                    arrivals.leave(path)
                    _log.error("it cannot be moved: %s", error.strerror, extra={"file": path})
        await asyncio.sleep(min(settings.settle_s / 2, 5))


if __name__ == "__main__":
    loaded = load_settings()
    assert loaded.folder, "`hyrisk feed folder` runs this, once it has found the settings"
    run_feed(partial(feed, loaded.folder), loaded)
