"""Reads events from a file: JSON Lines, or one JSON event or list."""

from pathlib import Path
from typing import Any

from hyrisk.errors import InputError
from hyrisk.events.envelope import Event, load_json, parse_event
from hyrisk.readers.text import decode, read_bytes


def read_events(path: str | Path) -> list[Event[Any]]:
    path = Path(path)
    text = decode(read_bytes(path), path)
    lines = [(n, line) for n, line in enumerate(text.split("\n"), 1) if line.strip()]
    if lines and not lines[0][1].rstrip().endswith("}"):
        lines = [(lines[0][0], text)]
    events = []
    for number, line in lines:
        place = f"{path}, line {number}"
        try:
            value = load_json(line)
            for index, item in enumerate(value if isinstance(value, list) else [value], 1):
                place = f"{path}, event {index}" if isinstance(value, list) else place
                events.append(parse_event(item, as_input=True))
        except InputError as error:
            raise InputError(f"{place}: {error}") from None
    return events
