"""Whatever the planner promises is sent as real events and rows, and assessed again."""

from datetime import date, timedelta
from importlib.resources import files

import numpy as np
import pytest

from hyrisk import read_register
from hyrisk.assessment import offline
from hyrisk.assessment.planning.answers import plan_objects, what_if
from hyrisk.learning.predictor import shipped_predictor
from hyrisk.models.asset import Asset
from hyrisk.models.choices import default_choices
from hyrisk.models.columns import Columns
from hyrisk.models.questions import WhatIf
from hyrisk.models.survey import Inspection, Repair
from hyrisk.readers.documents import read_procedure
from tests.support.cases import REFERENCE
from tests.support.fleet import DAY, DEEP, SHALLOW, assess_all, event, inspection, pipe, run
from tests.support.load import samples, spectrum

CHOICES, END = default_choices(), date(2036, 1, 1)
CYCLED = {"h2_fraction": 1, "hydrogen_since": "2025-01-01", "mechanisms": ["fatigue"]}


def facts(assets, events=()):
    return offline.gather_facts(Columns.of(Asset, assets), DAY, events)


def plans(assets, events=(), remedies=False):
    return plan_objects(facts(assets, events), CHOICES, shipped_predictor() if remedies else None)


def ask(asset, events=(), **changes):
    found = what_if(facts([asset], events), WhatIf(**changes), shipped_predictor(), CHOICES)
    return found["assets"][0]


def changed(asset, columns):
    return Asset(**asset.model_dump() | columns)


def done(name, tasks):
    graded = [task for task in tasks if task["effectiveness"]]
    return [inspection(t["by"], t["mechanism"], t["effectiveness"], name) for t in graded]


def at_the_end(asset, events):
    return assess_all([asset], events, END)[0]


def is_within(result):
    return result["due_reason"] in ("target_reached", "beyond_horizon")


def random_fleet(count):
    random = np.random.default_rng(3)
    return [
        pipe(
            id=f"a{index}",
            wall_mm=random.uniform(7, 14),
            pressure_mpa=random.uniform(3, 9),
            h2_fraction=random.choice([0, 0.2, 1]),
            hydrogen_since=date(random.integers(2015, 2026), 1, 1),
            climate=random.choice(["marine", "temperate", "arid"]),
            corrosion_rate_mm_per_year=random.choice([None, 0.03, 0.08]),
            wall_loss=random.choice(["general", "local"]),
            target_df=random.choice([None, 100]),
        )
        for index in range(count)
    ]


def test_the_work_does_what_it_says_and_none_weaker_would():
    fleet = random_fleet(40)
    history = [inspection(date(2025, 6, 1), "embrittlement", "C", a.id) for a in fleet[::3]]
    history += [inspection(date(2020, 1, 1), "thinning", "D", a.id) for a in fleet[::4]]
    found = plans(fleet, history)
    for asset, plan in zip(fleet, found, strict=True):
        own, tasks = [e for e in history if e.subject == asset.id], plan["tasks"]
        assert plan["plan_date"] == END
        after = at_the_end(asset, own + done(asset.id, tasks))
        assert at_the_end(asset, own)["pof_per_year"] == pytest.approx(plan["pof_without"])
        assert after["risk_m2_per_year"] == pytest.approx(plan["risk_with_m2_per_year"])
        assert is_within(after) == plan["meets_target"]
        for task in tasks * plan["meets_target"]:
            lower = {"A": "B", "B": "C", "C": None}[task["effectiveness"]]
            weaker = [t | {"effectiveness": lower} if t is task else t for t in tasks]
            assert not is_within(at_the_end(asset, own + done(asset.id, weaker)))
        if not plan["meets_target"]:
            names = ("external_corrosion", "thinning", "embrittlement")
            best = [inspection(plan["inspection_due"], name, "A", asset.id) for name in names]
            assert not is_within(at_the_end(asset, own + best))
    assert {t["effectiveness"] for plan in found for t in plan["tasks"]} == {"A", "B", "C"}
    assert {plan["meets_target"] for plan in found} == {True, False}


def test_a_trial_follows_an_inspection_that_may_have_failed():
    _, procedure = read_procedure(files("hyrisk_services") / "examples" / "aet.toml")
    asset = pipe(h2_fraction=1, hydrogen_since="2015-01-01", climate="marine", wall_mm=13)
    visit = {"procedure": "aet", "weather": "fair"}
    names = ("embrittlement", "external_corrosion")
    history = [event(procedure, "aet"), *(inspection(date(2022, 1, 1), n, **visit) for n in names)]
    [plan] = plans([asset], history)
    assert {task["mechanism"] for task in plan["tasks"]} == {*names}
    after = at_the_end(asset, history + done("line", plan["tasks"]))
    assert after["pof_per_year"] == pytest.approx(plan["pof_with"])


