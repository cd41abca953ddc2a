"""Historian exports, through `hyrisk cycles`, and spectra."""

import csv
import json
from collections import Counter
from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

import numpy as np
import pytest

from tests.support.cases import field_file
from tests.support.load import oracle

START = datetime(2025, 10, 25, 22, tzinfo=UTC)  # Summer time ends three hours later in Europe.
BARS = [50, 70, 60, 80, 40, 65, 55, 75, 45, 62, 58, 71]


def counts(found):
    return Counter(
        {(round(c["range_mpa"], 9), round(c["mean_mpa"], 9)): c["count"] for c in found["cycles"]}
    )


@pytest.fixture
def cycles(hyrisk, tmp_path):
    def run(lines, *options):
        (tmp_path / "p.csv").write_text("\n".join(lines), encoding="utf-8")
        return hyrisk("cycles", tmp_path / "p.csv", "--format", "json", *options)

    return run


@pytest.mark.parametrize(
    ("name", "total", "atmosphere_bar"),
    [
        ("gas-meter-1", 1059.5, 1.01325),
        ("gas-meter-4", 422, 1.01325),
        ("compressor-suction", 1060, 0),
    ],
)
def test_real_records_count_as_the_package_does(hyrisk, name, total, atmosphere_bar):
    path = field_file(f"pressure/{name}.csv")
    with path.open(encoding="utf-8") as file:
        bars = [float(row[1]) for row in list(csv.reader(file))[1:] if row[1]]
    found = hyrisk("cycles", path, "--format", "json").json
    expected = oracle([(bar - atmosphere_bar) / 10 for bar in bars])
    assert sum(expected.values()) == total
    ours, theirs = (
        np.array([(*key, n) for key, n in sorted(c.items())]) for c in (counts(found), expected)
    )
    assert ours == pytest.approx(theirs, abs=2e-9)


@pytest.mark.parametrize(
    ("header", "row", "options"),
    [
        ("Timestamp,PT-101 [barg]", "{t:%Y-%m-%dT%H:%M:%SZ},{p}", ()),
        (",Druck (bara)", "{t:%d.%m.%Y %H:%M},{absolute}", ()),
        ("Date,Time,Pressure [bar],Flow", "{t:%m/%d/%Y},{t:%I:%M:%S %p},{p},3", ()),
        ("Tag,Time,Value,Quality", "PT-1,{t:%d-%b-%Y %H:%M:%S}+00:00,{p},Good", ("--unit", "bar")),
        ("time,pressure_bar", "{epoch},{p}", ()),
        ("t_stamp,pressure_bar", "{epoch}000,{p}", ()),
        ("time,pressure_bar", "{serial},{p}", ()),
        ("Time [s],pressure_bar", "{epoch},{p}", ()),
    ],
)
def test_one_record_in_many_spellings(cycles, header, row, options):
    def line(index, bar):
        t = START + timedelta(minutes=20 * index)
        epoch = int(t.timestamp())
        return row.format(
            t=t, p=bar, absolute=bar + 1.01325, epoch=epoch, serial=epoch / 86400 + 25569
        )

    found = cycles([header, *map(line, range(12), BARS)], *options).json
    assert (counts(found), found["faults"]) == (oracle([bar / 10 for bar in BARS]), {})


@pytest.mark.parametrize("form", ["%Y%m%d%H", "%Y%m%d%H%M", "%Y%m%d%H%M%S"])
def test_a_time_of_digits_alone_is_not_unix_time(hyrisk, tmp_path, form):
    rows = [f"{START + timedelta(hours=n):{form}},{bar}" for n, bar in enumerate(BARS)]
    (tmp_path / "p.csv").write_text("\n".join(["time,pressure_bar", *rows]))
    sent = hyrisk("send", "pressure", tmp_path / "p.csv", "--asset", "a", "--dry-run").json
    assert sent["data"]["time"][:3:2] == ["2025-10-25T22:00:00Z", "2025-10-26T00:00:00Z"]


@pytest.mark.parametrize("options", [(), ("--time-zone", "Europe/Oslo")])
@pytest.mark.parametrize("minutes", [7, 20, 60])
@pytest.mark.parametrize("step", [1, -1])
def test_the_end_of_summer_time_makes_and_loses_no_cycle(cycles, options, minutes, step):
    bars = (60 + 20 * np.sin(np.arange(50) * 0.7)).round(2).tolist()
    clocks = [
        (START + timedelta(minutes=minutes * n)).astimezone(ZoneInfo("Europe/Oslo"))
        for n in range(50)
    ]
    rows = [f"{clock:%Y-%m-%d %H:%M},{bar}" for clock, bar in zip(clocks, bars, strict=True)]
    ran = cycles(["time,pressure_bar", *rows[::step]], *options)
    assert counts(ran.json) == oracle([bar / 10 for bar in bars])
    assert ("comes twice" in ran.err) == (not options)


