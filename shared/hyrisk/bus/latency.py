"""The time from an input's arrival to each service's commit, as a histogram on the server.

Each entry carries the arrival of the input that led to it, in its field `since`.
"""

from bisect import bisect_left
from collections import Counter
from collections.abc import Iterable
from itertools import accumulate
from typing import NamedTuple

from hyrisk.bus.connection import Server

BOUNDS_MS = (10, 25, 50, 100, 250, 500, 1000, 2500, 5000, 15_000, 60_000, 300_000, 1_800_000)
_FIELDS = (*map(str, BOUNDS_MS), "more")


class Latency(NamedTuple):
    at_most: list[int]  # The count for each bound, and then of all.
    sum_s: float


def increments(latencies_ms: Iterable[int]) -> Counter[str]:
    counts: Counter[str] = Counter()
    for latency_ms in latencies_ms:
        counts[_FIELDS[bisect_left(BOUNDS_MS, latency_ms)]] += 1
        counts["sum_ms"] += max(latency_ms, 0)  # The server's clock may be ahead of ours.
    return counts


async def read_latency(server: Server, service: str) -> Latency:
    counts: Counter[str] = Counter()
    for slot in server.slots:
        stored = await server.client.hgetall(slot.key("latency", service))
        counts.update({name.decode(): int(count) for name, count in stored.items()})
    return Latency(list(accumulate(counts[name] for name in _FIELDS)), counts["sum_ms"] / 1000)
