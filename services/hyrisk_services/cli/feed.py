"""hyrisk feed"""

import os
import runpy
from typing import TYPE_CHECKING, Annotated

import typer

from hyrisk.errors import InputError
from hyrisk_services.cli import options

if TYPE_CHECKING:
    from hyrisk.settings import Settings

# Each is a module in feeds/ and a table in the settings, with _ for -.
_FEEDS = ("open-meteo",)


def configured_feeds(settings: "Settings") -> list[str]:
    return [name for name in _FEEDS if getattr(settings, name.replace("-", "_"))]


def feed(
    name: Annotated[str, typer.Argument(help=", ".join((*_FEEDS, "demo")))],
    redis_url: options.RedisUrl = None,
) -> None:
    """Run one feed on an existing server."""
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
    runpy.run_module(f"hyrisk_services.feeds.{module}", run_name="__main__")
