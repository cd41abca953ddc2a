import shutil
import subprocess
import sys

import numpy as np
import pytest

from hyrisk import InputError
from hyrisk.learning.manifest import FEATURES
from hyrisk.learning.predictor import SHIPPED, Predictor
from hyrisk.models.columns import Columns
from hyrisk.models.fatigue import FAF_CLASSES
from hyrisk.readers.fatigue_cases import FafCase
from tests.support.cases import field_file, load_cases

# The design curve accelerates this by 1.5e-11 × 4 × 20^3.66 ÷ (6.89e-12 × 20³) = 63, which is HS.
CASE = dict(zip(FEATURES, ("X65", "Banded ferrite", 450, 20, 0.5, 1, 20), strict=True))


def predict(predictor=None, **changes):
    cases = Columns.of(FafCase, [FafCase(**CASE | changes)])
    return (predictor or Predictor()).predict_laboratory(cases, 1.1).rows()[0]


class Always(Predictor):
    """Stands in for the trees alone, to show what reaches them and what becomes of their answer."""

    def __init__(self, level):
        super().__init__()
        self.level, self.seen = level, []

    def run(self, matrix):
        self.seen += matrix.tolist()
        return np.eye(5)[[self.level] * len(matrix)]


def test_a_case_in_range():
    found = predict(grade="API 5L X-65")
    assert (found["faf_class"], found["source"], found["out_of_range"]) == ("HS", "model", ())
    assert sum(found["probabilities"].values()) == pytest.approx(1, abs=1e-5)


@pytest.mark.parametrize(("level", "expected"), [(0, ("HS", "design_curve")), (4, ("ES", "model"))])
def test_outside_the_range_the_more_severe_class_counts(level, expected):
    found = predict(Always(level), frequency_hz=1e-6, yield_mpa=900)
    assert (found["faf_class"], found["source"]) == expected
    assert found["out_of_range"] == ("yield_mpa", "frequency_hz")
    assert predict(Always(level))["faf_class"] == FAF_CLASSES[level]


@pytest.mark.parametrize(
    ("changes", "expected"),
    [
        ({"grade": "Inconel"}, ("HS", "design_curve", ("grade",))),
        ({"microstructure": None}, ("HS", "design_curve", ("microstructure",))),
        ({"yield_mpa": None}, ("HS", "design_curve", ("yield_mpa",))),
        ({"stress_ratio": None}, (None, "unknown", ("stress_ratio",))),
        ({"h2_pressure_mpa": None}, (None, "unknown", ("h2_pressure_mpa",))),
        ({"h2_pressure_mpa": 0}, (None, "no_hydrogen", ())),
        ({"delta_k_mpa_sqrt_m": 0}, ("NS", "design_curve", ())),
    ],
)
def test_what_never_reaches_the_model(changes, expected):
    found = predict(spy := Always(4), **changes)
    assert ((found["faf_class"], found["source"], found["out_of_range"]), spy.seen) == (
        expected,
        [],
    )


def test_the_shipped_model_on_measured_points(hyrisk, tmp_path):
    """The source gives no stress ratio or frequency. 0.5 and 1 Hz are assumed."""
    points = load_cases(field_file("fatigue/acceleration-factors.csv"))
    rows = zip(points.steel, points.h2_pressure_MPa, points.deltaK_MPa_sqrt_m, strict=True)
    lines = [f"{steel},polygonal ferrite,500,{p},0.5,1,{k}" for steel, p, k in rows]
    (tmp_path / "cases.csv").write_text("\n".join([",".join(FEATURES), *lines]))
    found = hyrisk("faf", "predict", tmp_path / "cases.csv", "--format", "json").json["cases"]
    assert {case["source"] for case in found} == {"model"}
    pairs = zip(found, points.faf_class, strict=True)
    error = np.array(
        [FAF_CLASSES.index(case["faf_class"]) - FAF_CLASSES.index(c) for case, c in pairs]
    )
    print(np.mean(error == 0), np.mean(np.abs(error) <= 1), np.mean(error < 0))
    assert np.mean(error < 0) <= 0.06
    assert np.mean(np.abs(error) <= 1) >= 0.88


def test_a_model_that_is_not_its_manifests_is_refused(tmp_path):
    shutil.copy(SHIPPED / "model.json", tmp_path)
    with pytest.raises(InputError, match="not a FAF model"):
        Predictor(tmp_path)
    (tmp_path / "model.onnx").write_bytes(b"other")
    with pytest.raises(InputError, match="is not the file"):
        Predictor(tmp_path)


def test_serving_does_not_import_scikit_learn():
    code = (
        "import sys, numpy, hyrisk_services.faf_predictor.service as service\n"
        "service.load_predictor(None).run(numpy.ones((1, 7), 'float32'))\n"
        "sys.exit('sklearn' in sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0
