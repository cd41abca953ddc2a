"""Random procedures, their answers by enumeration, and builders of weather."""

from datetime import UTC, datetime
from importlib.resources import files
from itertools import product
from math import prod
from pathlib import Path

from hyrisk.models.weather import Reading, Weather
from hyrisk.readers.documents import read_procedure, read_setup
from tests.support.fleet import event

EXAMPLES = Path(str(files("hyrisk_services") / "examples"))
AET, SETUP = read_procedure(EXAMPLES / "aet.toml")[1], read_setup(EXAMPLES / "bunkering.toml")[1]
KNOT = 1852 / 3600
_TRAINING = {"moderate_positive": 0.1, "nominal": 1, "low_negative": 5}


def weather(time, knots=5, site="port", **more):
    if not isinstance(time, datetime):
        time = datetime(time.year, time.month, time.day, 12, tzinfo=UTC)
    values = {"wind_m_s": knots * KNOT, "wave_m": 0.1, "rain_mm_h": 0} | more
    return event(Weather(readings=[Reading(time=time, **values)]), site)


def random_procedure(random):
    """As plain data, with shared steps, nested tasks, all gates and a common factor."""

    def gate(needs):
        return {"needs": needs} | random.choice(
            [
                {},
                {"links": [random.random() for _ in needs], "leak": random.choice([0, 0.02])},
                {"table": [random.random() for _ in range(2 ** len(needs))]},
            ]
        )

    steps = [{"id": f"s{n}", "hep": random.uniform(0.01, 0.3)} for n in range(random.randint(2, 5))]
    ids, tasks = [step["id"] for step in steps], []
    shared = random.sample(ids, random.randint(1, len(ids)))
    for number in range(random.randint(1, 3)):
        tasks.append({"id": f"t{number}", **gate(random.sample(ids, random.randint(1, len(ids))))})
        ids.append(f"t{number}")
    left = [name for name in ids if not any(name in task["needs"] for task in tasks)]
    levels = dict(zip(_TRAINING, (0.2, 0.5, 0.3), strict=True))
    common = [{"id": "c", "factor": "training", "levels": levels, "steps": shared}]
    return {"steps": steps, "tasks": tasks, "outcome": gate(left), "common": common}


def worlds(data, heps=None, strict=False):
    """Every state of every node, with its probability. `heps` changes nodes' chances."""
    [common], gates = data["common"], [*data["tasks"], {"id": "outcome", **data["outcome"]}]
    names = [part["id"] for part in data["steps"] + gates]
    for level, *bits in product(common["levels"], *[(0, 1)] * len(names)):
        state, weight = dict(zip(names, bits, strict=True)), common["levels"][level]
        for part in data["steps"] + gates:
            failed = [state[name] for name in part.get("needs", ())]
            if "hep" in part:
                chance = min(
                    part["hep"] * (_TRAINING[level] if part["id"] in common["steps"] else 1), 1
                )
            elif "table" in part and not strict:
                chance = part["table"][int("".join(map(str, failed)), 2)]
            elif "links" in part and not strict:
                passes = [1 - link * bit for link, bit in zip(part["links"], failed, strict=True)]
                chance = 1 - (1 - part["leak"]) * prod(passes)
            else:
                chance = max(failed)
            chance = (heps or {}).get(part["id"], float)(chance)
            weight *= chance if state[part["id"]] else 1 - chance
        if weight:
            yield state | {"c": level}, weight


def chance_of(found, **states):
    return sum(weight for state, weight in found if states.items() <= state.items())


def long_procedure(random, tasks=20, steps=10, borrowed=3):
    """Each task has its own steps, two that all share, and some of other tasks'."""
    ids = [[f"{task}.{step}" for step in range(steps)] for task in range(tasks)]
    factors = [{"complexity": "very_low_negative"}, {"procedures": "low_positive"}, {}]
    return {
        "steps": [{"id": name, "factors": random.choice(factors)} for own in ids for name in own],
        "tasks": [
            {
                "id": f"t{n}",
                "links": 0.1,
                "needs": sorted(
                    {*own, *ids[0][:2], *random.sample([n for o in ids for n in o], borrowed)}
                ),
            }
            for n, own in enumerate(ids)
        ],
        "common": [
            {"id": "crew", "factor": "training", "levels": {"nominal": 0.9, "low_negative": 0.1}},
            {
                "id": "team",
                "factor": "teamwork",
                "levels": {"nominal": 0.8, "very_low_negative": 0.2},
            },
        ],
    }
