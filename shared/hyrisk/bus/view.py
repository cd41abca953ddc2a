"""Lets a service read its own states across all partitions, by subject or by rank."""

import heapq
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import islice
from typing import Generic

from hyrisk.bus.advance import Stored, states_of
from hyrisk.bus.connection import Server
from hyrisk.bus.keys import Slot
from hyrisk.bus.service import S, Service
from hyrisk.events.text import read


@dataclass(frozen=True)
class View(Generic[S]):
    server: Server
    service: Service[S]
    only: Slot | None = None

    @property
    def _slots(self) -> list[Slot]:
        return [self.only] if self.only else self.server.partition_slots

    def _key(self, slot: Slot, part: str) -> str:
        return slot.key(part, self.service.name)

    async def _find(self, part: str, subjects: Sequence[str]) -> dict[str, bytes]:
        found: dict[str, bytes] = {}
        for slot in self._slots:
            if missing := [subject for subject in subjects if subject not in found]:
                values = await self.server.client.hmget(self._key(slot, part), missing)
                found |= {name: raw for name, raw in zip(missing, values, strict=True) if raw}
        return found

    async def states(self, subjects: Sequence[str]) -> list[S]:
        """In the order asked for, leaving out the subjects that have none."""
        found = await self._find("state", subjects)
        states = states_of(self.service.state, {s: read(Stored, raw) for s, raw in found.items()})
        return [states[subject] for subject in subjects if subject in states]

    async def sites(self, subjects: Sequence[str]) -> dict[str, str]:
        return {name: site.decode() for name, site in (await self._find("site", subjects)).items()}

    async def ranked(self, offset: int, limit: int, *index: str) -> tuple[list[S], int]:
        """One page, from the highest score down and equal scores by subject; and the total."""
        rows, total = await self.merged(offset, limit, [index])
        return await self.states([name for name, _ in rows]), total

    async def merged(
        self, offset: int, limit: int, indexes: Sequence[tuple[str, ...]]
    ) -> tuple[list[tuple[str, tuple[str, ...]]], int]:
        """One page of several indexes as one, each subject with its index; and the total."""
        client, sizes = self.server.client, await self._sizes(indexes)
        filled = [(key, index) for (key, index), size in sizes.items() if size and limit]
        start, parts = offset if len(filled) == 1 else 0, []
        for key, index in filled:
            rows = await client.zrange(key, start, offset + limit - 1, withscores=True)
            parts.append([(score, name.decode(), index) for name, score in rows])
        page = islice(heapq.merge(*parts), offset - start, offset - start + limit)
        return [(name, index) for _, name, index in page], sum(sizes.values())

    async def counts(self, indexes: Sequence[tuple[str, ...]]) -> Counter[tuple[str, ...]]:
        counts: Counter[tuple[str, ...]] = Counter()
        for (_, index), size in (await self._sizes(indexes)).items():
            counts[index] += size
        return counts

    async def _sizes(
        self, indexes: Sequence[tuple[str, ...]]
    ) -> dict[tuple[str, tuple[str, ...]], int]:
        name, pipe = self.service.name, self.server.client.pipeline(transaction=False)
        places = [(slot.key("rank", name, *at), at) for slot in self._slots for at in indexes]
        for key, _ in places:
            pipe.zcard(key)
        return dict(zip(places, await pipe.execute(), strict=True))
