"""All that a user can see of a running system, and a small system with something of every kind."""

import json
from datetime import timedelta

from hyrisk.bus.keys import Slot
from tests.soak.traffic import START, Traffic
from tests.support.fleet import DAY, inspection
from tests.support.live import until
from tests.support.load import samples

COLLECTIONS = ("procedures", "weather", "bunkering", "transfers", "stations")


def fill(rig, assets=10, events=150):
    """Returns the traffic, and the events that were sent."""
    traffic = Traffic(assets)
    sent = traffic.opening()
    rig.send(*sent)
    rig.assets()
    sent += traffic.take(events)
    sent.append(samples([9.6, 9.8], START + timedelta(1), subject="a0"))
    sent.append(inspection(DAY, "embrittlement", "A", "a0", procedure="aet", crew="trained"))
    rig.send(*sent)
    rig.client.xadd("hyrisk:intake", {"event": b"\xff malformed"})
    rig.client.xadd(Slot(0).stream("inspections"), {"event": "malformed"})
    rig.assets()
    remark = {"by": "control room", "comment": "Seen, før kl. 8"}
    rig.http.post("/api/v1/alerts/overpressure:1:a0/acknowledge", json=remark).raise_for_status()
    until(lambda: rig.get("alerts/overpressure:1:a0")["state"] == "acknowledged")
    # Their pressure is long past, which a timer notices a few seconds later.
    silent = {asset["id"] for asset in rig.assets() if asset["load"] and asset["load"]["samples"]}
    until(lambda: {a["subject"] for a in rig.get("alerts?rule=silent_sensor")["alerts"]} >= silent)
    return traffic, sent


def picture(rig):
    assets, status = rig.assets(), rig.status()
    letters = rig.get("dead-letters")["dead_letters"]
    return {
        "assets": assets,
        "plans": {asset["id"]: rig.get(f"plans/{asset['id']}") for asset in assets},
        "alerts": rig.get("alerts?state=all&limit=10000")["alerts"],
        "held": status["held"],
        "dead_letters": sorted([x["time"], x["service"], x["reason"], x["event"]] for x in letters),
        "past": {
            name.partition("\t")[2]: record["state"]["past"]
            for name, record in states(rig, "gateway").items()
            if "past" in record["state"]
        },
        **{name: rig.get(name)[name] for name in COLLECTIONS},
    }


def states(rig, service):
    slots = map(Slot, range(rig.status()["partitions"]))
    stored = [rig.client.hgetall(slot.key("state", service)) for slot in slots]
    return {key.decode(): json.loads(raw) for own in stored for key, raw in own.items()}
