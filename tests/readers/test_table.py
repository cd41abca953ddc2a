"""The table reader, through the register."""

import csv
import io
import re
from datetime import date

import pytest
import xlsxwriter
from hypothesis import given
from hypothesis import strategies as st

from hyrisk import InputError, InputWarning, Layout, read_register

HEADER = "id,outer_diameter_mm,wall_mm,grade,in_service,h2_fraction,pressure_mpa"
ROWS = ("Süd 1,1016,15.4,X65,2001-03-25,0.2,7", "b,610,9.5,X52,1999-02-01,0,6.25")
PLAIN = "\n".join((HEADER, *ROWS)) + "\n"
EXPECTED = [
    ["Süd 1", 1016, 15.4, "X65", date(2001, 3, 25), 0.2, 7],
    ["b", 610, 9.5, "X52", date(1999, 2, 1), 0, 6.25],
]
pytestmark = pytest.mark.filterwarnings("ignore::hyrisk.InputWarning")


@pytest.fixture
def read(tmp_path):
    def reader(content, **layout):
        path = tmp_path / "register.csv"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return read_register(path, Layout(**layout))

    return reader


def core(fleet):
    return [list(row.values()) for row in fleet.only(*HEADER.split(",")).rows()]


def european(text):
    return text.replace(",", ";").replace(".", ",")


SPELLINGS = {
    "plain": PLAIN,
    "byte-order mark": PLAIN.encode("utf-8-sig"),
    "utf-16 with tabs": PLAIN.replace(",", "\t").encode("utf-16"),
    "utf-16 without a mark": PLAIN.encode("utf-16-le"),
    "cp1252": PLAIN.encode("cp1252"),
    "decomposed accent": PLAIN.replace("ü", "u\u0308"),
    "old line ends": PLAIN.replace("\n", "\r"),
    "decimal comma": european(PLAIN),
    "thousands point": european(PLAIN).replace("1016", "1.016"),
    "thousands comma": PLAIN.replace("1016", '"1,016"'),
    "thousands space": PLAIN.replace("1016", "1\u00a0016"),
    "sep line": "sep=|\n" + PLAIN.replace(",", "|"),
    "titles and blank rows": f"Fleet, 2025\n\n{HEADER}\n\n{ROWS[0]}\n,,,,,,\n{ROWS[1]}\n\n",
    "repeated header": "\n".join((HEADER, ROWS[0], HEADER, ROWS[1])),
    "totals": PLAIN + "Total,1626,24.9,,,,\n",
    "spaces": PLAIN.replace(",", " , "),
    "capitals": PLAIN.replace(HEADER, HEADER.upper()),
    "worded headers": PLAIN.replace(
        HEADER,
        'Asset ID,OD (mm),"Wall\nthickness [mm]",Material,In service,H2 fraction,Pressure in MPa',
    ),
    "row of units": PLAIN.replace(
        HEADER, "id,od,wall,grade,in_service,h2_fraction,pressure\n,mm,[mm],,,-,MPa"
    ),
    "units in cells": PLAIN.replace("wall_mm", "wall")
    .replace("15.4", "15.4 mm")
    .replace("9.5", "0.95 cm"),
    "percent": PLAIN.replace("h2_fraction", "H2 [%]").replace("0.2,", "20,"),
    "day first": PLAIN.replace("2001-03-25", "25/03/2001").replace("1999-02-01", "1/2/1999"),
    "month first": PLAIN.replace("2001-03-25", "3/25/2001").replace("1999-02-01", "2/1/1999"),
    "month names": PLAIN.replace("2001-03-25", "25. März 2001").replace(
        "1999-02-01", '"Feb 1, 1999"'
    ),
    "serial and time": PLAIN.replace("2001-03-25", "36975").replace(
        "1999-02-01", "1999-02-01T08:00Z"
    ),
}


@pytest.mark.parametrize("spelling", SPELLINGS)
def test_one_table_in_many_spellings(read, spelling):
    assert core(read(SPELLINGS[spelling])) == EXPECTED


