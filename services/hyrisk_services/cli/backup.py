"""hyrisk export and hyrisk import"""

import signal
import time
from collections import deque
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from hyrisk.errors import InputError, UnavailableError
from hyrisk_services.cli import options
from hyrisk_services.cli.data_dir import DataDir, chosen_data_dir, running_server, start_server
from hyrisk_services.cli.output import note
from hyrisk_services.cli.supervisor import Supervisor

if TYPE_CHECKING:
    from hyrisk.settings import Settings


def export(
    file: Annotated[Path, typer.Argument(help="To write, such as backup.jsonl.gz.")],
    data_dir: DataDir = None,
    redis_url: options.RedisUrl = None,
) -> None:
    """Copy all stored data to a file, whether the system runs or not."""
    import asyncio

    from hyrisk.bus import archive, exporting

    settings = _settings(data_dir, redis_url)
    if file.exists() and not (file.is_file() and archive.is_export(file)):
        raise InputError(f"{file}: it exists and is not an export, so it is not replaced")
    directory = chosen_data_dir(settings)
    if not settings.redis_url and not (directory / "appendonlydir").is_dir():
        raise InputError(f"{directory} holds no data. Set --data-dir or --redis-url")
    with _server(settings) as url:
        assets = asyncio.run(exporting.export(url, file))
    note(f"Exported to {file}: {file.stat().st_size / 1e6:,.2f} MB. Assets: {assets:,}.")


def import_(
    file: Annotated[Path, typer.Argument(help="From `hyrisk export`.")],
    data_dir: DataDir = None,
    redis_url: options.RedisUrl = None,
    partitions: Annotated[
        int | None, typer.Option(min=1, max=1024, help="[default: as in the export]")
    ] = None,
) -> None:
    """Restore an export to a new folder or an empty server."""
    import asyncio

    from hyrisk.bus import archive, importing
    from hyrisk_services.cli.homes import Homes
    from hyrisk_services.cli.repartition import repartition

    settings, old = _settings(data_dir, redis_url), archive.partitions_of(file)
    new = partitions or settings.partitions or old
    homes = Homes(archive.read(file), old, new) if new != old else None

    def parts() -> Iterator[archive.Part]:
        return repartition(archive.read(file), homes, new) if homes else archive.read(file)

    deque(parts(), 0)  # Any fault in the file shows before the server is touched.
    with _server(settings) as url:
        assets = asyncio.run(importing.restore(url, parts(), new))
    note(f"Imported {file}. Assets: {assets:,}. Partitions: {new}.")


import_.__name__ = "import"  # The command is named after it.


def _settings(data_dir: Path | None, redis_url: str | None) -> "Settings":
    from hyrisk.settings import load_settings

    settings = load_settings(data_dir=data_dir, redis_url=redis_url)
    if data_dir and settings.redis_url:
        raise InputError("--data-dir and a Redis URL, by flag or setting, name two servers")
    return settings


@contextmanager
def _server(settings: "Settings") -> Iterator[str]:
    """The URL of the one that is named, or that uses the folder. If none does, one is started."""
    from hyrisk.bus.connection import answers

    directory = chosen_data_dir(settings)
    with ExitStack() as cleanup:
        usual = signal.signal(signal.SIGTERM, signal.default_int_handler)  # So that all is undone.
        cleanup.callback(signal.signal, signal.SIGTERM, usual)
        given = settings.redis_url and settings.redis_url.get_secret_value()
        if not (url := given or running_server(directory)):
            claims, supervisor = cleanup.enter_context(ExitStack()), Supervisor()
            url = start_server(directory, settings, cleanup.enter_context(supervisor), claims)
            while not supervisor.exited():
                with suppress(UnavailableError):
                    answers(url)
                    break
                time.sleep(0.05)
            else:
                raise UnavailableError(f"the server exited. See server.log in {directory}")
        yield url