def test_bad_readings_are_reported_and_left_out(cycles):
    values = ["50,Good", "Bad,", "70,Good", "I/O Timeout,", ",", "3,Bad", "NaN,", "50,Good"]
    rows = [f"2025-01-01 00:0{minute},{value}" for minute, value in enumerate(values)]
    ran = cycles(["time,pressure_bar,quality", *rows])
    assert counts(ran.json) == {(2, 6): 1}
    assert "blank or bad readings left out: 5" in ran.err


@pytest.mark.parametrize(
    ("lines", "message"),
    [
        (["time,pressure", "2025-01-01 00:00,5"], "it has no unit"),
        (["time,In [bar],Out [bar]", "2025-01-01 00:00,5,6"], "could each be pressure"),
        (["time,p [bar]", "2025-01-01 00:00,5", "noon,6"], "row 3, column 'time'"),
        (["time,p [bar]", "01/02/2025 00:00,5"], "--date-order"),
        (["time,p [bar]", "2025-01-01 00:00,Bad"], "no row has a pressure"),
        (["tag,time,p [bar]", "a,2025-01-01 00:00,5", "b,2025-01-01 00:00,9"], "several tags"),
    ],
)
def test_what_is_in_doubt_is_refused(cycles, lines, message):
    ran = cycles(lines)
    assert (ran.code, message in ran.err) == (2, True)


@pytest.mark.parametrize(
    ("good", "bad"),
    [("192", "0"), ("TRUE", "FALSE"), ("Good", "Scan Off"), ("Good_LocalOverride", "Stale")],
)
def test_only_a_quality_known_as_good_counts(cycles, good, bad):
    rows = [f"2025-01-01 00:0{n},{v}" for n, v in enumerate([f"80,{good}", f"30,{bad}"] * 2)]
    ran = cycles(["time,pressure_bar,quality", *rows])
    assert (counts(ran.json), ran.json["faults"]["blank_or_bad"]) == ({}, 2)
    assert repr(bad) in ran.err


def test_a_mapping_names_another_good_quality(cycles, tmp_path):
    (tmp_path / "m.toml").write_text('[values.quality]\n"0" = "good"')
    lines = ["time,pressure_bar,status", "2025-01-01 00:00,80,0", "2025-01-01 00:01,30,0"]
    assert cycles(lines).code == 2
    assert counts(cycles(lines, "--mapping", tmp_path / "m.toml").json) == {(5, 5.5): 0.5}


@pytest.mark.parametrize(("header", "gap"), [("time", " "), ("date,time", ",")])
def test_a_row_with_no_time_is_reported_and_left_out(cycles, header, gap):
    rows = [f"{gap},10", f"2025-01-01{gap}00:00,80", f"{gap},20", f"2025-01-01{gap}02:00,70"]
    ran = cycles([f"{header},pressure_bar", *rows])
    assert counts(ran.json) == {(1, 7.5): 0.5}
    assert "rows with no time left out: 2, from row 2" in ran.err


def test_only_a_restart_is_a_new_event_each_time(hyrisk, tmp_path):
    (path := tmp_path / "p.csv").write_text("time,pressure_bar\n2025-01-01 00:00Z,80")

    def ids(*options):
        send = ("send", "pressure", path, "--asset", "a", "--dry-run", *options)
        return {json.loads(hyrisk(*send).out)["id"] for _ in range(2)}

    assert (len(ids()), len(ids("--restart"))) == (1, 2)


def test_a_spectrum_by_frequency_or_by_count(hyrisk, tmp_path):
    path = tmp_path / "s.csv"
    path.write_text(
        "Minimum [bar],Maximum [bar],Frequency [Hz],count,period_days\n70,150,1e-6,,\n70,90,,864,10"
    )
    sent = json.loads(hyrisk("send", "spectrum", path, "--asset", "a", "--dry-run").out)
    assert [tuple(row.values()) for row in sent["data"]["cycles"]] == [(7, 15, 1e-6), (7, 9, 1e-3)]
