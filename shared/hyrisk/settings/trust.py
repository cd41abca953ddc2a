"""The type of a setting that names the certificates to trust."""

from pathlib import Path
from typing import Annotated

from pydantic import AfterValidator, FilePath


def _holds_certificates(path: Path) -> Path:
    import ssl

    try:
        ssl.create_default_context(cafile=path)
    except OSError:
        raise ValueError(f"{path} cannot be read as PEM certificates") from None
    return path


CaFile = Annotated[FilePath, AfterValidator(_holds_certificates)]
