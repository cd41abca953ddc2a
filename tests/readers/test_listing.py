import re

import numpy as np
import pytest

from hyrisk import InputError, InputWarning, Layout
from hyrisk.readers.listing import read_listing
from hyrisk.readers.listing_kinds import row_kind
from tests.support.cases import field_file

LISTING = """\
Joint,Odometer [ft],Feature type,Identification,Peak depth (% WT),Axial length [in],WT [in],Clock
10,0,Weld,,,,0.5,
,10,Anomaly,Corrosion,20,2,,3:30
,20,Sleeve start,,,,,
,21,Anomaly,Internal corrosion,90,1,,12:00
,22,Sleeve end,,,,,
20,40,Weld,,,,0.25,
,45,Anomaly,Dent,2,6,,
,50,Anomaly,CORR,35,1,,6:00
"""
pytestmark = pytest.mark.filterwarnings("ignore::hyrisk.InputWarning")


@pytest.fixture
def read(tmp_path):
    def reader(text, **layout):
        (tmp_path / "run.csv").write_text(text, encoding="utf-8")
        return read_listing(tmp_path / "run.csv", Layout(**layout))

    return reader


@pytest.mark.parametrize("step", [1, -1])
def test_columns_and_rows_by_their_meaning_in_any_order(read, step):
    header, *rows = LISTING.splitlines()
    listing = read("\n".join([header, *rows[::step]]))
    names = ("distance_m", "joint", "depth_fraction", "wall_mm", "clock_deg", "surface", "repaired")
    assert [tuple(row.values()) for row in listing.features.only(*names).rows()][::step] == [
        (3.048, "10", 0.2, 12.7, 105, None, False),
        (6.4008, "10", 0.9, 12.7, 0, "internal", True),
        (15.24, "20", 0.35, 6.35, 180, None, False),
    ]
    assert (len(listing.welds), listing.anomalies.description.tolist()) == (2, ["Anomaly Dent"])


@pytest.mark.parametrize("end", [",22,Valve", ",220,Sleeve end"])
def test_a_sleeve_without_a_near_end_repairs_nothing(read, end):
    with pytest.warns(InputWarning, match="row 4.*no other end"):
        assert not read(LISTING.replace(",22,Sleeve end", end)).features.repaired.any()


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        (
            "CORR,35",
            "Korrosjon,35",
            "row 9, column 'Feature type': 'Anomaly Korrosjon' has a depth",
        ),
        (",20,Sleeve start,,", ",20,Sleeve start,,50", "'Sleeve start' has a depth"),
        ("Peak depth (% WT)", "Depth (avg) [%]", "no column for depth"),
        ("CORR,35", "CORR,", "row 9, column 'Peak depth (% WT)': metal loss has no depth"),
        ("CORR,35", "CORR,135", "row 9, column 'Peak depth (% WT)': depth_fraction is 1.35"),
        (",50,", ",,", "row 9, column 'Odometer [ft]': metal loss has no position"),
        ("Peak depth (% WT)", "Depth", "column 'Depth': it has no unit"),
        (
            "Peak depth (% WT)",
            "Depth [mm]",
            "row 3, column 'Depth [mm]': it is deeper than the wall",
        ),
        ("Axial length [in]", "Depth [%]", "could each be depth"),
    ],
)
def test_a_fault_is_refused_with_its_place(read, old, new, message):
    with pytest.raises(InputError, match=re.escape(message)):
        read(LISTING.replace(old, new))


@pytest.mark.parametrize(
    ("words", "kind"),
    [
        ("GirthWeld", "weld"),
        ("Girth Weld Anomaly", "anomaly"),
        ("Metal loss at girth weld", "metal_loss"),
        ("Dent with metal loss", "anomaly"),
        ("Stress corrosion cracking", "anomaly"),
        ("Area Start Composite Wrap", "repair_start"),
        ("Repair marker start", "other"),
        ("Area Start Casing", "other"),
        ("Shrink sleeve start", None),
        ("Tape wrap end", None),
        ("Repair area start (planned)", None),
        ("Longitudinal weld", None),
    ],
)
def test_row_kinds(words, kind):
    assert row_kind(words) == kind


@pytest.mark.parametrize(
    ("name", "features", "welds", "repaired", "deepest"),
    [("line-a-2007", 711, 1603, 0, 0.67), ("line-a-2015", 1768, 1607, 102, 0.85)],
)
def test_line_a(name, features, welds, repaired, deepest):
    listing = read_listing(field_file(f"ili/{name}.csv"))
    found = listing.features
    assert (len(found), len(listing.welds), found.repaired.sum()) == (features, welds, repaired)
    assert found.depth_fraction.max() == deepest


def test_line_b_has_no_odometer():
    found = read_listing(field_file("ili/line-b-year-1.csv")).features
    assert (len(found), found.depth_mm.max(), found.joint[0]) == (7880, 3.07, "14")
    assert np.isnan(found.distance_m).all()


def test_line_c_by_a_mapping():
    anomalies = ("Мех. повреждение", "Вмятина", "Аномалия кольцевого шва")
    layout = Layout(
        columns={
            "distance": {"column": "DistOd", "unit": "mm"},
            "kind": "Object_Code_T",
            "length": {"column": "Length", "unit": "mm"},
            "width": {"column": "Width", "unit": "mm"},
            "clock": {"column": "OrientTD", "unit": "h.mm"},
            "depth": {"column": "Depth_max", "unit": "%", "where": {"TypeObject": 2}},
            "wall": {"column": "Depth_max", "unit": "0.1 mm", "where": {"TypeObject": 3}},
        },
        values={
            "kind": dict.fromkeys(
                (*anomalies, "Технологический дефект", "Заводской дефект"), "anomaly"
            )
            | {
                "Коррозия": "metal_loss",
                "Шов": "weld",
                "Изменение толщины стенки трубы": "wall_change",
            }
        },
    )
    listing = read_listing(field_file("ili/line-c-cp1251.csv"), layout)
    assert (len(listing.features), len(listing.welds)) == (56, 42)
    [first] = (
        listing.features.only("distance_m", "depth_fraction", "wall_mm", "clock_deg")
        .take(slice(1))
        .rows()
    )
    assert list(first.values()) == [80.928, 0.05, 7, 348]


@pytest.mark.parametrize(
    ("words", "is_feature", "is_anomaly"),
    [
        ("Metal loss near dent", True, True),
        ("Corrosion (no cracking)", True, True),
        ("Metal loss at sleeve end", True, False),
        ("Stress corrosion cracking", False, True),
    ],
)
def test_no_word_hides_a_deep_pit(read, words, is_feature, is_anomaly):
    header = "Feature description,Distance [m],d (peak) [%],d (mean) [%]"
    listing = read(f"{header}\nWeld,0,,\n{words},1,88,40")
    assert (len(listing.features), len(listing.anomalies)) == (is_feature, is_anomaly)
    assert (listing.features if is_feature else listing.anomalies).depth_fraction.tolist() == [0.88]


def test_a_header_in_two_rows_and_a_depth_under_the_threshold(read):
    header = "Event,Distance [m],Depth [%],,Length [mm]\n,,Mean,Peak,"
    listing = read(f"{header}\nML,1,20,45,30\nML,2,,<10,9")
    assert listing.features.depth_fraction.tolist() == [0.45, 0.1]
