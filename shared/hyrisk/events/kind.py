"""What the bus needs to know of a type of event."""

from dataclasses import dataclass
from typing import Literal

from hyrisk.models.columns import Record


@dataclass(frozen=True)
class EventType:
    name: str
    topic: str  # The stream that carries it within a partition.
    is_input: bool = False
    # What an input's subject is: an asset, a site, or something that every partition needs.
    scope: Literal["asset", "site", "all"] = "asset"
    collection: str | None = None  # Of a result: the API serves each subject's latest under it.
    is_published: bool = True  # A job's answer is not: it goes only to its own service.


Types = dict[type[Record], EventType]
