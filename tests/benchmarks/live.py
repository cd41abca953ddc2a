"""The running system, from input to stored plan: rate, latency, growth with the fleet, and rest.

Name some of `rate`, `latency`, `pressure`, `growth` and `rest` to run only those.
"""

import statistics
import subprocess
import sys
import tempfile
import time
from collections import Counter
from contextlib import contextmanager, suppress
from datetime import date, timedelta
from itertools import count, islice
from pathlib import Path

import numpy as np
import psutil

from hyrisk import read_register
from hyrisk.bus.keys import INTAKE_STREAM, Slot
from hyrisk.bus.latency import BOUNDS_MS
from hyrisk.events.envelope import load_json
from hyrisk.models.asset import Asset
from tests.benchmarks.assess import write_fleet
from tests.support.fleet import SENT, inspection, register
from tests.support.live import HYRISK, System, until
from tests.support.load import samples
from tests.support.pig_runs import FIRST, SECOND, Line

BATCH, PLANS = 500, Slot(0).stream("plan")


class Fleet:
    """A running system with so many assets."""

    def __init__(self, system, size):
        self.system, self.client, self._serial = system, system.redis(), count()
        write_fleet(system.folder / "fleet.csv", size)
        self.assets = [Asset(**row) for row in read_register(system.folder / "fleet.csv").rows()]
        for start in range(0, size, 10_000):
            system.post(register(*self.assets[start : start + 10_000])).raise_for_status()
            self.settle()

    def settle(self):
        until(lambda: time.sleep(0.1) or self.system.status().get("drained"), timeout_s=1800)

    def changes(self, number):
        """Inspections that each find a thinner wall, in turn on all the assets."""
        found = []
        for serial in islice(self._serial, number):
            turn, row = divmod(serial, len(self.assets))
            asset, day = self.assets[row], date(2025, 1, 1) + timedelta(turn)
            wall_mm = round(asset.wall_mm * (0.97 - 0.01 * turn), 3)
            found.append(inspection(day, "thinning", "C", asset.id, measured_wall_mm=wall_mm))
        return found

    def send(self, texts):
        pipe = self.client.pipeline(transaction=False)
        for text in texts:
            pipe.xadd(INTAKE_STREAM, {"event": text})
        pipe.execute()

    def processor_s(self):
        used = Counter()
        for child in [psutil.Process(self.system.process.pid), *self.system.children()]:
            with suppress(psutil.NoSuchProcess):
                words = child.cmdline()
                used[words[-1] if "serve" in words else child.name()] += sum(child.cpu_times()[:2])
        return used

    def flood(self, events):
        """Seconds until every service is done with them, and each process's processor time."""
        texts = [event.to_json() for event in events]
        before, start = self.processor_s(), time.perf_counter()
        for at in range(0, len(texts), BATCH):
            self.send(texts[at : at + BATCH])
        self.settle()
        seconds = time.perf_counter() - start
        assert not self.system.status()["dead_letters"]
        return seconds, self.processor_s() - before

    def plans_made(self):
        return self.client.xinfo_stream(PLANS)["entries-added"]


@contextmanager
def running(size):
    with tempfile.TemporaryDirectory() as name, System(Path(name)) as system:
        yield Fleet(system, size)


