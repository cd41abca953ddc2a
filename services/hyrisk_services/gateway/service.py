import asyncio
from collections.abc import Iterator
from contextlib import contextmanager

import uvicorn

from hyrisk.bus.connection import Server
from hyrisk.bus.service import Service
from hyrisk.settings import Settings
from hyrisk_services import check_access, listen
from hyrisk_services.gateway.api import create_app
from hyrisk_services.gateway.latest import SERVICE, Latest


def build(settings: Settings) -> Service[Latest]:
    check_access(settings)
    return SERVICE


class _WebServer(uvicorn.Server):
    @contextmanager
    def capture_signals(self) -> Iterator[None]:
        """The bus handles the signals, and tells us through `stop`."""
        yield


async def companion(settings: Settings, server: Server, stop: asyncio.Event) -> None:
    config = uvicorn.Config(
        create_app(server, settings),
        log_config=None,
        access_log=False,
        timeout_graceful_shutdown=2,
        ssl_certfile=settings.tls_cert_file,
        ssl_keyfile=settings.tls_key_file,
    )
    web = _WebServer(config)
    stopping = asyncio.create_task(stop.wait())
    stopping.add_done_callback(lambda _: setattr(web, "should_exit", True))
    await web.serve([listen(settings)])
