"""Forms in which people and their programs save files, across the kinds of file."""

import gzip

import pytest

from hyrisk.errors import InputError, collected_warnings
from hyrisk.readers.layout import Layout
from hyrisk.readers.network_text import tidy_bif
from hyrisk.readers.text import read_text
from hyrisk.readers.weather import read_weather
from tests.support.file_kinds import READERS, sample

NOON = "2025-06-01T12:00Z"
DEPTHS = "age_years,depth_mm,sd_mm\n"


@pytest.fixture
def read(tmp_path):
    def reader(name, content, using=None):
        (path := tmp_path / name).write_bytes(
            content.encode() if isinstance(content, str) else content
        )
        with collected_warnings() as reader.warnings:
            return (using or READERS[name])(path)

    return reader


@pytest.mark.parametrize(
    ("header", "field", "value"),
    [
        ("wave [m]\n,m", "wave_m", 2),
        ("wave_m [m]", "wave_m", 2),
        ("Wave height (ft)", "wave_m", 0.6096),
        ("wind [0.1 m/s]", "wind_m_s", 0.2),
        ("Wind 10 m (mean) [mph]", "wind_m_s", 0.89408),
        ("wind_m_s", "wind_m_s", 2),
        ("rain_in_per_hour", "rain_mm_h", 50.8),
    ],
)
def test_the_unit_of_weather(read, header, field, value):
    (reading,) = read("weather.csv", f"time,{header}\n{NOON},2\n", read_weather)
    assert getattr(reading, field) == pytest.approx(value)


def test_a_mapping_can_give_weather_a_multiple_of_a_unit(read):
    layout = Layout(columns={"wind": {"column": "FH", "unit": "0.1 m/s"}})
    (reading,) = read("w.csv", f"time,FH\n{NOON},50\n", lambda path: read_weather(path, layout))
    assert reading.wind_m_s == 5


@pytest.mark.parametrize(
    "content",
    [
        DEPTHS + "-,-,\n10,1.5,1\n",
        DEPTHS + "---------,--------,-----\n10,1.5,1\n",
        DEPTHS + "10,1.5,1\n\0\0\0\0",
        DEPTHS.replace("\n", "," * 16_381 + "\n") + "10,1.5,1" + "," * 16_381,
        gzip.compress(f"{DEPTHS}10,1.5,1\n".encode(), mtime=0),
    ],
    ids=["dashes", "rule", "padded", "filled to the edge", "gzip"],
)
def test_one_depth_in_many_spellings(read, content):
    assert [row.depth_mm for row in read("depths.csv", content)] == [(1.5,)]
    assert not read.warnings


@pytest.mark.parametrize(
    ("name", "content", "cause"),
    [
        ("depths.csv", DEPTHS + "10,10²,1", "is not a number"),
        ("depths.csv", DEPTHS + "10,1\0\0" + "5,1", "line 2: zero bytes"),
        ("weather.csv", f"time,wave_m [ft]\n{NOON},2", "two units"),
        ("pressure.csv", "time,p [bar]\n2025-01-01 00:00+99:99,5", "not a date and time"),
        ("pressure.csv", "time,p [bar]\n2025-01-01 24:30Z,5", "no time"),
        ("bunkering.toml", "duration_hours =\u00a02", "a special space"),
        ("bunkering.toml", "duration_hours = 2,5", "a decimal point"),
        ("mapping.toml", "sheet = “a”", "curly"),
        ("mapping.toml", 'sheet = "C:\\Users"', "single quotes"),
    ],
)
def test_faults_are_named(read, name, content, cause):
    with pytest.raises(InputError, match=cause):
        read(name, content)


def test_a_multiple_in_a_header_is_not_passed_over(read):
    read("pressure.csv", f"time,p x1000 [psi]\n{NOON},1")
    assert "'x1000' is not applied" in read.warnings[0]


def test_xml_is_read_in_the_encoding_that_it_declares(read):
    text = '<?xml version="1.0" encoding="ISO-8859-2"?><a>Łódź</a>'
    assert read("a.xml", text.encode("iso-8859-2"), read_text) == text


def test_each_block_of_bif_ends_its_line():
    text = sample("network.bif").decode()
    for edited in (text.rstrip(), text.replace("}\n", "}  \n"), text.replace("}\n", "} // a\n")):
        assert tidy_bif("a.bif", edited) == text