def test_each_remedy_applied_and_assessed_again_meets_its_target():
    paper = [Asset(**row) for row in read_register(REFERENCE / "hyris-register.csv").rows()]
    swinging = pipe(id="swing", **CYCLED, pressure_mpa=9, fatigue_df=15, min_pressure_mpa=1)
    fleet, seen = [*random_fleet(16), *paper[::2], swinging], set()
    for asset, plan in zip(fleet, plans(fleet, remedies=True), strict=True):
        assert not (plan["meets_target"] and plan["remedies"])
        for remedy in plan["remedies"]:
            after = at_the_end(changed(asset, remedy["register"]), done(asset.id, remedy["tasks"]))
            assert is_within(after), (asset.id, remedy)
            assert after["risk_m2_per_year"] == pytest.approx(remedy["risk_m2_per_year"])
            seen.add((remedy["lever"], bool(remedy["tasks"])))
            if remedy["lever"] == "pressure_mpa" and not remedy["tasks"]:
                more = ask(asset, pressure_mpa=remedy["value"] + 0.03 * remedy["present"])
                assert not is_within(at_the_end(changed(asset, more["register"]), []))
    assert {lever for lever, _ in seen} == {"pressure_mpa", "swing_mpa", "h2_fraction"}
    assert ("pressure_mpa", True) in seen


def test_the_capacity_given_up():
    asset = pipe(**CYCLED, pressure_mpa=9, fatigue_df=15, min_pressure_mpa=1)
    remedies = {r["lever"]: r for r in plans([asset], remedies=True)[0]["remedies"]}
    lower, gentler = remedies["pressure_mpa"], remedies["swing_mpa"]
    assert lower["flow_capacity_lost_fraction"] == pytest.approx((9 - lower["value"]) / 9.101325)
    # Hydrogen has 0.8415 kg/m3 for each MPa at 15 °C, and 33.33 kWh/kg.
    lost_kg = 0.8415 * (8 - gentler["value"]) * np.pi * 0.29**2 * 100
    assert gentler["storage_lost_mwh"] == pytest.approx(lost_kg * 0.03333, rel=1e-3)
    assert gentler["flow_capacity_lost_fraction"] == 0
    assert remedies["h2_fraction"]["present"] == 1


def test_a_remedy_under_a_recorded_load_holds_when_that_load_follows():
    asset = pipe(**CYCLED, pressure_mpa=8, max_pressure_mpa=9)
    past = [spectrum(date(2025, 1, 1), (5, 9, 6e-5))]
    [plan] = plans([asset], past, remedies=True)
    assert not plan["meets_target"]
    assert [task["kind"] for task in plan["tasks"]] == ["size_crack"]
    assert {"pressure_mpa", "swing_mpa"} <= {remedy["lever"] for remedy in plan["remedies"]}
    for remedy in plan["remedies"]:
        share = remedy["value"] / remedy["present"]
        rows = {"pressure_mpa": (5 * share, 9 * share), "swing_mpa": (9 - 4 * share, 9)}
        future = spectrum(DAY, (*rows.get(remedy["lever"], (5, 9)), 6e-5))
        [after] = assess_all([changed(asset, remedy["register"])], [*past, future])
        assert after["inspection_due"] is None or after["inspection_due"] > str(END)


def test_digs_and_repairs_are_in_the_plan_and_in_its_risk():
    far = {"distance_m": 60, "depth_fraction": 0.15, "length_mm": 30}
    events = [run(date(2025, 1, 1), DEEP, SHALLOW | {"distance_m": 30, "depth_fraction": 0.6}, far)]
    events.append(inspection(date(2025, 2, 1), "fatigue", "B", crack_depth_mm=3))
    asset = pipe(climate="arid", pressure_mpa=5)
    [plan] = plans([asset], events)
    assert {(task["kind"], task["by"]) for task in plan["tasks"]} == {("dig", DAY), ("repair", DAY)}
    assert [dig["from_m"] for dig in plan["digs"]] == [9, 30]
    events += [event(Repair(date=DAY, distance_m=at - 1, length_m=2)) for at in (9, 30)]
    mended = Inspection(date=DAY, mechanism="fatigue", effectiveness="E", cracks_repaired=True)
    after = at_the_end(asset, [*events, event(mended)])
    assert after["pof_per_year"] == pytest.approx(plan["pof_with"], rel=0.02)
    assert plan["pof_with"] < plan["pof_without"] / 100


@pytest.mark.parametrize(
    "changes", [{"pressure_mpa": 12}, {"pressure_mpa": 3}, {"h2_fraction": 0.2}]
)
def test_a_what_if_is_the_changed_register_assessed_again(changes):
    asset = pipe(min_pressure_mpa=4, max_pressure_mpa=7.7)
    events = [run(date(2024, 1, 1), {"distance_m": 5, "depth_fraction": 0.6, "length_mm": 500})]
    found = ask(asset, events, **changes)
    ratio = changes.get("pressure_mpa", 7) / 7
    columns = {"min_pressure_mpa": 4 * ratio, "max_pressure_mpa": 7.7 * ratio, **changes}
    [after] = assess_all([changed(asset, columns | {"hydrogen_since": DAY})], events)
    for name in ("damage_factors", "pof_per_year", "risk_m2_per_year"):
        assert found["after"][name] == pytest.approx(after[name])
    assert found["after"]["due_reason"] == after["due_reason"]
    assert (after["due_reason"] == "immediate_repair") == (ratio > 1)


