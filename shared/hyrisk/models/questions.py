"""What a user may ask of a fleet."""

from typing import Self

from pydantic import ConfigDict, Field, model_validator

from hyrisk.models.columns import Record


class Selection(Record):
    """With neither, the whole fleet."""

    model_config = ConfigDict(defer_build=False)  # FastAPI warns of a body that is not built yet.

    assets: tuple[str, ...] = ()
    site: str | None = None


class WhatIf(Selection):
    h2_fraction: float | None = Field(None, ge=0, le=1)
    pressure_mpa: float | None = Field(None, ge=1e-4, le=250)
    swing_mpa: float | None = Field(None, ge=0, le=250)

    @property
    def changes(self) -> dict[str, float]:
        return self.model_dump(exclude={*Selection.model_fields}, exclude_none=True)

    @model_validator(mode="after")
    def _changes_something(self) -> Self:
        if not self.changes:
            raise ValueError("give a hydrogen share, a pressure or a swing")
        return self
