"""How soon the pages can be used, in real Chromium with an empty cache, on a full system."""

import statistics
import tempfile
import time
from datetime import date
from pathlib import Path

from hyrisk import read_register
from hyrisk.models.asset import Asset
from tests.benchmarks.assess import write_fleet
from tests.support.browser import Visitor, chromium, drawn
from tests.support.fleet import register
from tests.support.live import System, until
from tests.support.pig_runs import Line

SIZE, ROUNDS = 100_000, 5


def timed(browser, system, path):
    """Seconds until its tables show and its script runs, and until its plots are drawn too."""
    visitor = Visitor(browser, system.url)
    page = visitor.context.new_page()
    start = time.perf_counter()
    page.goto(path, wait_until="domcontentloaded")
    page.locator("tbody tr").first.wait_for()
    usable = time.perf_counter() - start
    drawn(page)
    whole = time.perf_counter() - start
    assert not visitor.faults, visitor.faults
    visitor.context.close()
    return usable, whole


def measure(browser, system, label, paths):
    until(lambda: time.sleep(2) or system.status().get("drained"), timeout_s=3600)
    for path in paths:
        runs = [timed(browser, system, path) for _ in range(ROUNDS)]
        usable, whole = map(statistics.median, zip(*runs, strict=True))
        print(f"{label:36}{path:22}usable{usable:6.2f} s, with plots{whole:6.2f} s", flush=True)


def main():
    with tempfile.TemporaryDirectory() as name, System(Path(name)) as system, chromium() as browser:
        write_fleet(Path(name) / "fleet.csv", SIZE)
        assets = [Asset(**row) for row in read_register(Path(name) / "fleet.csv").rows()]
        system.post(register(*assets[:100]), Line(30, 100).run(date(2025, 1, 1), "asset-1"))
        measure(browser, system, "100 assets, 100 features", ["/", "/asset?id=asset-1"])
        system.post(Line(SIZE // 3, SIZE).run(date(2025, 1, 1), "asset-2"))
        measure(browser, system, f"{SIZE:,} features", ["/asset?id=asset-2"])
        for start in range(100, SIZE, 10_000):
            until(lambda: time.sleep(1) or system.status().get("drained"), timeout_s=3600)
            system.post(register(*assets[start : start + 10_000])).raise_for_status()
        measure(browser, system, f"{SIZE:,} assets", ["/", "/?q=asset-9&sort=due", "/?page=3000"])


if __name__ == "__main__":
    main()
