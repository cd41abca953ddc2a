"""Reads events from a file: JSON Lines, or one JSON event or list."""

from pathlib import Path
from typing import Any

from hyrisk.errors import InputError
from hyrisk.events.envelope import Event, load_json, parse_event
from hyrisk.readers import limits
from hyrisk.readers.text import read_text


def read_events(path: str | Path) -> list[Event[Any]]:
    path = Path(path)
    text = read_text(path)
    limits.check(path, text.count("\n"), limits.LINES, "lines")
    limits.check_json(path, text)
    lines = [(n, line) for n, line in enumerate(text.split("\n"), 1) if line.strip()]
    is_whole = bool(lines) and not lines[0][1].rstrip().endswith("}")
    if is_whole:
        lines = [(lines[0][0], text)]
    events = []
    for number, line in lines:
        place = str(path) if is_whole else f"{path}, line {number}"
        try:
            value = load_json(line)
            for index, item in enumerate(value if isinstance(value, list) else [value], 1):
                place = f"{path}, event {index}" if isinstance(value, list) else place
                events.append(parse_event(item, as_input=True))
        except InputError as error:
            cause = str(error) if is_whole else str(error).replace(" at line 1 col", " at col")
            raise InputError(f"{place}: {cause}") from None
    return events
