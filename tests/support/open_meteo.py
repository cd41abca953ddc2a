"""A stand-in for Open-Meteo, on loopback."""

import json
import time
from contextlib import contextmanager, suppress
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from threading import Event, Thread
from urllib.parse import parse_qs, urlsplit

_UNITS = {"wind_speed_10m": "km/h", "precipitation": "mm", "wave_height": "m"}
_CALM = {"wind_speed_10m": 9, "precipitation": 0, "wave_height": 0.1}


@contextmanager
def stand_in(*script):
    """Yields its URL. Each request takes the script's next word, and after the last is answered."""
    words, over = list(script), Event()

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            word, now = words.pop(0) if words else "good", int(time.time())
            if word == "hang":
                over.wait()
                return
            names = parse_qs(urlsplit(self.path).query)["hourly"][0].split(",")
            values = {name: None if word == "null" else _CALM[name] for name in names}
            hours = [now // 3600 * 3600 + 3600 * n for n in range(-2, 24)]
            body = {
                "current_units": _UNITS,
                "current": {"time": now, "interval": 900, **values},
                "hourly_units": _UNITS,
                "hourly": {"time": hours} | {n: [v] * len(hours) for n, v in values.items()},
            }
            self.send_response(word if isinstance(word, int) else 200)
            if word == 429:
                self.send_header("Retry-After", "5000")
            self.end_headers()
            with suppress(OSError):
                self.wfile.write(b"<html>" if word == "html" else json.dumps(body).encode())

        def log_message(self, *details):
            pass

    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        Thread(target=server.serve_forever, args=[0.02]).start()
        try:
            yield f"http://127.0.0.1:{server.server_port}"
        finally:
            over.set()
            server.shutdown()
