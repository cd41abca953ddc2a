"""The commands for releases and stations."""

from collections.abc import Callable

COMMANDS: tuple[Callable[..., None], ...] = ()
