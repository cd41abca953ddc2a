"""Access to the coefficient tables in data/."""

import tomllib
from collections.abc import Mapping, Sequence
from functools import cache
from importlib.resources import files
from math import isnan
from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]


def table_text(name: str) -> str:
    return (files(__package__) / "data" / f"{name}.toml").read_text(encoding="utf-8")


@cache
def table(name: str) -> dict[str, Any]:
    return tomllib.loads(table_text(name))


def with_gap_filled(row: Sequence[float], value: float) -> list[float]:
    """A table has NaN where its source is in doubt, and the value is one of the assumptions."""
    return [value if isnan(entry) else entry for entry in row]


def is_uniform(values: Array) -> bool:
    """Whether the array is one value seen many times, as a column that a file lacks is."""
    return len(values) > 0 and not any(values.strides)


def lookup(values: Mapping[Any, Any], keys: Array, dtype: type = float) -> Array:
    """The value of each key. Where the values are lists, the result has a row a key."""
    position = {key: index for index, key in enumerate(values)}
    if is_uniform(keys):
        rows = np.full(len(keys), position[keys[0]])
    else:
        rows = np.fromiter(map(position.__getitem__, keys.tolist()), np.intp, len(keys))
    return np.array(list(values.values()), dtype=dtype)[rows]
