from itertools import combinations

import numpy as np
import pytest

from hyrisk.assessment.station.stage import assess_site
from hyrisk.models.site import Grid
from hyrisk.readers.station import read_site
from tests.support.stations import EXAMPLES, HOMES, HYRAM, reference_site, risk, unit

ROAD = {"id": "road", "road_m": [(-60, -15), (0, -12), (40, -40)], "width_m": 8, "count": 9}
VARIANTS = [
    {"isolation_probability": 0},
    {"thermal_probit": "tsao_perry"},
    {"blast_probit": "hse_lung"},
    {"blast_probit": "tno_collapse"},
    {"flame_mach": 5.2, "blast_probit": "eisenberg_lung"},
]


def person(x, y, **more):
    return {"id": f"at {x} {y}", "at_m": (x, y), "count": 1} | more


def curve(found, size=200):
    return np.bincount([p.deaths for p in found.fn], [p.frequency_per_year for p in found.fn], size)


@pytest.mark.parametrize(
    ("model", "expected"), [({}, HYRAM["results"]), *zip(VARIANTS, HYRAM["variants"], strict=True)]
)
def test_hyrams_station(model, expected):
    found = assess_site("reference", reference_site(**model), with_map=False)
    assert found.pll_per_year == pytest.approx(expected["pll_fatalities_per_yr"], rel=0.05)
    by_hole = sorted(found.modes, key=lambda mode: mode.hole_mm)
    frequencies = [leak["leak_frequency_per_yr"] for leak in HYRAM["results"]["by_leak_size"]]
    assert [mode.frequency_per_year for mode in by_hole] == pytest.approx(frequencies, rel=1e-4)


@pytest.mark.parametrize("name", ["trailer", "ng", "lpg"])
def test_loss_of_life_is_the_area_under_the_curve_on_any_grid(name):
    _, site = read_site(EXAMPLES / f"station-{name}.toml")
    found = assess_site(name, site, with_map=False)
    area = curve(found).sum()
    # These come from the individual risk, and from each accident's deaths: not from the curve.
    for parts in (found.people, found.modes, found.units):
        assert sum(part.pll_per_year for part in parts) == pytest.approx(area, rel=1e-6)
    assert found.pll_per_year == pytest.approx(area)
    finer = assess_site(name, site.model_copy(update={"grid": Grid(step_m=0.5)}), with_map=False)
    assert 0 < abs(finer.pll_per_year / area - 1) < 0.02


def test_all_directions_against_trying_each():
    people = [HOMES | {"present": 0.7}, ROAD, person(4, 6, count=3, present=0.2)]
    given = {"people": people, "grid": {"step_m": 4}}
    each = [risk(unit(direction_deg=angle), **given) for angle in np.arange(0.5, 360, 4)]
    found = risk(**given)
    assert found.pll_per_year == pytest.approx(np.mean([e.pll_per_year for e in each]), rel=0.005)
    expected = np.mean([curve(one) for one in each], axis=0)
    assert curve(found)[1:12] == pytest.approx(expected[1:12], rel=0.05)
    assert each[0].pll_per_year > 5 * each[30].pll_per_year  # Towards the homes, and away.


def test_a_crowd_that_is_seldom_there_still_dies_together():
    tank = unit(gas="propane", liquid=True, inventory_kg=1000, volume_m3=None, parts={"vessel": 1})
    crowd = [person(27, 0, count=100, present=0.1), person(0, 27, count=2), person(900, 0)]
    found = risk(tank, people=crowd)  # The fireball's radius is 29 m.
    assert curve(found)[[1, 2, 3, 102, 103]] == pytest.approx(
        [5e-7, 5e-7, 5e-8, 5e-8, 0], abs=1e-12
    )
    assert any("Liquid leaks" in flag for flag in found.basis["flags"])
    assert any("not validated" in flag for flag in found.basis["flags"])


