import numpy as np
import pytest

from tests.support.cases import REFERENCE, check, load_cases
from tests.support.stations import EXAMPLES

CASES = REFERENCE / "hyram-releases.csv"
# For hydrogen, methane and propane.
TOLERANCES = {
    "mass_flow_kg_s": (0.03, 0.03, 0.15),
    "jet_velocity_m_s": (0.03, 0.03, 0.03),
    "flame_length_m": (0.03, 0.12, 0.12),
    "radiant_fraction": (0.03, 0.10, 0.10),
    "heat_distance_m": (0.05, 0.12, 0.12),
    "heat_area_m2": (0.06, 0.22, 0.22),
    "lfl_distance_m": (0.06, 0.18, 0.18),
    "blast_distance_m": (0.10, 0.18, 0.18),
}
SITE = """
[[unit]]
id = "$tank_1$"
at_m = [0, 0]
gas = "hydrogen"
pressure = "700 bara"
temperature = "59 F"
pipe = "0.5 in"
parts = { vessel = 1, valve = 4 }
volume_m3 = 1

[[people]]
id = "homes"
area_m = [[10, 0], [60, 0], [60, 40], [10, 40]]
people_per_ha = 100
hours_per_day = 18

[[people]]
id = "road"
road_m = [[-500, -9], [500, -9]]
width_m = 7
vehicles_per_hour = 600
people_per_vehicle = 1.5
speed_km_h = 50
"""


def test_hyrams_releases(hyrisk):
    rows = hyrisk("release", CASES, "--jet-decay", "4.40", "--format", "json").json["cases"]
    cases = load_cases(CASES)
    for name, tolerances in TOLERANCES.items():
        found = np.array([row[name] for row in rows])
        for fluid, tolerance in zip(("hydrogen", "methane", "propane"), tolerances, strict=True):
            these = cases.fluid == fluid
            check(cases.take(these), f"out_{name}", found[these], rel=tolerance)
    usual = hyrisk("release", CASES, "--format", "json").json["cases"]
    assert usual[0]["lfl_distance_m"] / rows[0]["lfl_distance_m"] == pytest.approx(5.4 / 4.4, 1e-3)
    assert usual[24:] == rows[24:]  # K is hydrogen's alone.


def test_the_example_releases(hyrisk, tmp_path):
    ran = hyrisk("release", EXAMPLES / "releases.csv", "--plot", tmp_path / "r.svg")
    assert "rupture is not validated" in ran.out
    assert "blend-line" in (tmp_path / "r.svg").read_text()


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        ("propane,1.5,288,5", "'pressure_mpa_abs': the fluid is liquid"),
        ("hydrogen,0.5,20,5", "cryogenic"),
        ("methane,0.5,112,5", "cryogenic"),
        ("hydrogen,0.15,288,5", "not choked"),
        ("hydrogen,200,288,5", "end at 110 MPa"),
        ("blend,5,288,5", "share of hydrogen"),
        ("ammonia,1,288,5", "ammonia"),
    ],
)
def test_a_release_out_of_range_is_refused(hyrisk, tmp_path, row, cause):
    (path := tmp_path / "c.csv").write_text(
        f"fluid,pressure_mpa_abs,temperature_k,hole_diameter_mm\nhydrogen,70,288,1\n{row}\n"
    )
    ran = hyrisk("release", path)
    assert (ran.code, ran.out) == (2, "")
    assert "row 3" in ran.err
    assert cause in ran.err


def test_a_site_file_in_other_units(hyrisk, tmp_path):
    (path := tmp_path / "yard.toml").write_bytes(SITE.replace("\n", "\r\n").encode("utf-16"))
    found = hyrisk("station", path, "--format", "json", "--plot", tmp_path / "s.svg").json
    assert found["site"] == "yard"
    assert found["units"][0]["pressure_mpa"] == pytest.approx(70 - 0.101325)
    assert max(mode["hole_mm"] or 0 for mode in found["modes"]) == pytest.approx(12.7)
    assert [(g["count"], g["present"]) for g in found["people"]] == [(20, 0.75), (18, 1)]
    assert "$tank_1$" in (tmp_path / "s.svg").read_text()
    assert "Broadly acceptable" in (tmp_path / "s.svg").read_text()
    assert hyrisk("station", path, "--format", "csv").out.splitlines()[1].startswith("yard,")


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ('"hydrogen"', '"propane"', "unit '$tank_1$': pressure: the fluid is liquid"),
        ('"hydrogen"', "{ hydrogen = 20, methane = 80 }", "gas.hydrogen"),
        ('"hydrogen"', "{ hydrogen = 0.2 }", "add up to 0.2"),
        ('"hydrogen"', '"nitrogen"', "too little fuel"),
        ('"hydrogen"', '"hydrogen"\nliquid = true', "inventory_kg"),
        ('"700 bara"', "700", "pressure: '700' is not a pressure"),
        ("valve", "vlave", "'vlave' is not one of"),
        ("volume_m3", "volum_m3", "Is it volume_m3?"),
        ("volume_m3 = 1", "", "its rupture needs"),
        ("volume_m3 = 1", "volume_m3 = nan", "volume_m3"),
        ("volume_m3 = 1", 'stream = "feed"', "no [design]"),
        ("[[unit]]", "[unit]", "double brackets"),
        ("[60, 0], [60, 40]", "[60, 40], [60, 0]", "people 'homes': area_m: give its corners"),
        ("speed_km_h = 50", "", "traffic needs"),
        ('"road"', '"homes"', "'homes' is repeated"),
        ("[[unit]]", '[design]\nkind = "coal"\n[[unit]]', "design: kind"),
        ("[[unit]]", "[model]\nflame_mach = 1\n[[unit]]", "only for 0.2"),
        ("[[unit]]", '[[measure]]\nid = "m"\nunit = "x"\n[[unit]]', "no unit 'x'"),
        ("at_m = [0, 0]", "at_m = [0, 0", "not TOML"),
    ],
)
def test_a_faulty_site_file_is_refused(hyrisk, tmp_path, old, new, cause):
    (path := tmp_path / "yard.toml").write_text(SITE.replace(old, new, 1))
    ran = hyrisk("station", path)
    assert (ran.code, ran.out) == (2, "")
    assert str(path) in ran.err
    assert cause in ran.err


def test_the_three_designs_side_by_side(hyrisk, tmp_path):
    files = [EXAMPLES / f"station-{name}.toml" for name in ("trailer", "ng", "lpg")]
    found = hyrisk("station", *files, "--format", "json").json
    safest = min(found["sites"], key=lambda site: site["pll_per_year"])
    assert found["safest_first"][0] == safest["site"]
    assert found["thesis_ranking_holds"] == (safest["design"]["kind"] == "natural_gas")
    text = hyrisk("station", *files, "--plot", tmp_path / "s.svg").out
    assert "Broadly acceptable" not in (tmp_path / "s.svg").read_text()  # It is over their limit.
    assert "no independent check" in text
    assert "Table 2.3" in text
    assert "finds natural gas the safest" in text
    assert "lpg-tank: barrier" in hyrisk("station", files[2]).out
