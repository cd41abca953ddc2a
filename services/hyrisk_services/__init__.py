"""HyRisk's services, feeds and command line. Nothing here is a public Python API.

A folder with a `service.py` is a service. That module has `build(settings)`, which returns its
`Service`, and may have a `companion` to run beside it.
"""

import os
import socket
from importlib.resources import files

from hyrisk.errors import UnavailableError


def service_names() -> list[str]:
    folders = [path.name for path in files(__name__).iterdir() if (path / "service.py").is_file()]
    return sorted(folder.replace("_", "-") for folder in folders)


def listen(port: int) -> socket.socket:
    """The gateway's socket. It is on loopback only, since the API has no access control."""
    try:
        return socket.create_server(("127.0.0.1", port))
    except OSError as error:
        cause = os.strerror(error.errno or 0)
        raise UnavailableError(f"cannot listen on port {port}: {cause}. Set --port") from None