@pytest.mark.parametrize(
    ("header", "cell", "name", "value"),
    [
        ("Min wall [in]", "0.25", "min_wall_mm", 6.35),
        ("max_pressure_psig", "1500", "max_pressure_mpa", 10.342136),
        ("Max pressure [bara]", "101.01325", "max_pressure_mpa", 10),
        ("Max pressure, bar(a)", "101.01325", "max_pressure_mpa", 10),
        ("Max absolute pressure (kPa)", "10101.325", "max_pressure_mpa", 10),
        ("max_pressure_mpa_abs", "10.101325", "max_pressure_mpa", 10),
        ("Pressure (max) [bar]", "100", "max_pressure_mpa", 10),
        ("Yield strength, ksi", "65", "yield_mpa", 448.15922),
        ("Temperature [°F]", "86", "temperature_c", 30),
        ("temperature_k", "280.15", "temperature_c", 7),
        ("Temperature (°C)", "−5", "temperature_c", -5),
        ("Corrosion rate (mpy)", "5", "corrosion_rate_mm_per_year", 0.127),
        ("Corrosion rate mm/yr", "0.1", "corrosion_rate_mm_per_year", 0.1),
        ("Length [ft]", "100", "length_m", 30.48),
        ("Inventory [lb]", "1000", "inventory_kg", 453.59237),
        ("PWHT", "Yes", "pwht", True),
        ("Climate", "Cooling tower", "climate", "marine"),
        (
            "mechanisms",
            "Fatigue; external corrosion",
            "mechanisms",
            ("external_corrosion", "fatigue"),
        ),
    ],
)
def test_headers_carry_units(read, header, cell, name, value):
    [row] = read(f'{HEADER},"{header}"\n{ROWS[0]},{cell}').rows()
    assert row[name] == (pytest.approx(value) if isinstance(value, float) else value)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("15.4", "600", "row 2, column 'wall_mm': the wall is thicker than the radius"),
        ("\nb,", "\nSüd 1,", "row 3, column 'id': the id 'Süd 1' is already in row 2"),
        ("9.5", "-9.5", "row 3, column 'wall_mm': wall_mm is -9.5, and must be at least 0.1"),
        ("9.5", "", "row 3, column 'wall_mm': it is blank"),
        ("9.5", "nan", "row 3, column 'wall_mm': 'nan' is not a number"),
        ("9.5", "1e999", "row 3, column 'wall_mm': the number is too large"),
        ("9.5", "9.5 bar", "row 3, column 'wall_mm': '9.5 bar' is not a number"),
        ("9.5", "9,5", "row 3: '6.25' stands past the last header"),
        ("0.2,", "20,", "row 2, column 'h2_fraction': h2_fraction is 20, and must be at most 1"),
        ("0.2,", ",", "row 2, column 'h2_fraction': give the share of hydrogen"),
        ("X65", "X80", "row 2, column 'grade': the hydrogen embrittlement table does not list"),
        ("X52", "steel", "row 3, column 'yield_mpa': give the yield strength"),
        ("2001-03-25", "2001-02-30", "row 2, column 'in_service': there is no date"),
        ("2001-03-25", "03/04/2001", "row 2, column 'in_service': '03/04/2001' could have the day"),
        ("wall_mm", "wall", "column 'wall': it has no unit"),
        ("wall_mm", "wall [cubits]", "'cubits' is no known unit"),
        ("wall_mm", "wall [bar]", "bar is not a unit of wall"),
        ("wall_mm", "wall_mm [in]", "both mm and in"),
        ("h2_fraction", "H2 [%]", "they may be fractions"),
        ("outer_diameter_mm", "diameter_mm", "no column for outer_diameter_mm"),
        ("pressure_mpa", "OD [in]", "could each be outer_diameter"),
        ("\nb,", '\n"b,', "row 3: a quotation mark is not closed"),
        (PLAIN, HEADER, "there are no rows under the header"),
        (PLAIN, "", "the file is empty"),
    ],
)
def test_a_fault_is_refused_with_its_place(read, old, new, message):
    with pytest.raises(InputError, match=re.escape(message)) as raised:
        read(PLAIN.replace(old, new))
    assert "register.csv" in str(raised.value)


def test_an_option_settles_what_the_file_leaves_open(read):
    doubtful = f"{HEADER}\na,1.016,15,X65,03/04/2001,0,7".replace(",", ";")
    with pytest.raises(InputError, match="--decimal"):
        read(doubtful, date_order="mdy")
    [row] = core(read(doubtful, decimal="comma", date_order="mdy"))
    assert (row[1], row[4]) == (1016, date(2001, 3, 4))


def test_a_mapping_names_columns_units_and_words(read):
    fleet = read(
        PLAIN.replace("wall_mm", "Dicke")
        .replace(HEADER[-12:], "pressure_mpa,Art")
        .replace(",7\n", ",7,Rohr\n"),
        columns={"wall": {"column": "Dicke", "unit": "0.1 cm"}, "kind": "Art"},
        values={"kind": {"Rohr": "pipe"}},
    )
    assert (core(fleet), fleet.kind[0]) == (EXPECTED, "pipe")


