"""The commands for people and weather."""

from collections.abc import Callable

from hyrisk_services.cli import bunkering, hra, weather

COMMANDS: tuple[Callable[..., None], ...] = (hra.hra, bunkering.bunkering, weather.weather)
