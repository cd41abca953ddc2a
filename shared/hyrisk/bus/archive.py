"""The file of an export: gzip of JSON lines. A head, the parts, and a line that counts them."""

import gzip
import json
import os
import tempfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from datetime import UTC, datetime
from pathlib import Path
from typing import Any, Literal, NamedTuple, get_args

from hyrisk.bus.connection import FORMAT
from hyrisk.errors import InputError

_KIND = "hyrisk export"
_LONGEST_LINE = 2**30
Shape = Literal["hash", "zset", "string", "letters", "entries", "readers"]


class Part(NamedTuple):
    """A share of one key. A stream has the entries that all have read, its readers, then the rest.

    The items are pairs: a field and its value, a member and its score, or an entry's id and fields.
    """

    partition: int | None  # None is the intake.
    name: str  # The key, less its slot's prefix.
    shape: Shape
    items: list[tuple[str, Any]]


def as_text(raw: bytes) -> str:
    """A dead letter may hold any bytes, and keeps them."""
    return raw.decode(errors="surrogateescape")


def as_bytes(text: str) -> bytes:
    return text.encode(errors="surrogateescape")


@contextmanager
def writing(path: Path, partitions: int) -> Iterator[Callable[[Part], None]]:
    """The file gets its name only once it is whole and on disk."""
    with _as_input_error(path):
        handle, partial = tempfile.mkstemp(".partial", f".{path.name}.", path.parent)
    try:
        with os.fdopen(handle, "wb", buffering=0) as file:
            packer, lines = zlib.compressobj(3, wbits=31), 0

            def store(data: bytes) -> None:
                with _as_input_error(path):
                    while data:
                        data = data[file.write(data) :]

            def write(value: Any) -> None:
                nonlocal lines
                store(packer.compress(json.dumps(value).encode() + b"\n"))
                lines += 1

            head = {"kind": _KIND, "format_version": FORMAT, "partitions": partitions}
            write(head | {"time": datetime.now(UTC).isoformat(timespec="seconds")})
            yield write
            write({"parts": lines - 1})
            store(packer.flush())
            with _as_input_error(path):
                os.fsync(handle)
                Path(partial).replace(path)
    finally:
        Path(partial).unlink(missing_ok=True)


@contextmanager
def _as_input_error(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from None


def _lines(path: Path) -> Iterator[Any]:
    with _as_input_error(path):
        try:
            with gzip.open(path) as file:
                while line := file.readline(_LONGEST_LINE):
                    yield json.loads(line)
        except (gzip.BadGzipFile, EOFError, zlib.error, ValueError, RecursionError):
            raise _broken(path) from None


def _broken(path: Path) -> InputError:
    return InputError(f"{path}: it is cut short or damaged, or not from `hyrisk export`")


def _head(path: Path) -> dict[str, Any]:
    if not isinstance(head := next(_lines(path), None), dict) or head.get("kind") != _KIND:
        raise _broken(path)
    return head


def is_export(path: Path) -> bool:
    with suppress(InputError):
        return bool(_head(path))
    return False


def partitions_of(path: Path) -> int:
    if (found := (head := _head(path)).get("format_version")) != FORMAT:
        raise InputError(f"{path}: it has format {found}, which needs a newer HyRisk")
    if not isinstance(partitions := head.get("partitions"), int) or partitions < 1:
        raise _broken(path)
    return partitions


def read(path: Path) -> Iterator[Part]:
    """Only a reader that comes to the end knows that the file is whole."""
    slots, lines = (None, *range(partitions_of(path))), _lines(path)
    next(lines)
    for count, line in enumerate(lines):
        if line == {"parts": count} and next(lines, None) is None:
            return
        part = Part(*line) if isinstance(line, list) and len(line) == len(Part._fields) else None
        if not part or part.partition not in slots or part.shape not in get_args(Shape):
            break
        yield part
    raise _broken(path)
