"""hyrisk serve"""

from importlib import import_module
from typing import Annotated

import typer

from hyrisk.errors import InputError
from hyrisk_services import service_names
from hyrisk_services.cli import options


def serve(
    service: Annotated[str, typer.Argument(help=", ".join(service_names()))],
    redis_url: options.RedisUrl = None,
    host: options.Host = None,
    port: options.Port = None,
    faf_model: options.FafModel = None,
    partition: Annotated[
        list[int] | None,
        typer.Option(help="A partition to serve, from 0. May be repeated. [default: all]"),
    ] = None,
) -> None:
    """Run one service on an existing server."""
    from hyrisk.bus.logs import start_logging
    from hyrisk.bus.runner import run_service
    from hyrisk.settings import load_settings

    if service not in service_names():
        raise InputError(f"there is no service {service!r}, only {', '.join(service_names())}")
    settings = load_settings(redis_url=redis_url, host=host, port=port, faf_model=faf_model)
    start_logging(service, settings)
    module = import_module(f"hyrisk_services.{service.replace('-', '_')}.service")
    companion = getattr(module, "companion", None)
    run_service(module.build(settings), settings, partition or (), companion, service_names())
