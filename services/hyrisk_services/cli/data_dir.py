"""The embedded server's folder: private to the user, and used by one `hyrisk up` at a time."""

import fcntl
import os
import tempfile
import time
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from hyrisk.errors import InputError, UnavailableError
from hyrisk_services.cli.supervisor import Supervisor

if TYPE_CHECKING:
    from hyrisk.settings import Settings

_LONGEST_SOCKET_PATH = 100
DataDir = Annotated[
    Path | None, typer.Option(help="The embedded server's data. [default: in ~/.local/share]")
]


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
    os.ftruncate(lock, 0)
    os.write(lock, bytes(socket))  # For `hyrisk export` to find.
    return lock, socket


def chosen_data_dir(settings: "Settings", demo: bool = False) -> Path:
    return (settings.data_dir or default_data_dir(demo)).expanduser().resolve()


def running_server(directory: Path) -> str | None:
    """The URL of the server that is using the folder, if one is."""
    from hyrisk.bus.embedded import socket_url

    with suppress(OSError), (directory / "lock").open("rb") as lock:
        try:
            fcntl.flock(lock, fcntl.LOCK_SH | fcntl.LOCK_NB)
        except BlockingIOError:
            return socket_url(Path(os.fsdecode(lock.read())))
    return None


def start_server(
    directory: Path, settings: "Settings", supervisor: Supervisor, cleanup: ExitStack
) -> str:
    """Returns its URL."""
    from hyrisk.bus.embedded import server_command, server_environment, socket_url

    lock, socket = claim(directory, cleanup)
    supervisor.start(
        "server",
        server_command(directory, socket, settings.server_binary),
        pass_fds=[lock],  # It shares the lock, so that no second one can start until it is gone.
        umask=0o077,
        env=server_environment(),
    )
    return socket_url(socket)
