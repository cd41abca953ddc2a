"""The commands for connecting, watching and copying a running system."""

from collections.abc import Callable

from hyrisk_services.cli import alerts, backup, feed

COMMANDS: tuple[Callable[..., None], ...] = (
    alerts.alerts,
    feed.feed,
    backup.export,
    backup.import_,
)