@pytest.mark.parametrize(
    ("content", "warning"),
    [
        (PLAIN.encode("cp1252"), "read as cp1252"),
        (f"{HEADER},corosion_rate_mm_per_year\n{ROWS[0]},0.1", "Is it corrosion_rate_mm_per_year"),
        (f"{HEADER},length_m\n{ROWS[0]},n/a", "'n/a' was read as blank"),
        (f"{HEADER},length_m\n{ROWS[0]}", "fewer cells than the header"),
        (PLAIN.replace("1999-02-01", "01-Feb-99"), "year of two digits"),
    ],
)
def test_what_had_to_be_assumed_is_said(read, content, warning):
    with pytest.warns(InputWarning, match=warning):
        read(content)


def workbook(*sheets):
    buffer = io.BytesIO()
    with xlsxwriter.Workbook(buffer, {"default_date_format": "dd/mm/yyyy"}) as book:
        for name, rows in sheets:
            sheet = book.add_worksheet(name)
            for index, row in enumerate(rows):
                sheet.write_row(index + 1, 1, row)
                if "#N/A" in row:
                    sheet.write_formula(index + 1, 1 + row.index("#N/A"), "=NA()", None, "#N/A")
    return buffer.getvalue()


def test_a_workbook_with_several_sheets(read):
    table = [["Our fleet"], [], HEADER.split(","), *EXPECTED]
    assert core(read(workbook(("Cover", [["id", "x"]]), ("Fleet", table)))) == EXPECTED
    twice = workbook(("2024", table[:-1]), ("2025", table))
    with pytest.raises(InputError, match="Set --sheet"):
        read(twice)
    assert core(read(twice, sheet="2025")) == EXPECTED


def test_a_workbook_error_is_not_a_blank(read):
    rows = [[*HEADER.split(","), "corrosion_rate_mm_per_year"], [*EXPECTED[0], "#N/A"]]
    with pytest.raises(InputError, match="sheet 'S', row 3, column 'corrosion_rate_mm_per_year'"):
        read(workbook(("S", rows)))


@pytest.mark.parametrize("content", [b"PK\x03\x04broken", bytes(range(256)) * 50, b"\xff\xfe\x00"])
def test_a_file_that_is_no_table(read, content):
    with pytest.raises(InputError):
        read(content)


@given(
    row=st.integers(0, 2),
    column=st.integers(0, 6),
    text=st.text('0129.,-/e%()" \nainX€', max_size=8),
)
def test_any_cell_is_read_or_refused_and_never_crashes(tmp_path_factory, row, column, text):
    rows = [line.split(",") for line in (HEADER, *ROWS)]
    rows[row][column] = text
    path = tmp_path_factory.getbasetemp() / "fuzzed.csv"
    with path.open("w", encoding="utf-8", newline="") as file:
        csv.writer(file).writerows(rows)
    try:
        fleet = read_register(path)
    except InputError:
        return
    assert row == 0 or core(fleet)[2 - row] == EXPECTED[2 - row]


def test_a_cell_that_shows_a_percentage_is_read_as_it_shows(read):
    buffer = io.BytesIO()
    with xlsxwriter.Workbook(buffer, {"default_date_format": "yyyy-mm-dd"}) as book:
        sheet = book.add_worksheet()
        for index, row in enumerate(
            [HEADER.replace("h2_fraction", "H2 [%]").split(","), *EXPECTED]
        ):
            sheet.write_row(index, 0, row)
        sheet.write(1, 5, 0.2, book.add_format({"num_format": "0.0%"}))
        sheet.write(2, 5, 30)
    assert read(buffer.getvalue()).h2_fraction.tolist() == [0.2, 0.3]


def test_a_sheet_that_is_passed_over_is_named(read):
    other = [HEADER.replace("outer_diameter_mm", "Shell size").split(","), EXPECTED[0]]
    with pytest.warns(InputWarning, match="'Vessels' lacks a needed column"):
        read(workbook(("Pipes", [HEADER.split(","), *EXPECTED]), ("Vessels", other)))


def test_the_highest_pressure_alone_serves_for_both(read):
    with pytest.warns(InputWarning, match="stands for it too"):
        assert core(read(PLAIN.replace("pressure_mpa", "MAOP [MPa]"))) == EXPECTED
