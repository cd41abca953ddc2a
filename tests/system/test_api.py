"""One running system, and what it does with awkward input."""

from datetime import timedelta
from urllib.parse import quote

import pytest

from tests.support.fleet import DAY, DEEP, SENT, inspection, pipe, register, run
from tests.support.live import System


@pytest.fixture(scope="module")
def system(tmp_path_factory):
    with System(tmp_path_factory.mktemp("api")) as running:
        yield running


def asset(system, name):
    system.assets()
    return system.http.get(f"/api/v1/assets/{quote(name, safe='')}")


def test_a_run_for_an_unknown_asset_waits_for_it(system, hyrisk):
    name = "Süd/1 <script>"
    early = run(DAY, DEEP, subject=name)
    assert system.post(early).json()["unknown_assets"] == [name]
    assert asset(system, name).status_code == 404
    assert f"wait for {name!r}" in hyrisk("status", "--url", system.url).out
    system.post(register(pipe(id=name)))
    assert asset(system, name).json()["immediate_repair"]
    assert name not in system.status()["held"]
    for options, counts in (((), False), (("--undo",), True)):
        assert (
            hyrisk("withdraw", early.id, "--asset", name, "--url", system.url, *options).code == 0
        )
        assert asset(system, name).json()["immediate_repair"] is counts


def test_the_newest_register_row_stands_even_if_it_repeats_an_old_one(system):
    def send(days, pressure_mpa):
        system.post(register(pipe(id="r", pressure_mpa=pressure_mpa), time=SENT + timedelta(days)))
        return asset(system, "r").json()

    first = send(0, 5)
    assert send(1, 8) != first
    assert send(3, 5) == first
    assert send(2, 6) == first


def test_a_list_with_one_bad_event_is_refused_whole(system):
    good = register(pipe(id="whole")).to_json()
    reply = system.http.post("/api/v1/events", content=f'[{good}, {{"type": 1}}]')
    assert (reply.status_code, reply.json()["detail"][:14]) == (422, "event 2: type:")
    assert asset(system, "whole").status_code == 404


def test_plain_xadd_and_its_dead_letters(system, hyrisk):
    def letters(*options):
        system.assets()
        return hyrisk("dead-letters", "--url", system.url, *options, "--format", "json").json[
            "dead_letters"
        ]

    moved = register(pipe(id="new"), pipe(id="x", site="elsewhere"))
    first = inspection(DAY, subject="x")
    reused = inspection(DAY, "thinning", subject="x").model_copy(update={"id": first.id})
    with system.redis() as server:
        server.xadd("hyrisk:intake", {"other": b"\xff"})
        for item in (register(pipe(id="x")), moved, first, reused):
            server.xadd("hyrisk:intake", {"event": item.to_json()})
    assert asset(system, "x").json()["basis"]["events"] == [first.id]
    assert asset(system, "new").status_code == 404
    found = letters()
    for letter, reason in zip(found, ("not JSON", "cannot move", "used before"), strict=True):
        assert reason in letter["reason"]
    assert "cannot move" in system.post(moved).json()["detail"]

    letters("--retry", found[1]["id"])
    assert [letter["reason"] for letter in letters()] == [found[n]["reason"] for n in (0, 2, 1)]
    assert hyrisk("dead-letters", "--url", system.url, "--retry", "p9-1-1").code == 2
    assert letters("--discard", "all") == []


@pytest.mark.parametrize("header", [{"origin": "http://other.example"}, {"host": "other.example"}])
def test_a_page_from_elsewhere_cannot_write(system, header):
    body = register(pipe(id="foreign")).to_json()
    assert system.http.post("/api/v1/events", content=body, headers=header).status_code == 403
