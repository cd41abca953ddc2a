"""HyRisk's services, feeds and command line. Nothing here is a public Python API.

A folder with a `service.py` is a service. That module has `build(settings)`, which returns its
`Service`, and may have a `companion` to run beside it.
"""

import os
import socket
from importlib.resources import files
from ipaddress import ip_address
from typing import TYPE_CHECKING

from hyrisk.errors import InputError, UnavailableError

if TYPE_CHECKING:
    from hyrisk.settings import Settings


def service_names() -> list[str]:
    folders = [path.name for path in files(__name__).iterdir() if (path / "service.py").is_file()]
    return sorted(folder.replace("_", "-") for folder in folders)


def is_loopback(host: str) -> bool:
    try:
        return host == "localhost" or ip_address(host).is_loopback
    except ValueError:
        return False


def check_access(settings: "Settings") -> None:
    """Refuse settings with which the gateway would be open, or could not start."""
    read, write, host = settings.read_token, settings.write_token, settings.host
    if not (is_loopback(host) or (read and write)):
        raise InputError(
            f"--host {host}: other machines could reach the gateway there, so it needs both "
            "HYRISK_READ_TOKEN and HYRISK_WRITE_TOKEN"
        )
    if read and read == write:
        raise InputError("settings: read_token and write_token must differ")
    if settings.tls_key_file and not settings.tls_cert_file:
        raise InputError("settings: tls_key_file needs tls_cert_file")
    if settings.tls_cert_file:
        import ssl

        try:
            context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
            context.load_cert_chain(settings.tls_cert_file, settings.tls_key_file, password="")
        except OSError:
            raise InputError(
                "settings: tls_cert_file and tls_key_file must be a certificate and its "
                "unencrypted key, as PEM"
            ) from None


def listen(settings: "Settings") -> socket.socket:
    """The gateway's socket."""
    check_access(settings)
    host, port = settings.host, settings.port
    family = socket.AF_INET6 if ":" in host else socket.AF_INET
    try:
        return socket.create_server((host, port), family=family)
    except OSError as error:
        cause = (
            os.strerror(number) if (number := error.errno or 0) > 0 else "there is no such address"
        )
        raise UnavailableError(
            f"cannot listen on {host}, port {port}: {cause}. Set --port or --host"
        ) from None
