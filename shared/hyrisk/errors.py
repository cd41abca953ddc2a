"""The errors and warnings that a user is meant to read."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from pydantic import ValidationError


class InputError(ValueError):
    """Input that cannot be used. The message names the place and the cause."""


class UnavailableError(RuntimeError):
    """The server or the gateway cannot be reached or started. The message says what to do."""


class InputWarning(UserWarning):
    """Input that was used, in a way that its owner should know of."""


_collected: ContextVar[list[str] | None] = ContextVar("collected", default=None)


def warn(message: str) -> None:
    if (collected := _collected.get()) is None:
        warnings.warn(message, InputWarning, stacklevel=2)
    else:
        collected.append(message)


@contextmanager
def collected_warnings() -> Iterator[list[str]]:
    """Unlike `warnings.catch_warnings`, this holds for the present thread or task alone."""
    collected: list[str] = []
    token = _collected.set(collected)
    try:
        yield collected
    finally:
        _collected.reset(token)


def describe(error: "ValidationError") -> str:
    """The first fault that pydantic found, as a field's path and a cause."""
    first = error.errors(include_url=False)[0]
    cause = first["msg"].removeprefix("Value error, ")
    if first["type"] == "extra_forbidden":
        cause = "there is no such field"
    path = ".".join(map(str, first["loc"]))
    return f"{path}: {cause}" if path else cause
