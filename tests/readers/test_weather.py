import gzip
import json
from datetime import UTC, datetime, timedelta

import pytest

from tests.support.cases import field_file
from tests.support.people import EXAMPLES


@pytest.fixture
def read(hyrisk, tmp_path):
    def run(*contents, options=(), fault=None):
        paths = [tmp_path / f"w{n}.txt" for n in range(len(contents))]
        for path, content in zip(paths, contents, strict=True):
            content = json.dumps(content) if isinstance(content, dict) else content
            path.write_bytes(content.encode() if isinstance(content, str) else content)
        ran = hyrisk("weather", *paths, *options, "--format", "json")
        if fault:
            assert (ran.code, fault in ran.err, "w0.txt" in ran.err) == (2, True, True), ran.err
            return None
        return [tuple(row.values()) for row in ran.json["readings"]]

    return run


@pytest.mark.parametrize(
    ("name", "place", "rows", "no_wind", "no_waves", "top"),
    [
        ("ndbc-41002-realtime.txt", 1, 6560, 30, 5186, 20.0),
        ("ndbc-tplm2-2020.txt", 1, 8770, 0, 8770, 20.3),
        ("open-meteo-forecast.json", 1, 192, 0, 192, 19.2 * 0.44704),
        ("open-meteo-marine.json", 1, 24, 24, 0, 0.22),
        ("open-meteo-marine.json", 2, 24, 24, 0, 0.26),
    ],
)
def test_field_files(hyrisk, name, place, rows, no_wind, no_waves, top):
    found = hyrisk("weather", field_file(f"weather/{name}"), "--place", place, "--format", "json")
    times, winds, waves, _ = zip(*(row.values() for row in found.json["readings"]), strict=True)
    assert (len(times), winds.count(None), waves.count(None)) == (rows, no_wind, no_waves)
    assert max(filter(None, winds if any(winds) else waves)) == pytest.approx(top)
    assert list(times) == sorted(times)


def test_old_ndbc_layouts(read):
    text = (
        "YY MM DD hh WD   WSPD GST  WVHT  DPD\r\n98 12 31 23 099 09.9 99.0 99.00 99.00\r\n"
        "YYYY MM DD hh WD WSPD GST WVHT TIDE\n2000 01 01 00 999 99.0 99.0 09.90\n"
        "YYYY MM DD hh mm WD WSPD GST WVHT\n2005 01 01 00 50 10 0.0 1 0.99\n"
    )
    assert (
        read(text)
        == read(gzip.compress(text.encode()))
        == read(text.encode("utf-16"))
        == [
            ("1998-12-31T23:00:00Z", 9.9, None, None),
            ("2000-01-01T00:00:00Z", None, 9.9, None),
            ("2005-01-01T00:50:00Z", 0, 0.99, None),
        ]
    )


def reply(**hourly):
    units = {"wind_speed_10m": "km/h", "precipitation": "inch", "wave_height": "ft"}
    return {"utc_offset_seconds": 7200, "hourly_units": units, "hourly": hourly}


def test_sources_join_by_utc_time(read):
    local = reply(time=["2025-06-01T14:00"], wind_speed_10m=[36], precipitation=[0.1])
    unix = reply(time=[1748779200], wave_height=[1])
    table = "time,wind [m/s]\n2025-06-01T07:00-05:00,4\n"
    assert read(local, unix, table) == [("2025-06-01T12:00:00Z", 10, 0.3048, 2.54)]


def test_current_rain_is_a_sum_over_its_interval(read):
    current = {"time": 1748779200, "interval": 900, "precipitation": 2}
    assert read({"current": current, "current_units": {"precipitation": "mm"}})[0][3] == 8


@pytest.mark.parametrize(
    "text",
    [
        "time,wind_m_s,wave_m,rain_mm_h\n2025-06-01T12:00Z,10,0.5,3",
        "\ufeffDate;Time;Wind speed (km/h);Hs (cm);Rain (mm/hr)\r\n2025-06-01;14:00;36,0;50;3,0",
        "Timestamp,Gust [kn],Wind direction,Wind,Wave height,Rain rate\n"
        "2025-06-01 14:00,50,270,10 m/s,0.5 m,3 mm/h",
        "time,wind_speed_10m (km/h),wave_height (m),precipitation (mm)\n"
        "2025-06-01T14:00,36,0.5,0.5\n2025-06-01T14:10,1,1,1",
        "Time (UTC),wind_m_s,wave_m,rain_mm_h\n2025-06-01 12:00,10,0.5,3",
        '"Date Time, GMT-03:30",wind_m_s,wave_m,rain_mm_h\n2025-06-01 08:30,10,0.5,3',
        "latitude,longitude,elevation,utc_offset_seconds,timezone,timezone_abbreviation\n"
        "41.9,-87.6,179.0,-18000,America/Chicago,GMT-5\n\n"
        "time,wind_m_s,wave_m,rain_mm_h\n2025-06-01T07:00,10,0.5,3",
        "station,date,hour,wind_m_s,wave_m,rain_mm_h\nA,2025-06-01,14,10,0.5,3",
        "time,wind_m_s,wave_m,rain_mm_h\n2025060114,10,0.5,3",
        "time,wind_m_s,wave_m,rain_mm_h\n202506011400,10,0.5,3",
    ],
)
def test_tables(read, text):
    found = read(text, options=["--time-zone", "Europe/Oslo"])
    assert found[0] == ("2025-06-01T12:00:00Z", 10, 0.5, 3)


