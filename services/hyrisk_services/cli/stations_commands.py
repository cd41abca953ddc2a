"""The commands for releases and stations."""

from collections.abc import Callable

from hyrisk_services.cli import release, station

COMMANDS: tuple[Callable[..., None], ...] = (release.release, station.station)
