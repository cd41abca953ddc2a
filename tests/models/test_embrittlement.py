"""Expected classes are read from the tables of Campari et al. 2023."""

import numpy as np
import pytest

from hyrisk.models import embrittlement, materials
from hyrisk.models.materials import CLASSES


def initials(levels):
    return "".join(CLASSES[level][0].upper() for level in levels)


@pytest.mark.parametrize(
    ("pressures_mpa", "row"),
    [
        ((0.01, 0.099), "NMNN"),
        ((0.1, 4.99), "NHMN"),
        ((5, 14.99), "MSHM"),
        ((15, 34.99), "MESM"),
        ((35, 90), "MESM"),
    ],
)
def test_table_2_with_its_bounds(pressures_mpa, row):
    for pressure in pressures_mpa:
        for temperatures in np.array([[-71, -70, 30.1, 200.1], [-150, 30, 200, 400]]):
            found = embrittlement.environmental_severity(np.full(4, pressure), *[temperatures] * 2)
            assert initials(found) == row


def test_a_range_of_temperature_takes_its_worst_class():
    low, high = np.array([-100, 40, 210, -120]), np.array([250, 250, 300, -80])
    assert initials(embrittlement.environmental_severity(np.full(4, 10), low, high)) == "SHMM"


def test_table_4():
    rows = [initials(embrittlement.severity(np.full(5, row), np.arange(5))) for row in range(5)]
    assert rows == ["NNMMH", "NMMHH", "MMHHS", "MHHSE", "MHSEE"]


def test_no_heat_treatment_adds_one_class():
    assert initials(embrittlement.susceptibility(np.arange(5), np.zeros(5, bool))) == "MHSEE"
    assert initials(embrittlement.susceptibility(np.arange(5), np.ones(5, bool))) == "NMHSE"


@pytest.mark.parametrize(
    ("technique", "grades"),
    [("WFMT", "ABCCDDE"), ("PAUT", "BCDDEEE"), ("RT", "EEEEEEE"), ("VT", "EEEEEEE")],
)
def test_table_5(technique, grades):
    coverage = (1, 0.66, 0.65, 0.36, 0.35, 0.11, 0.1)
    assert "".join(embrittlement.inspection_effectiveness(technique, c) for c in coverage) == grades


@pytest.mark.parametrize(
    ("grade", "microstructure", "expected"),
    [
        ("API 5L X-65 PSL2", None, "high"),
        ("L360NB", None, "severe"),
        ("x100", None, "extreme"),
        ("ASTM A106 Gr. B", None, "high"),
        ("SA-516-70", None, "high"),
        ("AISI 316", None, "negligible"),
        ("Type 304", None, "high"),
        ("Ti-6Al-4V (STA)", None, "severe"),
        ("K-Monel", None, "extreme"),
        ("4130", "Tempered martensite", "extreme"),
        ("X80", None, None),
        ("316L", None, None),
        (None, None, None),
    ],
)
def test_table_3_guesses_nothing(grade, microstructure, expected):
    columns = np.array([[grade], [microstructure]], dtype=object)
    [level] = materials.properties(*columns).susceptibility
    assert (None if np.isnan(level) else CLASSES[int(level)]) == expected
