"""Campari et al. 2024, Tables 7 and 8, through the command."""

import numpy as np
import pytest

from hyrisk import assess, read_register
from hyrisk.models.columns import Columns
from tests.support.cases import REFERENCE, check, load_cases
from tests.support.fleet import DAY

REGISTER = REFERENCE / "hyris-register.csv"
PUBLISHED = load_cases("hyris-published.csv")


def in_published_order(assets):
    by_id = {asset["id"]: asset | asset["damage_factors"] for asset in assets}
    names = ("external_corrosion", "fatigue", "pof_per_year", "inspection_due", "faf_class")
    return Columns(**{name: np.array([by_id[id_][name] for id_ in PUBLISHED.id]) for name in names})


@pytest.mark.parametrize("year", [2024, 2029])
def test_probabilities_and_damage_factors(hyrisk, year):
    assets = hyrisk("assess", REGISTER, "--on", f"{year}-01-01", "--format", "json").json["assets"]
    found = in_published_order(assets)
    check(PUBLISHED, f"df_corrosion_{year}", found.external_corrosion, rel=0.005)
    check(PUBLISHED, "df_fatigue", found.fatigue, rel=0.005)
    check(PUBLISHED, f"pof_{year}", found.pof_per_year, rel=0.005)
    risks = [asset["risk_m2_per_year"] for asset in assets]
    assert risks == sorted(risks, reverse=True)


def test_inspection_dates(hyrisk):
    assets = hyrisk("assess", REGISTER, "--on", "2024-01-01", "--format", "json").json["assets"]
    due = in_published_order(assets).inspection_due.astype("M8[D]")
    assert np.abs(due - PUBLISHED.inspection_due.astype("M8[D]")).max() <= np.timedelta64(15, "D")


def test_the_predictor_agrees_on_13_of_the_papers_18_classes():
    fleet = read_register(REGISTER)
    predicted = assess(fleet.replace(faf_class=np.full(len(fleet), None)), DAY).assets()
    classes = in_published_order(predicted).faf_class
    hydrogen = fleet.h2_fraction > 0
    assert (classes[hydrogen] == fleet.faf_class[hydrogen]).sum() == 13
    assert set(classes[~hydrogen]) == {None}