def test_markers_differ_by_column(read):
    rows = read(
        "time,wind_kn,wave_m,rain_mm_h\n2025-06-01T12:00Z,99.0,-999,99\n2025-06-01T13:00Z,MM,,NaN"
    )
    assert [row[1:] for row in rows] == [(None, None, 99), (None, None, None)]


@pytest.mark.parametrize(
    ("content", "fault"),
    [
        ("time,wind\n2025-06-01T12:00Z,3", "row 2, column 'wind': '3' needs a unit"),
        ("time,wind_kn\n2025-06-01T12:00Z,-3", "must be 0 to"),
        ("time,wind_kn\n2025-06-01T12:00Z,breezy", "is not a number"),
        ("time,rain rate (mm)\n2025-06-01T12:00Z,60\n2025-06-01T15:00Z,60", "needs a unit"),
        ("station,time,wind_kn\nA,2025-06-01T12:00Z,30\nB,2025-06-01T12:05Z,3", "several stations"),
        ("wind_kn,wave_m\n3,1", "no column with the date"),
        ("YY MM DD hh WSPD WVHT\n98 13 01 00 1 1\n", "line 2, columns YY to hh"),
        ("YY MM DD hh WSPD WVHT\n98 12 01 00 1\n", "5 values under 6 headings"),
        ({"error": True, "reason": "No such place"}, "No such place"),
        (reply(time=["2025-06-01T14:00"], wave_height=[]), "one value for each time"),
        (reply(time=["2025-06-01T14:00"], rain=[1]), "its unit is missing"),
        ('{"hourly": ', "not JSON"),
    ],
)
def test_faults_are_named(read, content, fault):
    read(content, fault=fault)


def test_gaps_and_age_mean_unknown(hyrisk, tmp_path):
    now = datetime.now(UTC)

    def advice(*rows, null_reply=False):
        lines = [f"{(now - timedelta(minutes=age)).isoformat()},{cells}" for age, cells in rows]
        (tmp_path / "w.csv").write_text("\n".join(["time,wind_kn,wave_m,rain_mm_h", *lines]))
        (tmp_path / "w.json").write_text(
            json.dumps(reply(time=[int(now.timestamp())], wave_height=[None]))
        )
        files = ["--weather", tmp_path / "w.csv"] + ["--weather", tmp_path / "w.json"] * null_reply
        return hyrisk("bunkering", EXAMPLES / "bunkering.toml", *files, "--format", "json").json[
            "advice"
        ]

    hourly_waves = [(80, "5,0.1,0"), (30, "5,,0"), (20, "5,0.1,0"), (15, "5,,0"), (10, "5,,0")]
    assert advice(*hourly_waves) == "go"
    assert advice(*hourly_waves, null_reply=True) == "unknown"
    assert advice(*hourly_waves, (1, ",0.1,0")) == "unknown"
    assert advice((100, "5,0.1,0")) == "unknown"
    assert advice((-60, "5,0.1,0")) == "unknown"


def test_a_current_downpour_is_not_lost_in_the_sum_of_its_hour(read):
    current = {"time": 1748779200, "interval": 900, "precipitation": 20}
    both = reply(time=[1748779200], precipitation=[1])
    assert read(both | {"current": current, "current_units": {"precipitation": "mm"}})[0][3] == 80


def test_a_gap_that_comes_a_second_early_means_unknown(hyrisk, tmp_path):
    rows = ["12:00:01Z,5", "12:10:01Z,5", "12:20:00Z,"]
    (path := tmp_path / "w.csv").write_text("\n2025-06-01T".join(["time,wind_kn", *rows]))
    rest = ["--wave", "0 m", "--rain", "0 mm/h", "--at", "last", "--format", "json"]
    ran = hyrisk("bunkering", EXAMPLES / "bunkering.toml", "--weather", path, *rest)
    assert ran.json["advice"] == "unknown"


@pytest.mark.parametrize(
    ("header", "cells", "last", "expected"),
    [
        ("rain (mm),precipitation (mm)", "1,60", "15:00", 60),
        ("rain (mm),precipitation (%)", "1,60", "15:00", 1),
        ("rain (10 min) [mm]", "10", "15:00", 60),
        ("rain_mm", "15", "14:10", 90),
    ],
)
def test_heavy_rain_is_not_thinned(read, header, cells, last, expected):
    rows = [f"2025-06-01T{time}Z,{cells}" for time in ("12:00", "13:00", "14:00", last)]
    assert read("\n".join([f"time,{header}", *rows]))[-1][3] == expected
