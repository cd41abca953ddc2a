import numpy as np
import pytest

from hyrisk.learning import dataset, training
from hyrisk.readers.fatigue_cases import read_laboratory_rows
from tests.support.cases import field_file
from tests.support.laboratory import write_laboratory


@pytest.fixture
def laboratory(tmp_path):
    return write_laboratory(tmp_path / "lab.csv")


def test_raw_growth_rates_become_a_dataset(laboratory):
    data = dataset.from_laboratory(read_laboratory_rows(laboratory)[1], "lab")
    assert data.features == ("grade", "h2_pressure_mpa", "delta_k_mpa_sqrt_m", "carbon_equivalent")
    assert np.unique(data.rows.carbon_equivalent) == pytest.approx([0.26, 0.4])
    assert data.rows.faf == pytest.approx(np.where(data.rows.grade == "X52", 3, 200), rel=0.12)
    assert len(set(data.rows.group)) == 4


@pytest.mark.parametrize("options", [(), ("--preset", "paper")])
def test_a_trained_model_is_written_with_its_card_and_served(hyrisk, laboratory, tmp_path, options):
    folder = tmp_path / "model"
    ran = hyrisk("faf", "train", laboratory, "--output", folder, "--format", "json", *options)
    assert ran.json["model"]["right"] > 0.9 > ran.json["design_curve"]["right"]
    assert np.sum(ran.json["confusion"]) == 48
    assert "carbon_equivalent" in ran.json["importance"]
    assert "fold 4 of 4" in ran.err
    assert "cannot know: microstructure" in (folder / "card.md").read_text(encoding="utf-8")
    assert (folder / "card.png").stat().st_size

    cases = tmp_path / "cases.csv"
    cases.write_text(
        "grade,h2_pressure_mpa,stress_ratio,delta_k_mpa_sqrt_m\nX52,20,.5,20\nX65,20,.5,20\nX52,20,.1,20"
    )
    found = hyrisk("faf", "predict", cases, "--faf-model", folder, "--format", "json").json["cases"]
    assert [(case["faf_class"], case["out_of_range"]) for case in found] == [
        ("NS", []),
        ("ES", []),
        ("LS", ["stress_ratio"]),  # The design curve gives 21.
    ]


def test_curves_are_really_held_out():
    """Each curve has a class of its own that nothing predicts. A random split would learn it."""
    rows = dataset.from_design_curve(0, 300).rows
    group = np.arange(300) // 30
    rows = rows.replace(group=group, yield_mpa=400.0 + group, level=group % 2)
    data = dataset.Dataset(rows, ("yield_mpa", "delta_k_mpa_sqrt_m"), "noise")
    trained = training.train(data, "class", "shipped", 0, print)
    assert np.mean(trained.levels == rows.level[trained.held_out]) < 0.5


def test_the_same_seed_gives_the_same_model():
    def model(seed):
        return training.train(
            dataset.from_design_curve(seed, 300), "class", "shipped", seed, print
        ).model

    assert model(0) == model(0) != model(1)


def test_too_few_curves_are_refused(hyrisk, laboratory, tmp_path):
    laboratory.write_text("\n".join(laboratory.read_text().splitlines()[:37]))
    ran = hyrisk("faf", "train", laboratory, "--output", tmp_path / "model")
    assert (ran.code, "at least three curves" in ran.err) == (2, True)


def test_measured_points_with_whole_curves_held_out(hyrisk, tmp_path):
    path = field_file("fatigue/acceleration-factors.csv")
    scores = hyrisk("faf", "train", path, "--output", tmp_path, "--format", "json").json
    assert (scores["curves"], scores["held_out_rows"]) == (8, 391)
    assert scores["model"]["right"] >= 0.62
