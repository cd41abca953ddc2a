"""Expected values come from inspections that name no procedure, graded as sent or as E."""

from datetime import date, timedelta
from itertools import product
from math import prod
from random import Random

import pytest

from hyrisk.assessment import doubts
from hyrisk.models.procedure import Procedure
from tests.support.fleet import (
    SENT,
    SHALLOW,
    assess_all,
    event,
    inspection,
    pipe,
    register,
    result,
    run,
)
from tests.support.people import AET, weather
from tests.support.wired import drain

TANK = {"site": "port", "h2_fraction": 1, "corrosion_rate_mm_per_year": 0.12}
MECHANISMS = ("external_corrosion", "thinning", "embrittlement")
DAY = date(2024, 5, 6)


def procedure(hep, name="p", time=SENT, **more):
    return event(Procedure(steps=[{"id": "a", "hep": hep}], **more), name, time)


def factors(*events):
    found = result(*events, **TANK)["damage_factors"]
    return [found[mechanism] for mechanism in MECHANISMS]


def credit(*events, **stated):
    """As the thinning factor shows it, with the flags."""
    full, none = (factors(inspection(DAY, "thinning", grade))[1] for grade in "AE")
    found = result(inspection(DAY, "thinning", **{"procedure": "p"} | stated), *events, **TANK)
    share = (none - found["damage_factors"]["thinning"]) / (none - full)
    return share, " ".join(found["basis"]["flags"])


@pytest.mark.parametrize(
    ("events", "stated", "expected", "flag"),
    [
        ([weather(DAY)], {}, 0.98, ""),
        ([weather(DAY)], {"crew": "poorly_trained"}, 0.9, ""),
        ([weather(DAY)], {"crew": "teamwork=2; stress=low_negative"}, 0.8, ""),
        ([weather(DAY), weather(DAY, 21)], {}, 0.8, ""),
        ([weather(DAY), weather(DAY + timedelta(1), 21), weather(DAY, 21, "other")], {}, 0.98, ""),
        ([], {}, 0.89, "no reading of wind or wave or rain"),
        ([weather(DAY, rain_mm_h=None)], {}, 0.89, "no reading of rain"),
        ([weather(DAY, 21)], {"weather": "fair"}, 0.98, "states fair weather"),
        ([weather(DAY)], {"crew": "Smith"}, 0, "no crew 'Smith'"),
        ([weather(DAY)], {"procedure": "q"}, 0, "until its procedure, 'q', is sent"),
        ([], {"procedure": None, "crew": "untrained"}, 1, "names no procedure"),
        ([weather(DAY), procedure(0.5, time=SENT - timedelta(1))], {}, 0.98, ""),
        ([weather(DAY), event(AET, "aet")], {"procedure": "aet"}, 0.52316, ""),
        (
            [weather(DAY), event(AET.model_copy(update={"credit": "links"}), "aet")],
            {"procedure": "aet"},
            0.99882,
            "",
        ),
    ],
)
def test_what_sets_the_credit(events, stated, expected, flag):
    share, flags = credit(procedure(0.02), *events, **stated)
    assert share == pytest.approx(expected, abs=1e-5)
    assert flag in flags if flag else "inspection of" not in flags


@pytest.mark.parametrize("gate", [{"links": 0.5, "leak": 0.3}, {"table": [0.3, 0.6]}])
def test_a_task_that_fails_by_itself_lowers_the_credit(gate):
    share, _ = credit(procedure(0.02, outcome={"needs": ["a"], **gate}), weather(DAY))
    assert share == pytest.approx(0.98 * 0.7)


def visits(random, count, thinning=False):
    """Without `thinning`, the readings may contradict each other."""
    for number in range(count):
        day = date(random.randint(2015, 2019), 1, 1)
        wall = {"measured_wall_mm": random.uniform(7.5, 10)} if random.random() < 0.6 else {}
        if wall and thinning:
            wall["measured_wall_mm"] = random.uniform(9.2, 9.6) - 0.4 * (day.year - 2015)
        yield (
            f"p{number}",
            random.random(),
            (day, random.choice(MECHANISMS), random.choice("ABCD")),
            wall,
        )


