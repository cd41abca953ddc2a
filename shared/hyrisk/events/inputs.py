"""Payloads that outside programs send, beside `PigRun` and `Inspection` of `models.survey`."""

from collections import Counter
from typing import Self

from pydantic import Field, model_validator

from hyrisk.models.asset import Asset, contradictions
from hyrisk.models.columns import Columns, Record


class Register(Record):
    """Assets to add or replace. Those that it leaves out stay as they are."""

    assets: tuple[Asset, ...] = Field(min_length=1)

    @model_validator(mode="after")
    def _is_possible(self) -> Self:
        [(commonest, count)] = Counter(asset.id for asset in self.assets).most_common(1)
        if count > 1:
            raise ValueError(f"the id {commonest!r} is repeated")
        for broken, column, cause in contradictions(Columns.of(Asset, self.assets)):
            if broken.any():
                raise ValueError(f"asset {self.assets[broken.argmax()].id!r}, {column}: {cause}")
        return self


class Withdrawal(Record):
    """Takes back a pig run or an inspection that was sent in error. The latest word stands."""

    event_id: str = Field(min_length=1)
    undo: bool = False
