"""`hyrisk export` and `hyrisk import`."""

import asyncio
import gzip
import json
from datetime import timedelta

import pytest

from hyrisk.bus import archive, exporting, importing
from hyrisk.bus.archive import Part
from hyrisk.bus.connection import check_server
from hyrisk.bus.keys import INTAKE, LAYOUT, Slot, partition_of
from hyrisk.errors import InputError, UnavailableError
from hyrisk.models.procedure import Procedure
from hyrisk_services.cli.homes import Homes
from tests.soak.picture import fill, picture
from tests.soak.rig import Rig
from tests.support.cases import ROOT
from tests.support.fleet import SENT, assess_all, event, register
from tests.support.live import client_of, local_cluster, local_server, until
from tests.support.people import AET

EXPORT = ROOT / "tests" / "fixtures" / "v1" / "export.jsonl.gz"


def contents(client):
    return {key: client.dump(key) for key in client.scan_iter()}


@pytest.mark.filterwarnings("ignore:events name the asset")
def test_a_running_system_moves_to_a_cluster_with_other_partitions(hyrisk, tmp_path):
    idle, busy = tmp_path / "idle.gz", tmp_path / "busy.gz"
    with Rig(partitions=2) as rig:
        traffic, sent = fill(rig)
        before = picture(rig)
        assert hyrisk("export", idle, "--redis-url", rig.redis_url).code == 0

        # Work is left at every stage, and some that one reader of a stream has had and one not.
        rig.stopped |= {"faf-predictor", "human-reliability", "planner"}
        for name in rig.stopped:
            rig.kill(name)
        steps = [step.model_dump(exclude_defaults=True) for step in AET.steps]
        careless = AET.model_dump(exclude_defaults=True) | {
            "steps": [{"id": step["id"], "hep": 0.05} for step in steps]
        }
        more = [event(Procedure(**careless), "aet", SENT + timedelta(1)), *traffic.take(100)]
        rig.send(*more)
        until(lambda: not any(s["lag"] for s in rig.status()["services"] if s["name"] == "intake"))
        rig.send(*(last := traffic.take(100)))
        assert hyrisk("export", busy, "--redis-url", rig.redis_url).code == 0
        rig.stopped.clear()
        assert rig.assets() == assess_all(traffic.fleet, sent + more + last)

    with local_cluster() as url:
        assert hyrisk("import", idle, "--redis-url", url, "--partitions", 8).code == 0
        with Rig(redis_url=url, twice=["damage-factor"]) as rig:
            after = picture(rig)
            assert rig.status()["partitions"] == 8
            for name, part in before.items():
                assert after[name] == part, name
            rig.send(*sent)
            assert picture(rig) == before
            rig.send(*more, *last, register(traffic.latecomer))
            everything = [*sent, *more, *last, register(traffic.latecomer)]
            assert rig.assets() == assess_all(traffic.fleet, everything)
            after = picture(rig)
            assert after["procedures"][0]["success"] < before["procedures"][0]["success"]

    assert hyrisk("import", busy, "--data-dir", tmp_path / "data", "--partitions", 3).code == 0
    with Rig(tmp_path / "data") as rig:
        rig.send(register(traffic.latecomer))
        found = picture(rig)
    for name in ("assets", "held", "dead_letters"):
        assert found[name] == after[name]
    for name, figure in (("procedures", "success"), ("stations", "pll_per_year")):
        assert [row[figure] for row in found[name]] == [row[figure] for row in after[name]]
    [seen] = [alert for alert in before["alerts"] if alert["state"] == "acknowledged"]
    assert [a for a in found["alerts"] if (a["rule"], a["subject"]) == ("overpressure", "a0")] == [
        seen
    ]


