"""The commands for connecting and watching a running system."""

from collections.abc import Callable

COMMANDS: tuple[Callable[..., None], ...] = ()
