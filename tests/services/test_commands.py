"""The commands that need no server."""

import csv
import io
import json
import re
import subprocess
import sys

import numpy as np
import pytest

from hyrisk.models.asset import Asset
from hyrisk.models.choices import Choices
from tests.support.cases import ROOT, check, field_file, load_cases

PSI = 0.00689475729
LINE_A = ("--outer-diameter", "24 in", "--smys", "65 ksi", "--mop", "1160 psi", "--format", "json")


@pytest.fixture
def examples(hyrisk, tmp_path):
    assert hyrisk("init", tmp_path).code == 0
    return tmp_path


def test_line_a_matches_the_vendor_and_marks_the_two_deep_pits(hyrisk):
    path = field_file("ili/line-a-2015.csv")
    ran = hyrisk("ili", path, *LINE_A)
    features, vendor = ran.json["features"], load_cases(path)
    vendor = vendor.take(~np.isnan(vendor["Depth [%]"]))
    for ours, theirs, count in (
        ("burst_mpa", "Mod B31G Pburst [PSI]", 501),
        ("original_burst_mpa", "B31G Pburst [PSI]", 1137),
    ):
        stated = ~np.isnan(vendor[theirs])
        assert stated.sum() == count
        computed = np.array([feature[ours] for feature in features], dtype=float) / PSI
        check(vendor.take(stated), theirs, computed[stated], rel=0.002)
    assert [f["depth_fraction"] for f in features if f["immediate"]] == [0.85, 0.83]
    assert re.search(r"Log Dist. \[ft\] +-> +distance_m, from ft", ran.err)


def test_line_a_2007_needs_the_options(hyrisk):
    path = field_file("ili/line-a-2007.csv")
    bare = hyrisk("ili", path, "--format", "json")
    assert {(f["burst_mpa"], f["erf"], f["immediate"]) for f in bare.json["features"]} == {
        (None,) * 3
    }
    assert all(f"Give {flag}" in bare.err for flag in ("--outer-diameter", "--smys", "--mop"))
    assert all(f["burst_mpa"] and f["erf"] for f in hyrisk("ili", path, *LINE_A).json["features"])


def test_the_standards_example_6_is_flagged_and_given_no_pressure(hyrisk, tmp_path):
    (tmp_path / "run.csv").write_text("Distance [m],Depth [in],Length [in],WT [in]\n1,0.41,100,0.5")
    [feature] = hyrisk("ili", tmp_path / "run.csv", *LINE_A).json["features"]
    assert (feature["out_of_range"], feature["immediate"], feature["burst_mpa"]) == (
        True,
        True,
        None,
    )


def test_options_fill_only_what_the_file_lacks(hyrisk, examples):
    plain = hyrisk("ili", examples / "pig-run.csv", "--mapping", examples / "mapping.toml")
    overruled = hyrisk("ili", examples / "pig-run.csv", "--mop", "1 bar")
    assert plain.out == overruled.out
    assert "--mop differs" in overruled.err
    assert "IMMEDIATE" in plain.out.splitlines()[2]


def test_a_dry_run_feeds_assess(hyrisk, examples):
    arguments = ("--asset", "example-line-north", "--date", "2025-05-01", "--dry-run")
    sent = hyrisk("send", "ili", examples / "pig-run.csv", *arguments).out
    sent += hyrisk("send", "inspection", examples / "inspections.csv", "--dry-run").out
    sent += hyrisk("send", "register", examples / "register.csv", "--dry-run").out
    (examples / "events.jsonl").write_text(sent)
    command = (
        "assess",
        examples / "register.csv",
        "--on",
        "2026-01-01",
        "--events",
        examples / "events.jsonl",
    )
    assets = hyrisk(*command, "--format", "json").json["assets"]
    assert (assets[0]["id"], assets[0]["inspection_due"]) == ("example-line-north", "2026-01-01")
    named = {name for asset in assets for name in asset["basis"]["events"]}
    assert named == {json.loads(line)["id"] for line in sent.splitlines()[:-1]}
    assert "now: REPAIR" in hyrisk(*command).out
    assert (
        "Features that need immediate repair: 1."
        in hyrisk(*command, "--asset", assets[0]["id"]).out
    )


def test_users_text_stays_text(hyrisk, examples):
    path = examples / "register.csv"
    path.write_text(
        path.read_text().replace("example-h2-line", "=1+1").replace("example-blend-spur", "[/red]")
    )
    rows = list(csv.DictReader(io.StringIO(hyrisk("assess", path, "--format", "csv").out)))
    assert "'=1+1" in [row["id"] for row in rows]
    assert "[/red]" in hyrisk("assess", path).out


def test_init_keeps_edited_files_and_its_settings_hold_the_defaults(hyrisk, examples):
    settings = examples / "hyrisk.toml"
    head, assumptions = settings.read_text().split("[assumptions]", 1)
    opened = re.sub(r"^# (?=\w+ = |\s|\]$)", "", assumptions, flags=re.M)
    settings.write_text(f"{head}[assumptions]{opened.replace('years = 50', 'years = 1')}")
    assert "written" not in hyrisk("init", examples).out
    ran = hyrisk("--config", settings, "assess", examples / "register.csv", "--format", "json")
    overrides = {text for asset in ran.json["assets"] for text in asset["basis"]["overrides"]}
    assert overrides == {"horizon_years: 1.0, from the settings"}


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (("assess", "missing.csv"), "missing.csv: No such file"),
        (("assess", "."), "Is a directory"),
        (("assess", "pig-run.csv"), "no column for"),
        (("assess", "register.csv", "--on", "1/2/2026"), "--on: '1/2/2026' is not a date"),
        (("assess", "register.csv", "--events", "register.csv"), "register.csv: it is not JSON"),
        (("assess", "register.csv", "--encoding", "klingon"), "no encoding"),
        (("assess", "register.csv", "--mapping", "register.csv"), "it is not TOML"),
        (("--config", "mapping.toml", "assess", "register.csv"), "settings, columns"),
        (("ili", "pig-run.csv", "--smys", "65000"), "--smys: '65000' is not a pressure"),
        (("ili", "pig-run.csv", "--wall", "-3 mm"), "--wall: wall_mm"),
        (("send", "ili", "pig-run.csv"), "needs --asset"),
        (("send", "register", "register.csv", "--asset", "a"), "--asset has no meaning"),
        (("send", "inspection", "inspections.csv", "--asset", "a"), "row 3, column 'asset'"),
        (("serve", "nobody"), "there is no service 'nobody'"),
        (("serve", "planner"), "--redis-url"),
    ],
)
def test_bad_input_exits_with_2_and_one_message(hyrisk, examples, monkeypatch, arguments, message):
    monkeypatch.chdir(examples)
    ran = hyrisk(*arguments)
    assert (ran.code, ran.out, len(ran.err.splitlines())) == (2, "", 1)
    assert message in ran.err


def test_help_loads_no_numerical_library():
    code = "import sys, hyrisk_services.cli.main; sys.exit('numpy' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0


@pytest.mark.parametrize(("page", "model"), [("register", Asset), ("assumptions", Choices)])
def test_the_docs_name_every_column_and_assumption(page, model):
    text = (ROOT / "docs" / f"{page}.md").read_text(encoding="utf-8")
    assert [name for name in model.model_fields if f"`{name}`" not in text] == []
