"""Risk-based inspection for hydrogen and gas assets.

The names in `__all__` are the public interface, and docs/library.md describes them. Each is
imported on first use, so that a command loads only what it needs.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from hyrisk.assessment.offline import assess
    from hyrisk.errors import InputError, InputWarning
    from hyrisk.models.choices import Choices
    from hyrisk.readers.event_lines import read_events
    from hyrisk.readers.layout import Layout
    from hyrisk.readers.register import read_register

__all__ = [
    "Choices",
    "InputError",
    "InputWarning",
    "Layout",
    "assess",
    "read_events",
    "read_register",
]
_HOMES = {
    "Choices": "models.choices",
    "InputError": "errors",
    "InputWarning": "errors",
    "Layout": "readers.layout",
    "assess": "assessment.offline",
    "read_events": "readers.event_lines",
    "read_register": "readers.register",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'hyrisk' has no attribute {name!r}")
    return getattr(import_module(f"hyrisk.{_HOMES[name]}"), name)
