"""One index of a service's subjects, read across all partitions without reading their states."""

import heapq
from collections.abc import Sequence
from itertools import islice
from typing import Any

from hyrisk.bus.view import View

_CHUNK = 10_000


class Ranking:
    """Scores are stored negated, so that equal ones stay in order of name."""

    def __init__(self, view: View[Any], *index: str) -> None:
        self._client, slots = view.server.client, view.server.partition_slots
        self._keys = [slot.key("rank", view.service.name, *index) for slot in slots]

    async def page(self, offset: int, limit: int, rising: bool = False) -> list[str]:
        start = offset if len(self._keys) == 1 else 0
        parts = [
            await self._client.zrange(key, start, offset + limit - 1, desc=rising, withscores=True)
            for key in self._keys
        ]
        merged = heapq.merge(*parts, key=lambda row: (row[1], row[0]), reverse=rising)
        return [name.decode() for name, _ in islice(merged, offset - start, offset - start + limit)]

    async def scores(self, subjects: Sequence[str]) -> dict[str, float]:
        found: dict[str, float] = {}
        for key in self._keys:
            for start in range(0, len(subjects), _CHUNK):
                part = subjects[start : start + _CHUNK]
                pairs = zip(part, await self._client.zmscore(key, part), strict=True)
                found |= {name: -score for name, score in pairs if score is not None}
        return found

    async def counts(self, spans: Sequence[tuple[float, float]]) -> list[int]:
        """How many scores lie in each span, with its ends."""
        pipe = self._client.pipeline(transaction=False)
        for low, high in spans:
            for key in self._keys:
                pipe.zcount(key, -high, -low)
        replies = iter(await pipe.execute())
        return [sum(islice(replies, len(self._keys))) for _ in spans]

    async def within(self, low: float, high: float) -> list[str]:
        parts = [await self._client.zrangebyscore(key, -high, -low) for key in self._keys]
        return [name.decode() for part in parts for name in part]


async def all_sites(view: View[Any]) -> dict[str, str]:
    found: dict[str, str] = {}
    for slot in view.server.partition_slots:
        stored = await view.server.client.hgetall(slot.key("site", view.service.name))
        found |= {name.decode(): site.decode() for name, site in stored.items()}
    return found


async def version(view: View[Any]) -> int:
    """It rises with each change to the service's states."""
    keys = (slot.key("meta", view.service.name) for slot in view.server.partition_slots)
    return sum([int(await view.server.client.hget(key, "version") or 0) for key in keys])
