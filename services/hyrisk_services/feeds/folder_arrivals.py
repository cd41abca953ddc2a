"""Tells when a file in the watched folder is whole."""

import fcntl
import os
import re
import signal
import stat
import sys
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

from hyrisk.settings.feeds import Folder

OPTIONS, MAPPING = "options.toml", "mapping.toml"
DONE, FAILED = "done", "failed"
_UNFINISHED = re.compile(r"[.~].*|.*(~|\.(part|partial|filepart|crdownload|download|te?mp))", re.I)
Signature = tuple[int, ...]


def signature(path: Path) -> Signature | None:
    """It changes with any write. None for all but a plain file: a link could lead anywhere."""
    with suppress(OSError):
        if stat.S_ISREG((found := path.lstat()).st_mode):
            return found.st_ino, found.st_size, found.st_mtime_ns, found.st_ctime_ns
    return None


def is_being_written(path: Path) -> bool:
    """Whether a process on this machine has it open for writing. Only Linux tells."""
    if sys.platform != "linux":
        return False
    try:
        with path.open("rb") as file:
            # The kernel refuses a read lease while there is a writer. It signals a lease's holder
            # when one comes, so that signal is set to one that is ignored.
            fcntl.fcntl(file, fcntl.F_SETSIG, signal.SIGURG)
            fcntl.fcntl(file, fcntl.F_SETLEASE, fcntl.F_RDLCK)
            return False
    except OSError as error:
        # Another user's file and a network share refuse leases too, whether or not it is open.
        with suppress(OSError):
            if isinstance(error, BlockingIOError) and os.major(path.stat().st_dev):  # A disk.
                return True
        return _has_a_writer_in_view(path)


def _has_a_writer_in_view(path: Path) -> bool:
    target = path.resolve()
    for process in Path("/proc").glob("[0-9]*"):
        with suppress(OSError):
            for link in (process / "fd").iterdir():
                with suppress(OSError):
                    if link.readlink() == target and link.lstat().st_mode & stat.S_IWUSR:
                        return True
    return False


class Arrivals:
    def __init__(self, settings: Folder) -> None:
        self._settings = settings
        self._seen: dict[Path, tuple[Signature, float]] = {}

    def marker(self, path: Path) -> Path | None:
        return path.with_name(path.name + mark) if (mark := self._settings.marker) else None

    def _files(self) -> Iterator[Path]:
        root, mark = self._settings.path, self._settings.marker
        for folder, folders, names in os.walk(root):
            passed = (DONE, FAILED) if Path(folder) == root else ()
            folders[:] = [n for n in folders if n not in passed and not _UNFINISHED.fullmatch(n)]
            for name in names:
                is_ours = name in (OPTIONS, MAPPING) or (mark and name.endswith(mark))
                if not (is_ours or _UNFINISHED.fullmatch(name)):
                    yield Path(folder, name)

    def whole(self, now_s: float) -> list[tuple[Path, Signature]]:
        """The files that have stood unchanged while we watched, the oldest first.

        A file's own times prove nothing: a copy keeps the original's.
        """
        before, self._seen, ready = self._seen, {}, []
        for path in self._files():
            if not (found := signature(path)) or not found[1]:
                continue
            known, since_s = before.get(path, (found, now_s))
            self._seen[path] = found, (since_s := since_s if known == found else now_s)
            marker = self.marker(path)
            is_settled = now_s - since_s >= self._settings.settle_s
            if is_settled and (not marker or marker.exists()) and not is_being_written(path):
                ready.append((path, found))
        return sorted(ready, key=lambda pair: (pair[1][2], pair[0]))

    def leave(self, path: Path) -> None:
        """Do not offer it again until it changes."""
        self._seen[path] = self._seen[path][0], float("inf")
