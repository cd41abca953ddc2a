import pytest

from tests.support.cases import field_file
from tests.support.pig_runs import YEARS, Line

PIPE = ("--outer-diameter", "600 mm", "--wall", "10 mm", "--smys", "450 MPa", "--mop", "7 MPa")


def is_png(path):
    return path.read_bytes().startswith(b"\x89PNG")


def test_two_listings_give_a_rate_and_a_dig_list(hyrisk, tmp_path):
    line, plot = Line(), tmp_path / "plot.png"
    old, new = line.write(tmp_path / "old.csv"), line.write(tmp_path / "new.csv", grown_mm=1.5)
    both = ("--years", YEARS, "--format", "json", "--plot")
    aligned = hyrisk("align", old, new, "--wall", "10 mm", *both, plot).json
    assert (len(aligned["features"]), aligned["new"], aligned["gone"]) == (150, [], [])
    assert aligned["growth"]["rate_mm_per_year"] == pytest.approx(0.3, rel=0.2)
    assert is_png(plot)
    plot.unlink()
    listed = hyrisk("ili", new, *PIPE, "--previous", old, "--by-year", 3, *both, plot).json
    assert listed["growth"] == aligned["growth"]
    assert is_png(plot)
    for feature in listed["features"]:
        assert 0 < feature["p_leak"] < feature["p_leak_by_year"][0] < feature["p_leak_by_year"][2]
    days = [dig["dig_by"] for dig in listed["digs"]]
    assert days == sorted(days) != []


def test_line_b_has_no_negative_rate(hyrisk):
    old, new = (field_file(f"ili/line-b-year-{year}.csv") for year in (3, 5))
    features = hyrisk("align", old, new, "--years", 2, "--format", "json").json["features"]
    assert sum(f["new_depth_fraction"] < f["old_depth_fraction"] for f in features) > 1000
    assert min(feature["rate_mm_per_year"] for feature in features) >= 0


def test_a_posterior_is_lent_to_another_site(hyrisk, tmp_path):
    hyrisk("init", tmp_path)
    prior, plot = tmp_path / "prior.json", tmp_path / "plot.png"
    ran = hyrisk("corrosion", "--example", "inline", "--save-prior", prior, "--plot", plot)
    assert "simulated" in ran.err
    assert is_png(plot)
    ran = hyrisk("corrosion", tmp_path / "depths.csv", "--prior", prior, "--format", "json")
    now, _, later = ran.json["forecast"]
    assert 0 < now["q50_mm"] < now["q90_mm"] < later["q90_mm"] < later["q99_mm"]


@pytest.mark.parametrize(
    ("text", "options", "cause"),
    [
        ("age_years,depth_mm\n10,-1", (), "no pit and error could give this"),
        ("age_years,depth_mm,threshold_mm\n10,1,2", (), "under the reporting threshold"),
        ("age_years,depth_mm\n10,1", ("--ages", "soon"), "--ages"),
    ],
)
def test_bad_depths(hyrisk, tmp_path, text, options, cause):
    (tmp_path / "depths.csv").write_text(text)
    ran = hyrisk("corrosion", tmp_path / "depths.csv", *options)
    assert ran.code == 2
    assert cause in ran.err
