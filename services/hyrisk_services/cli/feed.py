"""hyrisk feed"""

import os
import runpy
from importlib import import_module
from typing import TYPE_CHECKING, Annotated

import typer

from hyrisk.errors import InputError
from hyrisk_services.cli import options

if TYPE_CHECKING:
    from hyrisk.settings import Settings

# Each is a module in feeds/ and a table in the settings, with _ for -.
_FEEDS = ("mqtt", "folder", "open-meteo")


def configured_feeds(settings: "Settings") -> list[str]:
    return [name for name in _FEEDS if getattr(settings, name.replace("-", "_"))]


def check_feeds(settings: "Settings") -> None:
    """So that a wrong feed is one message, and not a process that keeps crashing."""
    if settings.mqtt:
        import_module("hyrisk_services.feeds.mqtt").check(settings.mqtt)
    if settings.folder:
        import_module("hyrisk_services.feeds.folder").check(settings.folder)
    if settings.open_meteo:
        import_module("hyrisk_services.feeds.open_meteo_settings").polling_of(settings)


def feed(
    name: Annotated[str, typer.Argument(help=", ".join((*_FEEDS, "demo")))],
    redis_url: options.RedisUrl = None,
) -> None:
    """Run one feed on an existing server."""
    from hyrisk.bus.logs import start_logging
    from hyrisk.settings import load_settings

    name, module = name.replace("_", "-"), name.replace("-", "_")
    if name not in (*_FEEDS, "demo"):
        raise InputError(f"there is no feed {name!r}, only {', '.join(_FEEDS)} and demo")
    settings = load_settings(redis_url=redis_url)
    if name not in (*configured_feeds(settings), "demo"):
        raise InputError(f"settings: the feed needs a table named {module}. See docs/feeds.md")
    if settings.redis_url is None:
        raise InputError("a feed needs a server. Set --redis-url or HYRISK_REDIS_URL")
    os.environ["HYRISK_REDIS_URL"] = settings.redis_url.get_secret_value()
    start_logging(name, settings)
    runpy.run_module(f"hyrisk_services.feeds.{module}", run_name="__main__")