def bare_rate(client, text, number=50_000):
    """One process that reads a batch, writes each entry on and acknowledges. It parses nothing."""
    for _ in range(number // BATCH):
        pipe = client.pipeline(transaction=False)
        for _ in range(BATCH):
            pipe.xadd("bare:in", {"event": text})
        pipe.execute()
    client.xgroup_create("bare:in", "bare", 0)
    start = time.perf_counter()
    while reply := client.xreadgroup("bare", "one", {"bare:in": ">"}, BATCH):
        pipe = client.pipeline(transaction=False)
        for _, fields in reply[0][1]:
            pipe.xadd("bare:out", fields)
        pipe.xack("bare:in", "bare", *(entry_id for entry_id, _ in reply[0][1]))
        pipe.execute()
    seconds = time.perf_counter() - start
    client.delete("bare:in", "bare:out")
    return number / seconds


def rate(rounds=5):
    """A round inspects every asset once more. The bare loop runs before and after each."""
    with running(10_000) as fleet:
        text = fleet.changes(1)[0].to_json()
        bare, ratios, used = [bare_rate(fleet.client, text)], [], Counter()
        for _ in range(rounds):
            events, before = fleet.changes(10_000), fleet.plans_made()
            seconds, own = fleet.flood(events)
            assert fleet.plans_made() - before >= len(events)
            time.sleep(3)  # For the trimming to end.
            bare.append(bare_rate(fleet.client, text))
            ours, peer = len(events) / seconds, statistics.harmonic_mean(bare[-2:])
            ratios.append(peer / ours)
            used += own
            print(f"{ours:,.0f} events a second; a bare loop {peer:,.0f}; 1/{ratios[-1]:.1f} of it")
    print(f"Rate: 1/{statistics.median(ratios):.1f} of the bare loop, by the median")
    parts = (f"{name} {100 * s / rounds:.0f}" for name, s in used.most_common(11))
    print(f"  Processor time an event: {used.total() / 10 / rounds:.2f} ms. In µs:", *parts)


def latencies_ms(fleet, seconds, each_second=200):
    """By the server's clock, from an input's entry to that of the plan that it caused."""
    events, client, sent, plans = fleet.changes(seconds * each_second), fleet.client, {}, []
    texts = [event.to_json() for event in events]
    client.xgroup_create(PLANS, "benchmark")  # So that no plan is trimmed before it is read.

    def read_plans():
        for _, entries in client.xreadgroup("benchmark", "one", {PLANS: ">"}, noack=True):
            plans.extend(entries)

    start = time.perf_counter()
    for number, (event, text) in enumerate(zip(events, texts, strict=True)):
        time.sleep(max(start + number / each_second - time.perf_counter(), 0))
        sent[event.id] = int(client.xadd(INTAKE_STREAM, {"event": text}).split(b"-")[0])
        if number % 50 == 0:
            read_plans()
    time.sleep(1)
    found = {}

    def has_all():
        read_plans()
        for name, fields in plans:
            if (cause := load_json(fields[b"event"])["causationid"]) in sent:
                found.setdefault(cause, int(name.split(b"-")[0]) - sent[cause])
        plans.clear()
        return len(found) == len(sent)

    until(has_all, timeout_s=120)
    client.xgroup_destroy(PLANS, "benchmark")
    return [*found.values()]


def latency(fleet, seconds=150, lines=60):
    """Each window is long enough to hold a rewriting of the server's file."""

    def rewrites():
        return fleet.client.info("persistence")["aof_rewrites"]

    def show(label):
        fleet.client.delete(served := Slot(0).key("latency", "gateway"))
        before, rewritten = psutil.cpu_times(), rewrites()
        middle, high, most = np.percentile(latencies_ms(fleet, seconds), [50, 99, 100])
        print(f"Latency at 200 a second{label}: median {middle:.0f} ms, 99% within {high:.0f} ms")
        print(f"  The longest: {most:.0f} ms. Rewrites of the file: {rewrites() - rewritten}")
        counts = [int(n or 0) for n in fleet.client.hmget(served, [*BOUNDS_MS, "more"])]
        shares = dict(zip(BOUNDS_MS, np.cumsum(counts) / sum(counts), strict=False))
        print(f"  In the API within 100 ms: {shares[100]:.1%}; within 250 ms: {shares[250]:.1%}")
        spent = np.subtract(psutil.cpu_times(), before)
        if "steal" in before._fields:
            stolen = spent[before._fields.index("steal")] / spent.sum()
            print(f"  The host took {stolen:.1%} of the processor time")

    def fits_waiting():
        return fleet.client.hlen(Slot(0).key("jobs", "corrosion-bayes-updater"))

    show("")
    line, piped, fleet.assets = Line(), fleet.assets[-lines:], fleet.assets[:-lines]
    for asset in piped:
        fleet.system.post(line.run(FIRST, asset.id), line.run(SECOND, asset.id, grown_mm=0.5))
    until(lambda: fits_waiting() == lines, timeout_s=120)
    time.sleep(2)
    show(", while corrosion fits run")
    assert fits_waiting()
    print(f"  Fits done meanwhile: {lines - fits_waiting()}")


def pressure(fleet):
    random = np.random.default_rng(0)
    cases = (10_000, 150, 1), (1000, 50, 20), (1000, 500, 1)
    for turn, (size, assets, batches) in enumerate(cases):
        events = []
        for asset in islice(fleet.assets, 1000 * turn, 1000 * turn + assets):
            wave = 0.85 + 0.1 * np.sin(np.arange(size * batches) / 100)
            values = ((wave + random.normal(0, 0.003, len(wave))) * asset.pressure_mpa).round(4)
            for at in range(0, len(wave), size):
                start = SENT + timedelta(seconds=at)
                events.append(samples(values[at : at + size].tolist(), start, 1 / 3600, asset.id))
        seconds, _ = fleet.flood(events)
        print(
            f"Pressure for {assets} assets, each in {batches} of {size:,} samples: "
            f"{size * len(events) / seconds:,.0f} a second"
        )


def growth(rounds=7):
    """Both fleets run at once, and take turns. In each, the same number of assets get events."""
    with running(1000) as small, running(100_000) as large:
        large.assets = large.assets[::100]
        time.sleep(10)
        costs = [
            [fleet.flood(fleet.changes(1000))[1].total() for fleet in (small, large)]
            for _ in range(rounds)
        ]
        for fleet, name, own in zip(
            (small, large), ("1,000", "100,000"), np.transpose(costs), strict=True
        ):
            server_mb = fleet.client.info("memory")["used_memory"] / 1e6
            print(f"{name} assets: {np.median(own):.2f} ms an event; {server_mb:,.0f} MB stored")
    ratios = [more / less for less, more in costs]
    print(f"  {np.median(ratios):.2f} times as much, from {min(ratios):.2f} to {max(ratios):.2f}")


def rest():
    def helped():
        start = time.perf_counter()
        subprocess.run([HYRISK, "--help"], check=True, stdout=subprocess.DEVNULL)
        return time.perf_counter() - start

    print(f"hyrisk --help: {statistics.median(helped() for _ in range(7)):.2f} s")
    start = time.perf_counter()
    with tempfile.TemporaryDirectory() as name, System(Path(name)) as system:
        print(f"hyrisk up: ready in {time.perf_counter() - start:.1f} s")
        fleet = Fleet(system, 10_000)
        time.sleep(15)
        before = fleet.processor_s()
        time.sleep(30)
        share = (fleet.processor_s() - before).total() / 30
        processes = [psutil.Process(system.process.pid), *system.children()]
        held_gb = sum(process.memory_info().rss for process in processes) / 1e9
        print(f"  Idle with 10,000 assets: {share:.1%} of a core, {held_gb:.2f} GB resident")


def main(wanted):
    sys.stdout.reconfigure(line_buffering=True)
    for run in (latency, pressure):
        if run.__name__ in wanted or not wanted:
            with running(10_000) as fleet:
                run(fleet)
    for run in (rate, rest, growth):
        if run.__name__ in wanted or not wanted:
            run()


if __name__ == "__main__":
    main(sys.argv[1:])
