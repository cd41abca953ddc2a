"""What a user can state about a file where it cannot be recognised: options, or a mapping file."""

from pathlib import Path
from typing import Any, Literal

from pydantic import ValidationError, model_validator

from hyrisk.errors import InputError, describe
from hyrisk.models.columns import Record
from hyrisk.readers.toml import read_toml

DecimalMark = Literal["point", "comma"]
DateOrder = Literal["dmy", "mdy"]


class MappedColumn(Record):
    column: str
    unit: str | None = None
    where: dict[str, str | int] = {}  # noqa: RUF012 - pydantic copies it

    @model_validator(mode="before")
    @classmethod
    def _from_header(cls, given: Any) -> Any:
        return {"column": given} if isinstance(given, str) else given


class Layout(Record):
    sheet: str | None = None
    encoding: str | None = None
    decimal: DecimalMark | None = None
    date_order: DateOrder | None = None
    columns: dict[str, MappedColumn] = {}  # noqa: RUF012
    values: dict[str, dict[str, str]] = {}  # noqa: RUF012
    ignore: tuple[str, ...] = ()


def read_layout(mapping: Path | None = None, **options: str | None) -> Layout:
    """The mapping file's content, with any options that are given laid over it."""
    stated = read_toml(mapping) if mapping else {}
    try:
        return Layout.model_validate(stated | {k: v for k, v in options.items() if v is not None})
    except ValidationError as error:
        raise InputError(f"{mapping or 'options'}: {describe(error)}") from None