def test_a_file_that_is_not_whole_or_is_newer_touches_nothing(hyrisk, tmp_path):
    whole = EXPORT.read_bytes()
    lines = gzip.decompress(whole).splitlines(keepends=True)
    newer = json.dumps(json.loads(lines[0]) | {"format_version": 2}).encode() + b"\n"
    for content, cause in (
        (whole[: len(whole) // 2], "cut short"),
        (whole[:-1], "cut short"),
        (whole[:-6] + bytes([whole[-6] ^ 1]) + whole[-5:], "damaged"),
        (gzip.compress(b"".join(lines[:-1])), "cut short"),
        (gzip.compress(b"".join(lines[:3] + lines[4:])), "damaged"),
        (b"id,site\n", "not from"),
        (b"", "not from"),
        (gzip.compress(b"".join([newer, *lines[1:]])), "needs a newer HyRisk"),
    ):
        (tmp_path / "file").write_bytes(content)
        ran = hyrisk("import", tmp_path / "file", "--data-dir", tmp_path / "data")
        assert (ran.code, cause in ran.err) == (2, True), ran.err
        assert not (tmp_path / "data").exists()


def test_a_server_with_data_or_of_a_newer_format_is_refused_untouched(hyrisk, tmp_path):
    with local_server() as url, client_of(url) as client:
        assert "no data" in hyrisk("export", tmp_path / "file", "--redis-url", url).err
        assert hyrisk("import", EXPORT, "--redis-url", url).code == 0
        before = contents(client)
        assert "already" in hyrisk("import", EXPORT, "--redis-url", url).err
        assert contents(client) == before
        client.hset(LAYOUT, "format", 2)
        before = contents(client)
        for words in (("import", EXPORT), ("export", tmp_path / "file")):
            ran = hyrisk(*words, "--redis-url", url)
            assert (ran.code, "newer HyRisk" in ran.err) == (2, True)
        with pytest.raises(InputError, match="newer HyRisk"):
            check_server(url, None)
        assert (contents(client), list(tmp_path.iterdir())) == (before, [])


def test_an_interrupted_copy_does_not_pass_for_a_whole_one(hyrisk, tmp_path, monkeypatch):
    def cut_short():
        yield from list(archive.read(EXPORT))[:20]
        raise OSError("on purpose")

    with local_server() as url, client_of(url) as client:
        with pytest.raises(UnavailableError):
            asyncio.run(importing.restore(url, cut_short(), 2))
        with pytest.raises(InputError, match="has not finished"):
            check_server(url, None)
        assert hyrisk("import", EXPORT, "--redis-url", url).code == 0
        path = tmp_path / "file"
        assert hyrisk("export", path, "--redis-url", url).code == 0
        earlier, parts = path.read_bytes(), exporting._parts

        async def stalling(server):
            client.delete(INTAKE.pause)  # As when it runs out.
            async for part in parts(server):
                yield part

        monkeypatch.setattr(exporting, "_parts", stalling)
        assert "stalled" in hyrisk("export", path, "--redis-url", url).err
        assert (path.read_bytes(), list(tmp_path.iterdir())) == (earlier, [path])
        assert not client.exists(Slot(0).pause)


def test_an_export_replaces_no_other_file_and_makes_no_folder(hyrisk, tmp_path):
    (path := tmp_path / "register.csv").write_text("id\n")
    assert "not replaced" in hyrisk("export", path, "--data-dir", tmp_path).err
    assert "no data" in hyrisk("export", tmp_path / "new", "--data-dir", tmp_path / "typo").err
    assert (path.read_text(), list(tmp_path.iterdir())) == ("id\n", [path])


def test_an_asset_and_another_site_of_its_name_are_told_apart_or_refused():
    parts = [
        Part(None, "state:intake", "hash", [("a", '{"state": {"site": "d"}}')]),
        Part(0, "state:station-qra", "hash", [("a", "{}")]),
    ]
    homes = Homes(parts, 2, 4)
    for site in "ad":
        assert homes.of_key("alerting", "a", partition_of(site, 2)) == partition_of(site, 4)
    for old, new in ((1, 2), (2, 1)):
        with pytest.raises(InputError, match="names different things"):
            Homes(parts, old, new)
