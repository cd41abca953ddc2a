"""hyrisk up"""

import os
import signal
import sys
import time
from collections.abc import Callable
from contextlib import ExitStack
from typing import Annotated

import typer

from hyrisk.errors import UnavailableError
from hyrisk_services import listen, service_names
from hyrisk_services.cli import options
from hyrisk_services.cli.data_dir import DataDir, chosen_data_dir, start_server
from hyrisk_services.cli.feed import check_feeds, configured_feeds
from hyrisk_services.cli.output import note
from hyrisk_services.cli.supervisor import Supervisor

# -P keeps the working folder off the import path, where a user's file could shadow a module.
_PYTHON = (sys.executable, "-P", "-m")


def up(
    demo: Annotated[bool, typer.Option("--demo", help="Feed it a made-up example fleet.")] = False,
    data_dir: DataDir = None,
    host: options.Host = None,
    port: options.Port = None,
    redis_url: options.RedisUrl = None,
    faf_model: options.FafModel = None,
) -> None:
    """Run every service, each in its own process, until Ctrl-C."""
    signals: list[int] = []
    for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
        if number != signal.SIGHUP or signal.getsignal(number) != signal.SIG_IGN:  # As by nohup.
            signal.signal(number, lambda received, _: signals.append(received))
    from hyrisk.bus.connection import check_server, without_secret
    from hyrisk.settings import load_settings

    settings = load_settings(
        data_dir=data_dir, host=host, port=port, redis_url=redis_url, faf_model=faf_model
    )
    if settings.faf_model:
        from hyrisk.learning.predictor import Predictor

        Predictor(
            settings.faf_model
        )  # So that a wrong path is one message, not a crashing service.
        os.environ["HYRISK_FAF_MODEL"] = str(settings.faf_model)
    check_feeds(settings)
    listen(settings).close()
    with ExitStack() as cleanup, Supervisor() as supervisor:

        def wait_for(ready: Callable[[], object]) -> None:
            while not signals:
                try:
                    if ready():
                        return
                except UnavailableError:
                    pass
                if "server" in supervisor.exited():
                    raise UnavailableError(f"the server exited. See server.log in {directory}")
                supervisor.restart_exited()
                time.sleep(0.1)
            raise typer.Exit

        directory = None
        if settings.redis_url:
            url = settings.redis_url.get_secret_value()
            check_server(url, settings.partitions)
        else:
            directory = chosen_data_dir(settings, demo)
            url = start_server(directory, settings, supervisor, cleanup)
            wait_for(lambda: check_server(url, settings.partitions))

        environment = {**os.environ, "HYRISK_REDIS_URL": url}
        environment |= {"HYRISK_HOST": settings.host, "HYRISK_PORT": str(settings.port)}
        for name in service_names():
            supervisor.start(
                name, [*_PYTHON, "hyrisk_services.cli", "serve", name], env=environment
            )
        for name in ["demo"] * demo + configured_feeds(settings):
            supervisor.start(name, [*_PYTHON, "hyrisk_services.cli", "feed", name], env=environment)
        wait_for(lambda: _is_ready(settings.own_url))

        note(f"Server: {without_secret(url)}" + f", with its data in {directory}" * bool(directory))
        if demo:
            note("This is a demo. Its fleet is an example, and its readings are simulated.")
        hint = f" --url {settings.own_url}" * bool(port or host)
        note(f"See the ranking with `{sys.argv[0]} status{hint}`. Stop with Ctrl-C.")
        print(f"HyRisk is ready at {settings.own_url}", flush=True)
        while not signals:
            supervisor.restart_exited()
            time.sleep(0.2)


def _is_ready(url: str) -> bool:
    """The gateway is our own child and is sent no secret, so its certificate is not checked."""
    import httpx

    try:
        return httpx.get(f"{url}/readyz", timeout=2, verify=False, trust_env=False).is_success
    except httpx.HTTPError:
        return False
