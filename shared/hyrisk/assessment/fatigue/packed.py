"""Arrays within stored state."""

import base64
from typing import Annotated, Any

import numpy as np
from pydantic import BaseModel, PlainSerializer, PlainValidator


def _unpack(value: Any) -> Any:
    return np.frombuffer(base64.b64decode(value), "<f8") if isinstance(value, str) else value


def _pack(values: Any) -> str:
    return base64.b64encode(values.astype("<f8").tobytes()).decode()


# Little-endian doubles in base64: exact, and far quicker than a JSON list. It comes back flat.
Packed = Annotated[Any, PlainValidator(_unpack), PlainSerializer(_pack)]


class Series(BaseModel):
    """Pressures with their times in seconds."""

    times: Packed
    values: Packed

    @classmethod
    def empty(cls) -> "Series":
        return cls(times=np.empty(0), values=np.empty(0))

    def __len__(self) -> int:
        return len(self.times)

    def __getitem__(self, rows: Any) -> "Series":
        return Series(times=self.times[rows], values=self.values[rows])

    def __add__(self, later: "Series") -> "Series":
        return Series(
            times=np.concatenate([self.times, later.times]),
            values=np.concatenate([self.values, later.values]),
        )
