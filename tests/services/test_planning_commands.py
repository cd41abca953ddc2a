import csv
import io
from datetime import date

import pytest
from icalendar import Calendar
from python_calamine import CalamineWorkbook

from tests.support.cases import REFERENCE

REGISTER = REFERENCE / "hyris-register.csv"
NAMES = ["=1+1", "<script>; a,b\\n"]


@pytest.fixture
def register(tmp_path):
    path = tmp_path / "register.csv"
    header = "id,outer_diameter_mm,wall_mm,grade,in_service,fluid,pressure_mpa,fatigue_df\n"
    path.write_text(header + "".join(f'"{n}",600,20,X60,2020-01-01,hydrogen,9,15\n' for n in NAMES))
    return path


def test_the_three_exports_hold_the_plan_and_keep_text_as_text(hyrisk, register, tmp_path):
    paths = [tmp_path / f"plan.{kind}" for kind in ("csv", "xlsx", "ics")]
    options = [part for path in paths for part in ("--export", path)]
    plans = hyrisk("plan", register, "--on", "2026-01-01", "--format", "json", *options).json[
        "plans"
    ]
    tasks = [(plan["id"], task["by"]) for plan in plans for task in plan["tasks"]]
    assert {name for name, _ in tasks} == {*NAMES}

    rows = list(csv.DictReader(io.StringIO(paths[0].read_text(encoding="utf-8-sig"))))
    assert [(row["id"], row["by"]) for row in rows] == [
        (name.replace("=", "'="), by) for name, by in tasks
    ]
    book = CalamineWorkbook.from_path(paths[1])
    cells = book.get_sheet_by_name("Plan").to_python()[1:]
    assert [(row[0], row[2]) for row in cells] == [(n, date.fromisoformat(by)) for n, by in tasks]
    remedies = [remedy["value"] for plan in plans for remedy in plan["remedies"]]
    assert [row[3] for row in book.get_sheet_by_name("Remedies").to_python()[1:]] == remedies != []
    entries = Calendar.from_ical(paths[2].read_bytes()).events
    assert len({entry["uid"] for entry in entries}) == len(entries) == len(tasks) + 2
    assert {(str(e["summary"]).split(": ")[0], str(e.start)) for e in entries} >= {*tasks}


def test_tables(hyrisk, register):
    assert "Inspection cannot meet the target" in hyrisk("plan", REGISTER, "--asset", "L-DC-NG").out
    assert "Due now: " in hyrisk("what-if", register, "--h2", "20%").out
    assert "placeholders" in hyrisk("budget", register, "--yearly", 50_000).out


def test_a_leg_at_another_pressure(hyrisk):
    options = ("--asset", "L-DC-NG", "--pressure", "120 bar", "--format", "json")
    [asset] = hyrisk("what-if", REGISTER, *options).json["assets"]
    assert asset["register"]["pressure_mpa"] == 12
    assert asset["after"]["pof_per_year"] < asset["before"]["pof_per_year"]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (("what-if", REGISTER), "give a hydrogen share"),
        (("what-if", REGISTER, "--h2", "20"), "% sign"),
        (("what-if", REGISTER, "--h2", "nan"), "not from 0 to 1"),
        (("what-if", REGISTER, "--pressure", "12"), "--pressure"),
        (("what-if", REGISTER, "--h2", "1", "--asset", "x"), "no asset 'x'"),
        (("plan", REGISTER, "--site", "x"), "at the site 'x'"),
        (("plan", REGISTER, "--export", "plan.pdf"), ".ics"),
        (("plan", REGISTER, "--export", REGISTER), "is the register"),
        (("plan", "--on", "2026-01-01"), "need a register"),
        (("budget", REGISTER, "--yearly", "0"), "above 0"),
    ],
)
def test_refusals(hyrisk, arguments, message):
    ran = hyrisk(*arguments)
    assert (ran.code, message in ran.err) == (2, True), ran.err
