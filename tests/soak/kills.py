"""Kills services and the server under traffic, and then checks every result.

python -m tests.soak.kills [--events N] [--kills N] [--assets N] [--seed N] [--racing]
    [--not-atomic] [--cluster]
"""

import argparse
import json
import time
from collections import Counter
from contextlib import suppress
from random import Random

from hyrisk import assess
from hyrisk.assessment.station.following import conditions_at
from hyrisk.assessment.station.stage import assess_site
from hyrisk.bus.connection import SERVER_ERRORS
from hyrisk.bus.keys import INTAKE_STREAM, Slot
from hyrisk.events.envelope import TYPES
from hyrisk.models.asset import Asset
from hyrisk.models.choices import default_choices
from hyrisk.models.columns import Columns
from tests.soak.rig import Rig
from tests.soak.traffic import Traffic
from tests.support.fleet import DAY, register
from tests.support.live import until
from tests.support.wired import SERVICES

TWICE = ("intake", "inspection-ingest", "faf-predictor", "damage-factor")
_MALFORMED = (b"\xff\xfe %d", b'{"id": "%d"', b'{"type": "hyrisk.ili.reported.v1", "id": "%d"}')


def run(events, kills, assets, seed=1, atomic=True, racing=False, cluster=False):
    """The figures of a run. `faults` lists what its check found."""
    traffic, random, started = Traffic(assets, seed), Random(seed), time.monotonic()
    size = min(events // (2 * kills), 500)
    batches, sent, killed, counts = events // size, traffic.opening(), Counter(), Counter()
    malformed, unsure = set(), set()
    settings = {"partitions": 8 if cluster else 2, "limits__backlog": 4000}
    slots = [Slot(partition) for partition in range(settings["partitions"])]
    with Rig(twice=TWICE, atomic=atomic, racing=racing, cluster=cluster, **settings) as rig:
        rig.send(*sent)
        rig.assets()
        victims, server = [], rig.names[0]
        for number in range(batches):
            batch = traffic.take(size)
            sent += batch
            again = random.choices(sent, k=size // 20 + 1)
            rig.send(*batch, *again)
            counts["duplicates"] += len(again)
            raw = random.choice(_MALFORMED) % number
            unsure.add(raw)
            with suppress(*SERVER_ERRORS):
                rig.client.xadd(INTAKE_STREAM, {"event": raw})
                malformed.add(raw)
            while killed.total() < (number + 1) * kills // batches:
                time.sleep(random.uniform(0, 0.2))
                if not victims:  # Each process in turn, and the server more often.
                    victims = [*random.sample([*rig.names, server], len(rig.names) + 1), server]
                victim = victims.pop()
                until(lambda victim=victim: rig.kill(victim))
                killed[victim.split()[0]] += 1
        sent.append(register(traffic.latecomer))
        rig.send(sent[-1])
        until(lambda: rig.status().get("drained"), 3600)
        live_s = round(time.monotonic() - started)
        faults = [*_wrong_results(rig, traffic, sent), *_wrong_records(rig, slots, sent)]
        letters = [
            fields[b"event"]
            for slot in (Slot(), *slots)
            for _, fields in rig.client.xrange(slot.dead_letters)
        ]
        if not malformed <= set(letters) <= unsure or len(letters) != len(set(letters)):
            faults.append("the dead letters are not the malformed entries, once each")
        if "Traceback" in rig.log:
            faults.append("a traceback: " + rig.log[rig.log.index("Traceback") :][:3000])
    counts |= {"events": len(sent), "malformed": len(malformed), "live_s": live_s}
    return {**counts, "kills": dict(killed), "faults": faults}


def _wrong_results(rig, traffic, sent):
    offline = assess(Columns.of(Asset, traffic.fleet), DAY, sent)
    live = {asset["id"]: asset for asset in rig.assets()}
    for asset in offline.assets():
        if differing := [key for key in asset if live.get(asset["id"], {}).get(key) != asset[key]]:
            yield f"{asset['id']} differs from the offline assessment in {', '.join(differing)}"

    site, choices = traffic.sites[0], default_choices()
    station = assess_site(site, traffic.station, conditions_at(site, offline, choices), choices)
    if rig.get(f"stations/{site}")["pll_per_year"] != station.pll_per_year:
        yield "the station differs from the offline assessment"

    bunkering = SERVICES["bunkering-reliability"]
    own = [event for event in sent if type(event.data) in bunkering.listens]
    for result in bunkering.step({}, own, DAY).results:
        path = f"{TYPES[type(result.data)].collection}/{result.subject}"
        if not rig.get(path).items() >= result.data.model_dump(mode="json").items():
            yield f"{path} differs from one step over all its events"

    alerts = rig.get("alerts?rule=overpressure&state=all&limit=10000")["alerts"]
    if {a["id"] for a in alerts} != {f"overpressure:1:{name}" for name in traffic.overpressed}:
        yield "the overpressure alerts did not fire once each"


def _wrong_records(rig, slots, sent):
    """The assessment counts a repeated inspection once in any case, so the store is checked too."""
    stored = Counter(
        record["id"]
        for slot in slots
        for raw in rig.client.hvals(slot.key("state", "inspection-ingest"))
        for records in json.loads(raw)["state"].get("history", {}).values()
        for record in records
    )
    if stored != Counter(e.id for e in sent if TYPES[type(e.data)].topic == "inspections"):
        yield "the stored inspections are not those that were sent, once each"


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    for name, default in (("events", 100_000), ("kills", 60), ("assets", 30), ("seed", 1)):
        parser.add_argument(f"--{name}", type=int, default=default)
    parser.add_argument("--not-atomic", action="store_true", help="The check must then fail.")
    parser.add_argument("--racing", action="store_true", help="No process waits for its twin.")
    parser.add_argument("--cluster", action="store_true", help="Three nodes, each killed too.")
    given = parser.parse_args()
    sizes = given.events, given.kills, given.assets
    found = run(*sizes, given.seed, not given.not_atomic, given.racing, given.cluster)
    print(json.dumps(found | {"faults": len(found["faults"]), "first": found["faults"][:5]}))
    raise SystemExit(bool(found["faults"]) != given.not_atomic)