def test_a_what_if_starts_from_the_recorded_load_and_keeps_the_past():
    random = np.random.default_rng(0)
    hours = np.arange(24 * 90)
    pressures = 6 + 1.5 * np.sin(hours * np.pi / 12) + random.normal(0, 0.3, len(hours))
    start = samples([1]).data.time[0] - timedelta(60)
    asset, events = pipe(**CYCLED, max_pressure_mpa=9), [samples(pressures.tolist(), start)]
    same = ask(asset, events, pressure_mpa=7)
    assert same["after"] == same["before"]
    near = ask(asset, events, pressure_mpa=7.000001)
    for name, rel in (("remaining_life_years", 0.03), ("pof_per_year", 0.15)):
        assert near["after"][name] == pytest.approx(near["before"][name], rel=rel)

    worn = [spectrum(date(2010, 1, 1), (2, 7, 1e-4))]
    asset = changed(asset, {"hydrogen_since": "2010-01-01"})
    assert ask(asset, worn, h2_fraction=0)["after"]["remaining_life_years"] == 0
    [forgetful] = assess_all([changed(asset, {"h2_fraction": 0})], worn)
    assert forgetful["crack"]["remaining_life_years"] > 0


def test_a_class_from_the_register_is_only_a_floor_in_harsher_service():
    asset = pipe(h2_fraction=0.01, faf_class="NS", pressure_mpa=9)
    [computed] = assess_all([changed(asset, {"h2_fraction": 1, "faf_class": None})])
    assert ask(asset, h2_fraction=1)["after"]["faf_class"] == computed["faf_class"] != "NS"
    assert ask(changed(asset, {"faf_class": "ES"}), h2_fraction=1)["after"]["faf_class"] == "ES"


@pytest.mark.parametrize(
    ("changes", "flagged"),
    [
        ({}, True),
        ({"grade": "L415"}, True),
        ({"pressure_mpa": 6}, False),
        ({"h2_fraction": 0}, False),
    ],
)
def test_the_hydrogen_pressure_limit(changes, flagged):
    [plan] = plans([pipe(**{"grade": "API 5L X60", "h2_fraction": 1} | changes)])
    assert any("6 MPa" in flag for flag in plan["flags"]) == flagged


@pytest.mark.parametrize(("count", "hurried"), [(2, False), (30, True)])
def test_the_targets_hold_while_digs_wait(count, hurried):
    pits = [
        {"distance_m": 20 * n, "depth_fraction": 0.35 + 0.002 * n, "length_mm": 30}
        for n in range(count)
    ]
    asset = pipe(climate="arid", pressure_mpa=4)
    events = [run(DAY, DEEP | {"distance_m": 900}, *pits)]
    [plan] = plans([asset], events)
    assert plan["meets_target"]
    assert bool(plan["digs_by"]) == hurried
    events += done("line", plan["tasks"])
    events += [event(Repair(date=dig["dig_by"], distance_m=dig["from_m"])) for dig in plan["digs"]]
    for day in sorted({dig["dig_by"] for dig in plan["digs"]} - {DAY})[::-4]:
        assert is_within(assess_all([asset], events, day - timedelta(3))[0])


def test_a_deep_crack_is_repaired_beside_the_digs():
    crack = {"distance_m": 70, "description": "Crack", "depth_fraction": 0.9}
    [plan] = plans([pipe()], [run(DAY, DEEP, anomalies=[crack])])
    assert {"dig", "repair"} <= {task["kind"] for task in plan["tasks"]}


def test_an_asset_with_no_mechanism_is_not_called_safe():
    [plan] = plans([pipe(mechanisms=["embrittlement"])])
    assert "nothing was assessed" in plan["verdict"]


def test_what_ifs_past_the_possible():
    for swing_mpa, flagged in ((7, False), (20, True)):
        flags = ask(pipe(min_pressure_mpa=5), swing_mpa=swing_mpa)["flags"]
        assert any("swing is larger" in flag for flag in flags) == flagged
    tank = pipe(fluid="lpg")
    assert assess_all([changed(tank, ask(tank, h2_fraction=1)["register"])])


def test_an_inspection_for_hydrogen_that_is_yet_to_come():
    asset = pipe(kind="vessel", h2_fraction=1, hydrogen_since="2029-01-01", wall_mm=14)
    asset = changed(asset, {"climate": "marine", "target_df": 40})
    [plan] = plans([asset])
    assert plan["inspection_due"] < asset.hydrogen_since
    assert "embrittlement" in {task["mechanism"] for task in plan["tasks"]}
    assert at_the_end(asset, done("line", plan["tasks"]))["pof_per_year"] == pytest.approx(
        plan["pof_with"]
    )
