"""The commands for people and weather."""

from collections.abc import Callable

COMMANDS: tuple[Callable[..., None], ...] = ()