def test_a_flash_fire_kills_inside_its_envelope_alone():
    only = {"parts": {"hose": 1}, "frequencies": {"hose": [0, 0, 0, 0, 1e-3]}, "direction_deg": 90}
    inside, beside = risk(unit(**only), people=[person(0, 50), person(5, 50)]).people
    assert inside.individual_risk_per_year == pytest.approx(1e-3 * 0.1 * 0.027, rel=1e-3)
    assert beside.individual_risk_per_year < 1e-10


def test_a_small_inventory_shortens_the_fire():
    given = {"parts": {"hose": 1}, "volume_m3": None, "inventory_kg": 2}
    fed, alone = (risk(unit(**given, flow_kg_h=flow)).modes[0] for flow in (None, 0))
    assert alone.pll_by_effect["jet_fire"] < 0.2 * fed.pll_by_effect["jet_fire"]


@pytest.mark.parametrize("direction_deg", [None, 30])
def test_a_person_on_a_contour_has_its_risk(direction_deg):
    units = unit(direction_deg=direction_deg), unit(id="other", at_m=(-9, 5), pressure_mpa=30)
    found = risk(*units, with_map=True, grid={"step_m": 0.5})
    [line] = next(c for c in found.contours if c.risk_per_year == 1e-7).lines_m
    assert line[0] == line[-1]
    there = risk(*units, people=[person(*point) for point in set(line)]).people
    assert np.median([p.individual_risk_per_year for p in there]) == pytest.approx(1e-7, rel=0.05)


def test_each_role_has_its_limit():
    def verdict(**more):
        limits = {"public_per_year": 1e-7, "worker_per_year": 1e-7}
        return risk(people=[person(6, 0, present=0.01, **more)], criteria=limits).tolerable

    assert [verdict(), verdict(role="worker"), verdict(role="passing")] == [False, True, True]


def test_a_site_far_from_anyone_or_that_never_leaks():
    assert risk(people=[person(5000, 0)], with_map=True).verdict == "broadly_acceptable"
    sealed = unit(parts={"weld": 1}, frequencies={"weld": [0] * 5})
    found = risk(sealed, sealed | {"id": "b", "direction_deg": 0}, with_map=True)
    assert (found.pll_per_year, found.fn, found.contours) == (0, (), ())


@pytest.mark.parametrize("limit", [1e-6, 5e-7, 3e-7, 1e-7, 1e-9])
def test_the_fewest_barriers_against_trying_every_set(limit):
    places = [(0, 0), (5, 14), (-8, -8), (3, -18), (-4, 6)]
    units = [unit(id=f"u{i}", at_m=at, pipe_mm=6 + 2 * i) for i, at in enumerate(places)]
    line = {"frequency_per_year": 30 * limit, "slope": 1}
    given = {"criteria": {"public_per_year": limit, "fn_limit": line}, "grid": {"step_m": 5}}
    enough = []
    for size in range(6):
        for chosen in combinations(range(5), size):
            tried = risk(*(u | {"barrier": i in chosen} for i, u in enumerate(units)), **given)
            if tried.tolerable:
                enough.append((size, tried.pll_per_year, [f"u{i}" for i in chosen]))
        if enough:
            break
    found = risk(*units, **given).mitigation
    assert found.possible == bool(enough) != bool(found.reasons)
    if enough:
        assert [step.unit for step in found.measures] == min(enough)[2]
        assert found.pll_per_year == pytest.approx(min(enough)[1])


def test_a_change_of_conditions_can_do_what_a_barrier_cannot():
    given = {"criteria": {"public_per_year": 1e-10}, "people": [person(25, 0)]}
    assert not risk(**given).mitigation.possible
    measures = [
        {"id": "a little lower", "unit": "storage", "pressure_mpa": 65},
        {"id": "far lower", "unit": "storage", "pressure_mpa": 4},
    ]
    found = risk(measures=measures, **given).mitigation
    assert [step.measure for step in found.measures] == ["far lower"]
    assert risk(unit(pressure_mpa=4), **given).tolerable


