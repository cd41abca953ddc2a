"""The log of a service or feed: one JSON object a line, on standard error, with no secrets."""

import json
import logging
import warnings
from collections.abc import Iterable
from datetime import UTC, datetime
from typing import Any

from hyrisk.settings import Settings

# What a call may add through `extra`.
_FIELDS = ("event_id", "cause_id", "subject", "alert_id", "receiver", "topic", "file")
_SHORTEST_SECRET = 4  # To hide a shorter one wherever it stands would give it away.


class JsonLines(logging.Formatter):
    def __init__(self, service: str, secrets: Iterable[str]) -> None:
        super().__init__()
        self._service = service
        hidden = (secret for secret in secrets if len(secret) >= _SHORTEST_SECRET)
        self._secrets = sorted(hidden, key=len, reverse=True)

    def _hide(self, text: str) -> str:
        for secret in self._secrets:
            text = text.replace(secret, "***")
        return text

    def format(self, record: logging.LogRecord) -> str:
        line = {
            "time": datetime.fromtimestamp(record.created, UTC).isoformat(timespec="milliseconds"),
            "level": record.levelname.lower(),
            "service": self._service,
            "message": self._hide(record.getMessage()),
        }
        line |= {name: str(value) for name in _FIELDS if (value := getattr(record, name, None))}
        if record.exc_info:
            line["exception"] = self._hide(self.formatException(record.exc_info))
        return json.dumps(line)


def start_logging(service: str, settings: Settings) -> None:
    handler = logging.StreamHandler()
    handler.setFormatter(JsonLines(service, settings.secrets()))
    # Other libraries stay at warnings: below that, they log whole addresses.
    logging.basicConfig(handlers=[handler], level=logging.WARNING)
    for name in ("hyrisk", "hyrisk_services"):
        logging.getLogger(name).setLevel(settings.log_level.upper())

    def show(message: Warning | str, *details: Any, **more: Any) -> None:
        logging.getLogger("hyrisk").warning("%s", message)

    warnings.showwarning = show
