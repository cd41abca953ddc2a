import numpy as np
import pytest

from hyrisk.models.columns import Columns
from tests.support.cases import REFERENCE, check, load_cases

CASES = REFERENCE / "helpr-crack-life.csv"
RESULTS = ("initial_kmax_mpa_sqrt_m", "critical_depth_mm", "cycles_to_critical")


def test_helprs_lives(hyrisk, tmp_path):
    rows = hyrisk("crack", CASES, "--format", "json", "--plot", tmp_path / "c.png").json["cases"]
    cases = load_cases(CASES)
    found = Columns(**{name: np.array([row[name] for row in rows]) for name in RESULTS})
    anderson = cases.k_method == "anderson"
    for name in RESULTS:
        check(cases.take(anderson), f"out_{name}", found[name][anderson], rel=2e-4)
    # HELPR's other rows come from the API 579 tables.
    cases, found = cases.take(~anderson), found.take(~anderson)
    check(cases, "out_initial_kmax_mpa_sqrt_m", found.initial_kmax_mpa_sqrt_m, rel=0.015)
    assert all(
        0.94 <= ratio <= 1.19 for ratio in found.cycles_to_critical / cases.out_cycles_to_critical
    )
    assert [row["id"] for row in rows if row["flags"]] == ["x52_36in_anderson"]
    assert (tmp_path / "c.png").read_bytes().startswith(b"\x89PNG")


@pytest.fixture
def case(hyrisk, tmp_path):
    def run(**changes):
        first = {k: v for k, v in load_cases(CASES).rows()[0].items() if not k.startswith("out_")}
        row = first | changes
        (tmp_path / "c.csv").write_text(",".join(row) + "\n" + ",".join(map(str, row.values())))
        return hyrisk("crack", tmp_path / "c.csv", "--format", "json")

    return run


def test_the_assessment_diagram_by_hand(case):
    [row] = case(yield_mpa=250).json["cases"]
    assert row["load_ratio"] == pytest.approx(15 * 770 / 52 / 250, rel=1e-3)
    assert row["toughness_ratio"] == pytest.approx(14.863774 / 55)
    depth_mm = row["assessment_depth_mm"]
    [there] = case(yield_mpa=250, crack_depth_mm=depth_mm, crack_length_mm=3 * depth_mm).json[
        "cases"
    ]
    load = there["load_ratio"]
    limit = (1 - 0.14 * load**2) * (0.3 + 0.7 * np.exp(-0.65 * load**6))
    assert there["toughness_ratio"] == pytest.approx(limit, rel=1e-4)
    assert depth_mm < row["critical_depth_mm"]


def test_the_ends_of_the_range(case):
    [dormant] = case(min_pressure_mpa=14.9, cycle_frequency_hz=1).json["cases"]
    assert (dormant["cycles_to_critical"], dormant["life_years"], dormant["pof_per_year"]) == (
        None,
        None,
        0,
    )
    [critical] = case(toughness_mpa_sqrt_m=10).json["cases"]
    assert (critical["cycles_to_critical"], critical["within_diagram"]) == (0, False)
    assert "through the wall" in case(crack_depth_mm=26, crack_length_mm=90).err
    [idle] = case(toughness_mpa_sqrt_m=10, min_pressure_mpa=14.9, cycle_frequency_hz=1).json[
        "cases"
    ]
    assert idle["pof_per_year"] > 0.9  # K is 14.9, or 1.8 standard deviations over.
