"""Records as columns, which is the form that the models compute on."""

from collections.abc import Iterable, Mapping, Sequence
from datetime import date
from functools import cache, lru_cache
from itertools import repeat
from operator import attrgetter, itemgetter
from typing import Any, Self, get_args

import numpy as np
from pydantic import BaseModel, ConfigDict

from hyrisk.models.tables import Array, is_uniform

DAY = np.dtype("datetime64[D]")
ONE_DAY = np.timedelta64(1, "D")
DAYS_PER_YEAR = 365.25
_EPOCH, _NO_DAY = date(1970, 1, 1).toordinal(), -(2**63)


class Record(BaseModel):
    """A checked, unchangeable value. An unknown field is refused, since it may be a misspelling."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False, defer_build=True)


@cache
def dtypes(model: type[BaseModel]) -> dict[str, np.dtype[Any]]:
    """The column type of each field. A blank is NaN, NaT or None, by type."""

    def of(annotation: Any) -> np.dtype[Any]:
        options = {annotation, *get_args(annotation)}
        if annotation is bool:
            return np.dtype(bool)
        return np.dtype(float if float in options else DAY if date in options else object)

    return {name: of(field.annotation) for name, field in model.model_fields.items()}


def objects(values: Iterable[Any]) -> Array:
    """A flat object array, also when the values are themselves lists."""
    return np.fromiter(values, dtype=object)


def column(values: Sequence[Any], dtype: np.dtype[Any]) -> Array:
    if dtype.kind == "M":  # NumPy is ten times slower at converting dates itself.
        return np.array(
            [_NO_DAY if v is None else v.toordinal() - _EPOCH for v in values], "i8"
        ).view(DAY)
    return objects(values) if dtype.kind == "O" else np.array(values, dtype=dtype)


def uniform(value: Any, count: int, dtype: np.dtype[Any]) -> Array:
    """A read-only column of one value, which takes no memory."""
    values = np.ndarray((count,), dtype, column([value], dtype), strides=(0,))
    values.flags.writeable = False
    return values


# The same, made once, for the constants that each batch of events asks for again.
constant = lru_cache(maxsize=4096, typed=True)(uniform)


def is_blank(values: Array) -> Array:
    if values.dtype.kind == "O":
        if is_uniform(values):
            return np.full(len(values), values[0] is None)
        return values == None  # noqa: E711 - element by element
    return np.isnan(values)


def plain(values: Array) -> list[Any]:
    """A column as Python values, with None for a blank."""
    if values.dtype.kind == "f" and (blanks := np.isnan(values)).any():
        return np.where(blanks, np.array(None), values).tolist()
    return values.tolist()


def years_between(start: Array, end: Array) -> Array:
    """Years from one date to another, and 0 where the second is the earlier."""
    return np.maximum((end - start).astype(float) / DAYS_PER_YEAR, 0)


class Columns:
    """Named arrays of one length, read as attributes."""

    def __init__(self, **columns: Array) -> None:
        self.__dict__.update(columns)

    @classmethod
    def of(cls, model: type[BaseModel], records: Iterable[Any]) -> Self:
        """From its records, or anything else that has its fields."""
        return cls.of_some(model, list(dtypes(model)), records)

    @classmethod
    def of_rows(
        cls, model: type[BaseModel], names: Iterable[str], rows: Sequence[Mapping[str, Any]]
    ) -> Self:
        """Those of the model's fields."""
        names = list(names)
        return cls._of_values(model, names, map(itemgetter(*names, names[0]), rows))

    @classmethod
    def of_some(cls, model: type[BaseModel], names: Sequence[str], records: Iterable[Any]) -> Self:
        """As `of`, for those fields."""
        return cls._of_values(model, names, map(attrgetter(*names, names[0]), records))

    @classmethod
    def _of_values(
        cls, model: type[BaseModel], names: Sequence[str], rows: Iterable[tuple[Any, ...]]
    ) -> Self:
        types, columns = dtypes(model), list(zip(*rows, strict=True)) or repeat(())
        pairs = zip(names, columns, strict=False)
        return cls(**{name: column(values, types[name]) for name, values in pairs})

    def __getattr__(self, name: str) -> Array:
        raise AttributeError(f"there is no column {name!r}")

    def __getitem__(self, name: str) -> Array:
        return self.__dict__[name]

    def __len__(self) -> int:
        return len(next(iter(vars(self).values())))

    def take(self, rows: Array | slice) -> Self:
        return type(self)(**{name: values[rows] for name, values in vars(self).items()})

    def only(self, *names: str) -> Self:
        return type(self)(**{name: self[name] for name in names})

    def replace(self, **columns: Array) -> Self:
        return type(self)(**{**vars(self), **columns})

    def concat(self, other: "Columns") -> Self:
        return type(self)(
            **{name: np.concatenate([values, other[name]]) for name, values in vars(self).items()}
        )

    def rows(self) -> list[dict[str, Any]]:
        names = list(vars(self))
        columns = map(plain, vars(self).values())
        return list(map(dict, map(zip, repeat(names), zip(*columns, strict=True))))
