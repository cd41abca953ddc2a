"""What stands behind a result."""

from typing_extensions import TypedDict


class Basis(TypedDict):
    model_version: int
    events: list[str]
    assumed: list[str]
    overrides: list[str]
    flags: list[str]
