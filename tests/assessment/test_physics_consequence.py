from random import Random

import numpy as np
import pytest

from hyrisk import assess
from hyrisk.models.asset import Asset
from hyrisk.models.choices import Choices
from hyrisk.models.columns import Columns
from hyrisk.models.components import component_data
from tests.support.fleet import DAY, assess_all, pipe, register
from tests.support.wired import drain

PHYSICS = {"consequence_model": "physics"}
FLEET = [
    pipe(id="plain"),
    pipe(id="blend", h2_fraction=0.2, **PHYSICS),
    pipe(id="vessel", kind="vessel", length_m=5, h2_fraction=1, **PHYSICS),
    pipe(id="liquid", fluid="lpg", pressure_mpa=2, **PHYSICS),
    pipe(id="low", pressure_mpa=0.01, **PHYSICS),
    pipe(id="cold", h2_fraction=1, temperature_c=-190, **PHYSICS),
]


def risks(*assets, choices=None):
    found = assess(Columns.of(Asset, assets), DAY, choices=choices)
    pairs = zip(found.damage.rows(), found.risk.rows(), strict=True)
    return {damage["id"]: risk | damage["basis"] for damage, risk in pairs}


def test_the_area_follows_from_the_release_command(hyrisk, tmp_path):
    rows = "".join(f"hydrogen,7.101325,288.15,{hole},0.9\n" for hole in (6.4, 25, 102, 406))
    (path := tmp_path / "holes.csv").write_text(
        "fluid,pressure_mpa_abs,temperature_k,hole_diameter_mm,discharge_coefficient\n" + rows
    )
    holes = hyrisk("release", path, "--format", "json").json["cases"]
    assert [np.searchsorted([0.125, 6.25], h["mass_flow_kg_s"]) for h in holes] == [1, 1, 2, 2]
    ignition = [(0.053, 0.027)] * 2 + [(0.23, 0.12)] * 2
    areas = [
        now * h["heat_area_m2"] + late * (0.6 * h["flash_area_m2"] + 0.4 * h["blast_area_m2"])
        for h, (now, late) in zip(holes, ignition, strict=True)
    ]
    [weights] = component_data(np.array(["pipe"], object), np.array([600.0])).gff
    found = risks(pipe(h2_fraction=1, **PHYSICS))["line"]
    assert found["consequence_m2"] == pytest.approx(np.average(areas, weights=weights))


def test_an_asset_out_of_range_falls_back_with_a_flag():
    found = risks(*FLEET)
    level_1 = risks(*(asset.model_copy(update={"consequence_model": None}) for asset in FLEET))
    for name, cause in (("liquid", "liquid"), ("low", "not choked"), ("cold", "cryogenic")):
        assert found[name]["consequence_model"] == "api581"
        assert found[name]["consequence_m2"] == level_1[name]["consequence_m2"]
        assert any("not the physics" in flag and cause in flag for flag in found[name]["flags"])
    assert found["plain"] == level_1["plain"]
    assert found["blend"]["consequence_model"] == "physics"
    assert found["vessel"]["rupture_m2"] > 0 == found["blend"]["rupture_m2"]
    assert any("not validated" in flag for flag in found["vessel"]["flags"])


def test_a_lower_threshold_widens_the_area():
    usual, wider = (
        risks(FLEET[1], choices=Choices(heat_threshold_kw_m2=flux))["blend"] for flux in (12.5, 5)
    )
    assert wider["jet_fire_m2"] > 2 * usual["jet_fire_m2"]


@pytest.mark.parametrize("seed", range(3))
def test_live_equals_offline(seed):
    live = {a["id"]: a for a in drain([register(asset) for asset in FLEET], Random(seed))}
    assert live == {asset["id"]: asset for asset in assess_all(FLEET)}


def test_no_result_depends_on_its_neighbours():
    random = np.random.default_rng(0)
    fleet = [
        pipe(
            id=str(index),
            kind=random.choice(["pipe", "vessel"]),
            fluid=random.choice(["natural_gas", "lpg"]),
            h2_fraction=random.choice([0, 1 - random.uniform() ** 2]),
            pressure_mpa=10 ** random.uniform(-1.2, 2.2),
            temperature_c=random.uniform(-60, 600),
            outer_diameter_mm=10 ** random.uniform(1.4, 3.5),
            length_m=10 ** random.uniform(-1, 3),
            **PHYSICS,
        )
        for index in range(120)
    ]
    together = risks(*fleet)
    assert all(found["consequence_m2"] > 0 for found in together.values())
    for start in range(0, 120, 7):
        assert risks(*fleet[start : start + 7]).items() <= together.items()
