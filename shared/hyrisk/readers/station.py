"""Site files."""

from pathlib import Path

from hyrisk.errors import InputError
from hyrisk.models.columns import Record


def read_site(path: Path, site: str | None = None) -> tuple[str, Record]:
    """The site's id and its description."""
    raise InputError(f"{path}: site files cannot be read yet")
