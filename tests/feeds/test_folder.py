"""The watched folder."""

import asyncio
import json
import os
from datetime import date

import pytest

from hyrisk.bus import operations
from hyrisk.bus.connection import connect
from hyrisk.errors import InputError
from hyrisk.settings.feeds import Folder
from hyrisk_services.feeds import folder, folder_reading
from hyrisk_services.feeds.folder_arrivals import Arrivals, _has_a_writer_in_view, signature
from hyrisk_services.feeds.folder_reading import read_file
from tests.support.live import real_server, until

LISTING = "distance_m,depth_fraction,length_mm\n5,0.3,100\n"
EXPORT = "time,pressure\n2025-06-01 12:00:00,70\n"


@pytest.fixture
def anyio_backend():
    return "asyncio"


def put(root, name, text=LISTING):
    (path := root / name).parent.mkdir(parents=True, exist_ok=True)
    path.write_text(text)
    return path


def whole(arrivals, *times_s):
    return [[path.name for path, _ in arrivals.whole(now_s)] for now_s in times_s]


def test_a_file_must_stand_still_whatever_its_own_time_says(tmp_path):
    arrivals, path = Arrivals(Folder(path=tmp_path)), put(tmp_path, "ili/a/run.csv")
    for name in ("run.csv.part", ".run.csv", "~$run.xlsx", "options.toml", "../../done/x.csv"):
        put(path.parent, name)
    put(path.parent, "empty.csv", "")
    (path.parent / "link.csv").symlink_to(path)
    os.utime(path, (0, 0))
    assert whole(arrivals, 100, 109) == [[], []]
    path.write_text(LISTING * 2)
    os.utime(path, (0, 0))
    assert whole(arrivals, 110, 119, 120) == [[], [], ["run.csv"]]


@pytest.mark.skipif(not os.path.isdir("/proc/self/fd"), reason="only Linux shows writers")  # noqa: PTH112
def test_a_writer_that_stalls_is_waited_for(tmp_path):
    arrivals, path = Arrivals(Folder(path=tmp_path)), put(tmp_path, "ili/a/run.csv")
    with path.open("a"):
        assert whole(arrivals, 0, 9999) == [[], []]
        assert _has_a_writer_in_view(path)
    with path.open():
        assert whole(arrivals, 10_000) == [["run.csv"]]


def test_with_a_marker_nothing_else_will_do(tmp_path):
    arrivals = Arrivals(Folder(path=tmp_path, marker=".ok"))
    put(tmp_path, "ili/a/run.csv")
    assert whole(arrivals, 0, 9999) == [[], []]
    put(tmp_path, "ili/a/run.csv.ok", "x")
    assert whole(arrivals, 10_000, 20_000) == [["run.csv"]] * 2


def test_place_name_and_options_stand_for_the_flags(tmp_path):
    put(tmp_path, "ili/x/options.toml", 'asset = "Süd/1"\neffectiveness = "B"')
    [run] = read_file(tmp_path, put(tmp_path, "ili/x/run 2024-05-15.csv"))
    assert (run.subject, run.data.date, run.data.effectiveness) == ("Süd/1", date(2024, 5, 15), "B")
    put(tmp_path, "pressure/options.toml", 'unit = "bar"\ntime_zone = "Europe/Oslo"')
    [read] = read_file(tmp_path, put(tmp_path, "pressure/a/export.csv", EXPORT))
    assert (read.subject, read.data.time[0].hour, read.data.pressure_mpa) == ("a", 10, (7,))


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("run.csv", "belongs in KIND/"),
        ("pigs/a/run.csv", "belongs in KIND/"),
        ("ili/run.csv", "needs --asset"),
        ("events/a/run.csv", "no use for"),
        ("ili/a/2024-13-01.csv", "not YYYY-MM-DD"),
        ("ili/a/2020-01-01 to 2024-01-01.csv", "several dates"),
    ],
)
def test_files_that_are_out_of_place(tmp_path, name, cause):
    with pytest.raises(InputError, match=cause):
        read_file(tmp_path, put(tmp_path, name))


@pytest.mark.anyio
async def test_files_are_stored_and_filed_away_and_one_that_grows_is_not(tmp_path, monkeypatch):
    put(tmp_path, "ili/a/good.csv")
    put(tmp_path, "ili/a/bad.csv", "distance_m,depth_fraction\n5,deep\n")
    with real_server() as url:
        async with connect(url) as server:
            task = asyncio.create_task(folder.feed(Folder(path=tmp_path, settle_s=0.05), server))
            await asyncio.to_thread(until, lambda: len([*tmp_path.rglob("*.report")]) == 2)
            task.cancel()

            def read_while_it_grows(root, path):
                events = read_file(root, path)
                path.write_text(LISTING + "9,0.9,20\n")
                return events

            monkeypatch.setattr(folder_reading, "read_file", read_while_it_grows)
            path = put(tmp_path, "ili/a/growing.csv")
            assert await folder.take(tmp_path, path, signature(path), server) is None
            [(_, entry)] = await server.client.xrange("hyrisk:intake")
            [letter] = await operations.dead_letters(server, 9)
            assert await operations.dead_letter_counts(server) == {"folder": 1}
            await operations.discard_dead_letter(server, letter["id"])
            assert await operations.dead_letter_counts(server) == {"folder": 0}
    [good], [bad] = tmp_path.glob("done/*/ili/a/good.csv"), tmp_path.glob("failed/*/ili/a/bad.csv")
    report = good.with_suffix(".report").read_text()
    assert json.loads(entry[b"event"])["id"] in report
    assert "warning: without --date" in report
    assert "'deep'" in bad.with_suffix(".report").read_text()
    assert letter["reason"].startswith("ili/a/bad.csv: ")