@pytest.mark.parametrize("direction_deg", [None, 20])
def test_a_unit_among_the_people_needs_no_fine_grid(direction_deg):
    small = unit(at_m=(20.3, 1.9), pressure_mpa=2, pipe_mm=4, direction_deg=direction_deg)
    small["parts"] = {"compressor": 1}
    coarse, fine = (risk(small, grid={"step_m": step}).people[0] for step in (1, 0.5))
    assert coarse.pll_per_year == pytest.approx(fine.pll_per_year, rel=0.02)
    [there] = risk(small, people=[person(20.3, 1.9)]).people
    assert coarse.individual_risk_per_year == pytest.approx(there.individual_risk_per_year)


def test_a_vast_area_gives_what_its_near_part_does():
    def town(half_m):
        corners = [(-half_m, -half_m), (half_m, -half_m), (half_m, half_m), (-half_m, half_m)]
        return risk(people=[{"id": "town", "area_m": corners, "count": half_m**2 / 100}])

    assert town(3000).pll_per_year == pytest.approx(town(100).pll_per_year, rel=0.01)


@pytest.mark.parametrize(
    ("shape", "direction_deg", "x"),
    [
        ({"area_m": [(2, -41), (42, -41), (42, 55), (2, 55)]}, None, 2),
        ({"area_m": [(20, -41), (42, -41), (42, 55), (20, 55)]}, 45, 20),
        ({"road_m": [(2, 5), (102, 5)], "width_m": 60}, None, 2),
    ],
)
def test_a_coarse_grid_does_not_miss_the_worst_place(shape, direction_deg, x):
    fence = [person(x, y) for y in np.arange(0, 25, 0.1)]
    people = [{"id": "homes", "count": 9} | shape, *fence]
    found = risk(unit(direction_deg=direction_deg), people=people, grid={"step_m": 20})
    area, *along = (group.individual_risk_per_year for group in found.people)
    assert area == pytest.approx(max(along), rel=0.02)


@pytest.mark.parametrize(("direction_deg", "x"), [(-30, 14), (None, 24)])
def test_people_at_the_fringe_of_a_fire_need_no_fine_grid(direction_deg, x):
    homes = HOMES | {"area_m": [(x, 4), (x + 20, 5), (x + 20, 25), (x + 1, 25)]}
    given = {"people": [homes], "model": {"flash_fire": False, "rupture": False}}
    coarse, fine = (
        risk(unit(direction_deg=direction_deg), grid={"step_m": step}, **given).pll_per_year
        for step in (1, 0.2)
    )
    assert coarse == pytest.approx(fine, rel=0.01, abs=0)
    assert fine > 0


def test_a_verdict_names_what_it_leaves_out():
    tank = unit(gas="propane", liquid=True, inventory_kg=9, volume_m3=None, parts={"vessel": 1})
    assert "leaving out liquid leaks." in risk(tank).summary
    assert "leaving out vessel rupture." in risk(model={"rupture": False}).summary
    assert "leaving out" not in risk().summary
    with pytest.raises(ValueError, match="would count for nothing"):
        risk(tank, model={"rupture": False})


def test_criteria_that_judge_nobody_are_refused():
    criteria = {"preset": "none", "public_per_year": 1e-6}
    with pytest.raises(ValueError, match="no limit applies"):
        risk(people=[person(1, 0, role="worker")], criteria=criteria)


@pytest.mark.parametrize(
    ("changes", "given", "words"),
    [
        ({"gas": "lpg", "pressure_mpa": 0.5}, {}, "taken as vapour alone"),
        ({"flow_kg_h": 25}, {}, "only this and their own inventory"),
        ({}, {"people": [person(4e5, 5e6)]}, "from one origin"),
        (
            {},
            {"people": [person(1, 0, role="worker")], "criteria": {"preset": "netherlands"}},
            "workers' individual risk is not judged",
        ),
    ],
)
def test_what_would_lower_the_risk_unseen_is_said(changes, given, words):
    assert words in str(risk(unit(**changes), **given).basis)
    assert words not in str(risk().basis)
