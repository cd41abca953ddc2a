"""The commands for connecting and watching a running system."""

from collections.abc import Callable

from hyrisk_services.cli import alerts, feed

COMMANDS: tuple[Callable[..., None], ...] = (alerts.alerts, feed.feed)
