"""The commands for connecting and watching a running system."""

from collections.abc import Callable

from hyrisk_services.cli import feed

COMMANDS: tuple[Callable[..., None], ...] = (feed.feed,)
