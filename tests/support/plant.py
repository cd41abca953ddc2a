"""What stands around HyRisk in a control room. All of it listens on loopback only."""

import json
import socket
import subprocess
import threading
from contextlib import contextmanager, suppress
from datetime import UTC, datetime
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

from hyrisk.models.load import PressureSamples
from tests.support.fleet import event
from tests.support.live import program, until


def pressures(*pairs, subject="line"):
    """An event from pairs of a time and MPa."""
    times, values = zip(*pairs, strict=True)
    return event(PressureSamples(time=times, pressure_mpa=values), subject, datetime.now(UTC))


class Receiver:
    """Takes POSTs. It answers with `status`, and hangs while `awake` is clear."""

    def __init__(self):
        self.status, self.awake, self.taken, self.refused = 200, threading.Event(), [], []
        self.awake.set()
        receiver = self

        class Handler(BaseHTTPRequestHandler):
            def do_POST(self):
                body = self.rfile.read(int(self.headers["content-length"]))
                receiver.awake.wait()
                status = receiver.status
                (receiver.taken if status == 200 else receiver.refused).append((self.headers, body))
                with suppress(OSError):
                    self.send_response(status)
                    self.end_headers()

            def log_message(self, *arguments):
                pass

        self._server = ThreadingHTTPServer(("127.0.0.1", 0), Handler)
        self.url = f"http://127.0.0.1:{self._server.server_port}/hook"

    def __enter__(self):
        threading.Thread(target=self._server.serve_forever, args=(0.02,), daemon=True).start()
        return self

    def __exit__(self, *error):
        self.awake.set()
        self._server.shutdown()
        self._server.server_close()

    @property
    def alerts(self):
        bodies = [json.loads(body) for _, body in self.taken]
        return [a for body in bodies for a in (body if isinstance(body, list) else body["alerts"])]


def _accepts(port):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


@contextmanager
def daemon(folder, port, name, *arguments):
    path = folder / f"{name}.log"
    command = [program(name), *map(str, arguments)]
    with path.open("a") as log, subprocess.Popen(command, stdout=log, stderr=log) as process:
        try:
            until(lambda: process.poll() is not None or _accepts(port))
            assert process.poll() is None, path.read_text()
            yield process
        finally:
            process.kill()


def certificate(folder, name="tls"):
    """A self-signed one for 127.0.0.1, and its key."""
    cert, key = folder / f"{name}.crt", folder / f"{name}.key"
    options = "req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -subj /CN=test -addext"
    command = [program("openssl"), *options.split(), "subjectAltName=IP:127.0.0.1"]
    subprocess.run([*command, "-out", cert, "-keyout", key], check=True, capture_output=True)
    return cert, key


def mosquitto(folder, port, password=None, tls=None):
    """With a password, its one user is hyrisk."""
    # As root it would change to a user who cannot read the test's files.
    lines = ["user root", f"listener {port} 127.0.0.1", "log_type all"]
    if password:
        file = folder / "passwords"
        command = [program("mosquitto_passwd"), "-c", "-b", file, "hyrisk", password]
        subprocess.run(command, check=True)
        lines.append(f"password_file {file}")
    else:
        lines.append("allow_anonymous true")
    lines += [f"certfile {tls[0]}", f"keyfile {tls[1]}"] if tls else []
    (folder / "mosquitto.conf").write_text("\n".join(lines) + "\n")
    return daemon(folder, port, "mosquitto", "-c", folder / "mosquitto.conf")
