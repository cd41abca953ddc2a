"""The embedded server's folder: private to the user, and used by one `hyrisk up` at a time."""

import fcntl
import os
import tempfile
import time
from contextlib import ExitStack
from pathlib import Path

from hyrisk.errors import InputError, UnavailableError

_LONGEST_SOCKET_PATH = 100


def default_data_dir(demo: bool) -> Path:
    """The demo has a folder of its own, so that its assets never mix with real ones."""
    home = Path(os.environ.get("XDG_DATA_HOME") or Path.home() / ".local" / "share")
    return home / "hyrisk" / ("demo" if demo else "data")


def claim(directory: Path, cleanup: ExitStack) -> tuple[int, Path]:
    """Return the descriptor that holds the lock, and the path for the server's socket."""
    try:
        directory.mkdir(mode=0o700, parents=True, exist_ok=True)
        if not any(directory.iterdir()):  # A folder with other uses keeps its permissions.
            directory.chmod(0o700)
        lock = os.open(directory / "lock", os.O_CREAT | os.O_RDWR, 0o600)
    except OSError as error:
        raise InputError(f"--data-dir {directory}: {error.strerror}") from None
    cleanup.callback(os.close, lock)
    deadline = time.monotonic() + 4  # The server of a killed `up` may still be shutting down.
    while True:
        try:
            fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
            break
        except BlockingIOError:
            if time.monotonic() > deadline:
                raise UnavailableError(f"another `hyrisk up` is using {directory}") from None
            time.sleep(0.1)
    socket = directory / "server.sock"
    if len(bytes(socket)) > _LONGEST_SOCKET_PATH:
        short = cleanup.enter_context(tempfile.TemporaryDirectory(prefix="hyrisk-", dir="/tmp"))
        socket = Path(short) / socket.name
    return lock, socket
