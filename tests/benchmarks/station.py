"""Station risk: the reference station against HyRAM+ in the same run, a large site, and an update.

The peer is installed in .peers/. HYRAM_PYTHON names an interpreter that has it already.
"""

import json
import os
import subprocess
import sys
import time
from itertools import count
from pathlib import Path
from random import Random

import numpy as np

from hyrisk.assessment.station.crowd import spread
from hyrisk.assessment.station.share import remembered
from hyrisk.assessment.station.stage import assess_site
from hyrisk.bus.advance import Snapshot
from hyrisk.events.risk import RiskAssessed
from hyrisk.models.releases.gases import one_mixture
from tests.support.cases import REFERENCE, ROOT
from tests.support.fleet import event, pipe, register
from tests.support.load import DECEMBER, samples
from tests.support.stations import reference_site, site, unit
from tests.support.steps import take
from tests.support.wired import SERVICES, drain_states

ROUNDS = 3


def peer_python():
    if given := os.environ.get("HYRAM_PYTHON"):
        return given
    python = ROOT / ".peers" / "hyram" / "bin" / "python"
    if not (python.parent / "installed").exists():
        subprocess.run([sys.executable, "-m", "venv", python.parents[1]], check=True)
        install = [python, "-m", "pip", "install", "-q", "hyram==6.1", "scipy<1.17"]
        subprocess.run(install, check=True)
        (python.parent / "installed").touch()
    return python


def timed(run, times, afresh=True):
    """The medians of the seconds on the clock and on the processor."""
    taken = []
    for _ in range(times):
        if afresh:
            remembered.cache_clear()
            spread.cache_clear()
            one_mixture.cache_clear()
        wall, cpu = time.perf_counter(), time.process_time()
        run()
        taken.append((time.perf_counter() - wall, time.process_time() - cpu))
    return np.median(taken, axis=0)


def large_site():
    """People cover all of the 200 by 200 m map, and the site is intolerable."""
    random = np.random.default_rng(0)
    units = [
        unit(
            id=f"unit {index}",
            at_m=random.uniform(-25, 25, 2).tolist(),
            pressure_mpa=random.uniform(20, 95),
            pipe_mm=random.uniform(5, 14),
            asset=None if index else "line",
        )
        for index in range(20)
    ]
    strips = [
        {"area_m": [(x, -100), (x + 50, -100), (x + 50, 100), (x, 100)], "present": present}
        for x, present in ((-100, 1), (-50, 0.7), (0, 0.5), (50, 0.3))
    ]
    return site(
        *units,
        people=[strip | {"id": f"strip {i}", "count": 200} for i, strip in enumerate(strips)],
        grid={"step_m": 1, "corners_m": [(-100, -100), (100, 100)]},
        criteria={"preset": "netherlands"},
    )


def updates(large):
    """Each call takes a new pressure through the service's step, with its state and its result."""
    asset = pipe(site="large", h2_fraction=1)
    readings = samples([7, 8], DECEMBER.replace(day=28))
    plan = drain_states([register(asset), readings], Random(0))["line"].event.data
    risk = RiskAssessed(**{name: getattr(plan, name) for name in RiskAssessed.model_fields})
    service, revisions = SERVICES["station-qra"], count(1)
    records = take(service, Snapshot({}), [event(large, "large")]).records

    def update():
        revision = next(revisions)
        load = risk.damage.load.model_copy(update={"pressure_mpa": 60.0 + revision})
        data = risk.model_copy(update={"damage": risk.damage.model_copy(update={"load": load})})
        changes = take(service, Snapshot(records), [event(data, revision=revision)])
        records.update(changes.records)
        assert changes.events

    return update


def main():
    reference, large = reference_site(), large_site()
    peer = [peer_python(), Path(__file__).with_name("peer_hyram.py")]
    pll = assess_site("reference", reference).pll_per_year
    assert assess_site("large", large).mitigation
    theirs, ours, mapped = [], [], []
    for _ in range(ROUNDS):
        printed = subprocess.check_output([*peer, REFERENCE / "hyram-station.json"])
        *seconds, peer_pll = json.loads(printed.splitlines()[-1])
        theirs.append(seconds)
        ours.append(timed(lambda: assess_site("reference", reference, with_map=False), 101))
        mapped.append(timed(lambda: assess_site("reference", reference), 11))
    theirs, ours, mapped = (np.median(taken, axis=0) for taken in (theirs, ours, mapped))

    def show(name, seconds, remark=""):
        print(f"{name:44}{seconds[0]:9.4f} s{seconds[1]:9.4f} s  {remark}")

    def ratio(seconds):
        return "{:,.0f} and {:,.0f} x the peer".format(*theirs / seconds)

    print(f"{'Medians, imports aside':44}{'clock':>11}{'processor':>11}")
    show("The reference station, HyRAM+ 6.1", theirs, f"loss of life {peer_pll:.4e}")
    show("The reference station", ours, f"loss of life {pll:.4e}; {ratio(ours)}")
    show("  with contours, which the peer leaves out", mapped, ratio(mapped))
    show("20 units, 200 by 200, with mitigation", timed(lambda: assess_site("large", large), 3))
    show("  one unit's new pressure, in the service", timed(updates(large), 9, afresh=False))


if __name__ == "__main__":
    main()
