"""Feeds pressure and weather for a long time, and checks that memory levels off.

python -m tests.soak.memory [--minutes N] [--rate EVENTS_PER_S]
"""

import argparse
import json
import time
from collections import Counter
from datetime import timedelta

import psutil

from tests.soak.rig import Rig
from tests.soak.traffic import FEEDS, START, Traffic
from tests.support.load import samples

_MOST_GROWTH = 1.03  # Of the least in the third quarter of the run, to the least in the last.
_SETTLE_S = 30


def past(traffic, name):
    """Two years of pressure. A record grows until it has so much, and then keeps its size."""
    start = START - timedelta(days=800)
    for hours, count in ((24, 750), (2, 560), (1 / 12, 960)):
        values = [round(traffic.random.uniform(4, 8), 2) for _ in range(count)]
        yield samples(values, start, hours, name)
        start += timedelta(hours=hours * count)


def run(minutes, rate):
    """The limits are cut down so that the run reaches them, and one feed names no known asset."""
    traffic, seconds, rows, sizes = Traffic(50), round(60 * minutes), [], []
    limits = {"limits__reading_ids": rate * seconds // 20, "limits__set_aside": seconds // 10}
    with Rig(**limits) as rig:
        rig.send(*traffic.opening())
        for asset in traffic.fleet:
            rig.send(*past(traffic, asset.id))
        rig.assets()
        services = [psutil.Process(rig.processes[name].pid) for name in rig.names[1:]]
        started = time.monotonic()
        for second in range(seconds):
            rig.send(*traffic.take(rate, FEEDS), samples([second / 1000], subject="unknown"))
            rig.client.xadd("hyrisk:intake", {"event": f"malformed {second}"})
            time.sleep(max(started + second + 1 - time.monotonic(), 0))
            if second % _SETTLE_S == _SETTLE_S - 1:
                rig.assets()  # A backlog is no leak.
            used = rig.client.info("memory")["used_memory"]
            rows.append((used, sum(process.memory_info().rss for process in services)))
            if second + 1 in (seconds // 2, seconds):
                sizes.append(
                    Counter(
                        {
                            k.decode(): rig.client.memory_usage(k, 0) or 0
                            for k in rig.client.scan_iter()
                        }
                    )
                )
        took_s, status = time.monotonic() - started, rig.status()
    quarters = [rows[n * seconds // 4 : (n + 1) * seconds // 4] for n in range(4)]
    server, own = ([round(min(r[at] for r in q) / 1e6, 2) for q in quarters] for at in (0, 1))
    return {
        "events": rate * seconds,
        "took_s": round(took_s),
        "server_mb": server,
        "services_mb": own,
        "most_grown_bytes": dict((sizes[1] - sizes[0]).most_common(6)),  # In the second half.
        "dropped": status["dropped"],
        "level": all(mb[3] <= _MOST_GROWTH * mb[2] for mb in (server, own)),
    }


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--minutes", type=float, default=20)
    parser.add_argument("--rate", type=int, default=25)
    given = parser.parse_args()
    print(json.dumps(found := run(given.minutes, given.rate)))
    raise SystemExit(not found["level"])
