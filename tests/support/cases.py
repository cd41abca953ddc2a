"""Reference cases, field data, and the one checker that compares against them."""

import csv
import os
from pathlib import Path

import numpy as np
import pytest

from hyrisk.models.columns import Columns

ROOT = Path(__file__).parents[2]
REFERENCE = ROOT / "tests" / "reference"
FIELD_DATA = Path(os.environ.get("FIELD_DATA", ROOT.parent / "shared" / "data"))


def field_file(name):
    if not (FIELD_DATA / name).exists():
        pytest.skip(f"{name} is not ours to ship. Set FIELD_DATA to a folder that has it")
    return FIELD_DATA / name


def load_cases(path):
    def typed(cells):
        try:
            return np.array([cell or "nan" for cell in cells], dtype=float)
        except ValueError:
            return np.array(cells, dtype=object)

    with (REFERENCE / path).open(encoding="utf-8") as file:
        names, *rows = csv.reader(file)
    return Columns(**dict(zip(names, map(typed, zip(*rows, strict=True)), strict=True)))


def check(cases, name, computed, rel=1e-6, absolute=0.0):
    """Fails with the inputs of each case that is out of tolerance."""
    assert len(cases) == len(computed) > 0
    wrong = ~np.isclose(computed, cases[name], rtol=rel, atol=absolute)
    failures = zip(np.asarray(computed)[wrong], cases.take(wrong).rows(), strict=True)
    assert not wrong.any(), "\n".join(f"{name} is {value} for {case}" for value, case in failures)


def inspection_counts(cases):
    return np.array([cases.n_A, cases.n_B, cases.n_C, cases.n_D]).T
