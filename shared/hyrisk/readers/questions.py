"""Reads a what-if as a person types it."""

import re
from collections.abc import Sequence

from pydantic import ValidationError

from hyrisk.errors import InputError, describe
from hyrisk.models.questions import WhatIf
from hyrisk.readers.units import parse_quantity


def read_what_if(
    assets: Sequence[str], site: str | None, h2: str | None, pressure: str | None, swing: str | None
) -> WhatIf:
    try:
        return WhatIf(
            assets=assets,
            site=site,
            h2_fraction=_share(h2),
            pressure_mpa=_mpa(pressure, "--pressure"),
            swing_mpa=_mpa(swing, "--swing", is_difference=True),
        )
    except ValidationError as error:
        raise InputError(describe(error)) from None


def _share(text: str | None) -> float | None:
    if not text:
        return None
    try:
        number = float(text.strip().removesuffix("%").replace(",", "."))
    except ValueError:
        raise InputError(f"--h2: {text!r} is not a share. Write 20% or 0.2") from None
    if not 0 <= (share := number / 100 if "%" in text else number) <= 1:
        raise InputError(f"--h2: {text!r} is not from 0 to 1. For a percentage, write the % sign")
    return share


def _mpa(text: str | None, flag: str, is_difference: bool = False) -> float | None:
    try:
        if not text:
            return None
        # As a difference, a swing is the same in gauge and in absolute units.
        zero = re.sub(r"[\d.,]+", "0", text, count=1) if is_difference else "0 MPa"
        return parse_quantity(text, "mpa") - parse_quantity(zero, "mpa")
    except ValueError as error:
        raise InputError(f"{flag}: {error}") from None
