"""Prints what stands behind a result, under its tables."""

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from hyrisk.events.basis import Basis


def print_basis(basis: "Basis") -> None:
    lines = [f"Note: {text}" for text in basis["flags"]]
    lines += [f"Assumed: {text}" for text in basis["assumed"]]
    lines += [f"Set: {text}" for text in basis["overrides"]]
    if lines:
        print("", *lines, sep="\n")
