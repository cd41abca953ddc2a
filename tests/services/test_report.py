import base64
import re
import zipfile
from html.parser import HTMLParser
from importlib.resources import files
from xml.etree import ElementTree

import pytest
from python_calamine import CalamineWorkbook

from hyrisk.exports.words import figure

NAMES = ["<script>", "=1+1", "$\\frac$ & _x 管道"]
HEADER = "id,outer_diameter_mm,wall_mm,grade,in_service,fluid,pressure_mpa"


@pytest.fixture
def register(tmp_path):
    path = tmp_path / "register.csv"
    rows = (f"{name},600,{8 + n},X65,2000-01-01,hydrogen,7\n" for n, name in enumerate(NAMES))
    path.write_text(f"{HEADER}\n" + "".join(rows))
    return path


class Page(HTMLParser):
    def __init__(self, text):
        super().__init__()
        self.tags, self.addresses, self.texts = set(), [], []
        self.feed(text)

    def handle_starttag(self, tag, attrs):
        self.tags.add(tag)
        self.addresses += [value for name, value in attrs if name in ("src", "href")]

    def handle_data(self, data):
        self.texts.append(data.strip())


def test_the_page_stands_alone_and_keeps_text_as_text(hyrisk, register, tmp_path):
    assert hyrisk("report", register, "--output", tmp_path / "r.html", "--top", 1).code == 0
    text = (tmp_path / "r.html").read_text()
    page = Page(text)
    assert not page.tags & {"script", "link"}
    assert not re.search(r"url\(|@import", text)
    assert {"Ranking", "Plan", "Methods", "Inputs", "Settings", *NAMES} <= {*page.texts}
    for asset in hyrisk("assess", register, "--format", "json").json["assets"]:
        assert figure(asset["risk_m2_per_year"]) in page.texts
        assert {*asset["basis"]["assumed"]} <= {*page.texts}
    assert len(page.addresses) == 2
    for address in page.addresses:
        plot = base64.b64decode(address.removeprefix("data:image/svg+xml;base64,"))
        assert ElementTree.fromstring(plot).tag.endswith("svg")


def test_the_workbook_has_no_formula(hyrisk, register, tmp_path):
    path = tmp_path / "r.xlsx"
    assert hyrisk("report", register, "--output", path).code == 0
    book, assets = CalamineWorkbook.from_path(path), hyrisk("assess", register, "--format", "json")
    header, *rows = book.get_sheet_by_name("Ranking").to_python()
    risk = header.index("risk_m2_per_year")
    assert [(row[0], row[risk]) for row in rows] == [
        (asset["id"], pytest.approx(asset["risk_m2_per_year"])) for asset in assets.json["assets"]
    ]
    assert {"Plan", "Inputs", "Assumptions", "Methods", "Plots"} <= {*book.sheet_names}
    headings = [text for [text] in book.get_sheet_by_name("Plots").to_python() if text]
    assert {heading.split(": ")[0] for heading in headings} == {"All assets", *NAMES}
    with zipfile.ZipFile(path) as archive:
        names = archive.namelist()
        assert not any(b"<f>" in archive.read(name) for name in names if "worksheets" in name)
        assert sum(name.endswith(".png") for name in names) == 1 + len(NAMES)


@pytest.mark.parametrize("name", ["report.pdf", "missing/report.html"])
def test_a_file_that_cannot_be_written(hyrisk, register, tmp_path, name):
    ran = hyrisk("report", register, "--output", tmp_path / name, "--top", 0)
    assert (ran.code, name in ran.err) == (2, True)


def test_an_asset_that_is_not_assessed_has_no_risk_and_no_cell(hyrisk, tmp_path):
    register = tmp_path / "idle.csv"
    row = "idle,600,9,X65,2000-01-01,natural_gas,7,embrittlement"
    register.write_text(f"{HEADER},mechanisms\n{row}\n")
    for name in ("r.html", "r.xlsx"):
        assert hyrisk("report", register, "--output", tmp_path / name).code == 0
    text = (tmp_path / "r.html").read_text()
    assert "in no cell: 1." in text
    assert "That does not make it safe" in text
    assert not {"1C", "Beyond the horizon", "0 m² a year"} & {*Page(text).texts}
    book = CalamineWorkbook.from_path(tmp_path / "r.xlsx")
    for sheet, verdict in (("Ranking", "risk_level"), ("Plan", "meets_target")):
        row = dict(zip(*book.get_sheet_by_name(sheet).to_python(), strict=True))
        assert (row["risk_m2_per_year"], row[verdict]) == ("", "")


def test_the_dig_list_has_the_dates_of_the_plan(hyrisk, tmp_path):
    examples, on = files("hyrisk_services") / "examples", ("--on", "2025-01-01")
    pits = "".join(f"{30 * n},{50 - n / 4},40\n" for n in range(20))
    (tmp_path / "run.csv").write_text(f"Distance [m],Depth [%],Length [mm]\n{pits}")
    listing = (tmp_path / "run.csv", "--asset", "example-line-south", "--date", on[1])
    (tmp_path / "events").write_text(hyrisk("send", "ili", *listing, "--dry-run").out)
    given = (examples / "register.csv", *on, "--events", tmp_path / "events")
    [plan] = hyrisk("plan", *given, "--asset", listing[2], "--format", "json").json["plans"]
    assert hyrisk("report", *given, "--output", tmp_path / "r.html", "--top", 1).code == 0
    text = (tmp_path / "r.html").read_text()
    dates = re.findall(r'<tr><td class="date">([-\d]+)', text)
    planned = [dig["dig_by"] for dig in plan["digs"] if not dig["immediate"]]
    assert plan["digs_by"] in dates
    assert dates[: len(planned)] == planned[: len(dates)]
    assert "a feature of the pig run of 2025-01-01" in text
    assert f"the plan date, {plan['plan_date']}" in text
