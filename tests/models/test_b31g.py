import numpy as np
import pytest

from hyrisk.models import b31g
from tests.support.cases import check, load_cases

PSI = 0.00689475729


def test_the_standards_examples_within_1_psi():
    cases = load_cases("b31g-1991-examples.csv")
    pipe = (cases.wall_in * 25.4, cases.outer_diameter_in * 25.4, cases.smys_psi * PSI)
    depth = cases.depth_in / cases.wall_in
    burst = b31g.original_burst_mpa(depth, cases.length_in * 25.4, *pipe)
    safe = b31g.safe_pressure_mpa(burst, *pipe, cases.design_factor) / PSI
    check(cases, "out_safe_pressure_psi", safe, rel=0, absolute=1)
    assert cases.id[depth > b31g.MAX_DEPTH_FRACTION].tolist() == ["Example 6"]


@pytest.mark.parametrize(("length_mm", "bulging"), [(150, 1.81814), (600, 5.22)])
def test_the_modified_method_by_hand_on_both_branches(length_mm, bulging):
    burst = b31g.modified_burst_mpa(*np.array([[0.5], [length_mm], [10], [600], [450]]))
    assert burst == pytest.approx(2 * 518.95 / 60 * 0.575 / (1 - 0.425 / bulging), rel=1e-5)