def sent(rows):
    return [
        made
        for name, chance, record, more in rows
        for made in (
            procedure(1 - chance, name),
            inspection(*record, procedure=name, weather="fair", **more),
        )
    ]


@pytest.mark.parametrize("seed", range(8))
def test_several_visits_mix_as_by_enumeration(seed, monkeypatch):
    rows, others = (
        list(visits(Random(seed), 4, thinning=True)),
        [run(date(2016, 6, 1), SHALLOW)] * (seed % 2),
    )
    expected = [0, 0, 0]
    for done in product((True, False), repeat=len(rows)):
        weight = prod(row[1] if ok else 1 - row[1] for row, ok in zip(rows, done, strict=True))
        plain = [
            inspection(day, mechanism, grade if ok else "E", **more)
            for (_, _, (day, mechanism, grade), more), ok in zip(rows, done, strict=True)
        ]
        expected = [a + weight * b for a, b in zip(expected, factors(*plain, *others), strict=True)]
    assert factors(*sent(rows), *others) == pytest.approx(expected)
    monkeypatch.setattr(doubts, "MOST_WAYS", 2)
    merged = factors(*sent(rows), *others)
    assert all(rough >= exact * (1 - 1e-9) for rough, exact in zip(merged, expected, strict=True))


def test_a_worse_crew_leaves_more_risk_and_an_earlier_date():
    found = [
        result(
            procedure(0.01),
            inspection(
                DAY, "thinning", measured_wall_mm=9.5, procedure="p", crew=crew, weather="fair"
            ),
            **TANK | {"h2_fraction": 0, "target_df": 2000},
        )
        for crew in ("trained", "poorly_trained", "untrained")
    ]
    risks, dates = ([each[key] for each in found] for key in ("risk_m2_per_year", "inspection_due"))
    assert risks[0] < risks[1] < risks[2]
    assert dates[0] > dates[1] > dates[2]


@pytest.mark.parametrize("seed", [125, *range(6)])
def test_a_worse_visit_never_lowers_a_factor(seed):
    """In the first case, a later reading revives an earlier, thinner one."""
    rows, others = list(visits(Random(seed), 4)), [run(date(2016, 6, 1), SHALLOW)] * (seed % 2)
    before = factors(*sent(rows), *others)
    for place, (name, chance, *rest) in enumerate(rows):
        after = factors(
            *sent([*rows[:place], (name, chance / 3, *rest), *rows[place + 1 :]]), *others
        )
        assert all(new >= old * (1 - 1e-9) for new, old in zip(after, before, strict=True))


def test_what_was_found_counts_in_full():
    for found in ({"measured_wall_mm": 5}, {"cracks_found": True}):
        careless = inspection(DAY, "embrittlement", procedure="unsent", **found)
        assert sum(factors(careless)) >= sum(factors(inspection(DAY, "embrittlement", **found)))
        assert sum(factors(careless)) > sum(factors())


@pytest.mark.parametrize("seed", range(12))
def test_live_equals_offline(seed):
    """The asset `port` shares its name with the site, and `p` with the procedure."""
    fleet, random = [pipe(id=name, **TANK) for name in ("line", "port", "p")], Random(seed)
    events = [
        procedure(0.02),
        procedure(0.03, time=SENT + timedelta(1)),
        weather(DAY),
        weather(DAY, 25),
        weather(date(2020, 1, 1)),
        inspection(DAY, "thinning", procedure="p", measured_wall_mm=9),
        inspection(date(2020, 1, 1), "embrittlement", procedure="p", crew="poorly_trained"),
        inspection(DAY, subject="port", procedure="p"),
        inspection(DAY, subject="p", procedure="p"),
        inspection(DAY, subject="p"),
    ]
    events = [register(*fleet), *random.sample(events, 8)]
    live, offline = drain(events, random), assess_all(fleet, events)
    assert {asset["id"]: asset for asset in live} == {asset["id"]: asset for asset in offline}
