"""Lets a service read its own states across all partitions, by subject or by rank."""

import heapq
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import islice
from typing import Generic

from hyrisk.bus.advance import stored_type
from hyrisk.bus.connection import Server
from hyrisk.bus.keys import Slot
from hyrisk.bus.service import S, Service


@dataclass(frozen=True)
class View(Generic[S]):
    server: Server
    service: Service[S]

    def _key(self, slot: Slot, part: str) -> str:
        return slot.key(part, self.service.name)

    async def _find(self, part: str, subjects: Sequence[str]) -> dict[str, bytes]:
        found: dict[str, bytes] = {}
        for slot in self.server.partition_slots:
            if missing := [subject for subject in subjects if subject not in found]:
                values = await self.server.client.hmget(self._key(slot, part), missing)
                found |= {name: raw for name, raw in zip(missing, values, strict=True) if raw}
        return found

    async def states(self, subjects: Sequence[str]) -> list[S]:
        """In the order asked for, leaving out the subjects that have none."""
        found, model = await self._find("state", subjects), stored_type(self.service.state)
        states = (model.model_validate_json(found[s]).state for s in subjects if s in found)
        return [state for state in states if state is not None]

    async def sites(self, subjects: Sequence[str]) -> dict[str, str]:
        return {name: site.decode() for name, site in (await self._find("site", subjects)).items()}

    async def ranked(self, offset: int, limit: int, *index: str) -> tuple[list[S], int]:
        """One page, from the highest score down and equal scores by subject; and the total."""
        client, total, parts = self.server.client, 0, []
        start = offset if self.server.partitions == 1 else 0
        for slot in self.server.partition_slots:
            key = slot.key("rank", self.service.name, *index)
            total += await client.zcard(key)
            rows = await client.zrange(key, start, offset + limit - 1, withscores=True)
            parts.append([(score, name.decode()) for name, score in rows])
        page = islice(heapq.merge(*parts), offset - start, offset - start + limit)
        return await self.states([name for _, name in page]), total
