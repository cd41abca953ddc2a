"""The pages in real Chromium, with tokens on. The tests share one system, and run in order."""

import re
import signal
from datetime import date
from importlib.resources import files

import pytest
from playwright.sync_api import expect

from hyrisk.exports.words import figure
from hyrisk_services.feeds import demo_people, demo_station
from tests.support.browser import Visitor, chromium, drawn
from tests.support.fleet import DAY, pipe, register
from tests.support.live import System
from tests.support.load import spectrum

READ, WRITE = "a-token-that-only-reads", "a-token-that-also-writes"
SCRIPT, SUM = "<script>alert(1)</script>", "=1+1"
REGISTER = f"""id,outer_diameter_mm,Steel [mm],grade,in_service,fluid,pressure_mpa,climate
{SCRIPT},600,9,X65,2000-01-01,natural_gas,7,temperate
{SUM},600,14,X65,2010-01-01,natural_gas,7,arid
"""
LISTING = """Distance [m],Description,Depth [%],Length [mm],O'clock
5,Metal loss,30,100,3:00
40,Metal loss,85,60,6:00
"""
DROP = """([name, text]) => {
    const dataTransfer = new DataTransfer();
    dataTransfer.items.add(new File([text], name));
    const dropped = new DragEvent("drop", {dataTransfer, bubbles: true});
    document.getElementById("drop").dispatchEvent(dropped);
}"""


@pytest.fixture(scope="module")
def browser():
    with chromium() as launched:
        yield launched


@pytest.fixture(scope="module")
def system(browser, tmp_path_factory):
    with System(tmp_path_factory.mktemp("pages"), read_token=READ, write_token=WRITE) as running:
        yield running


def signed_in(browser, system, token, **options):
    visitor = Visitor(browser, system.url, **options)
    page = visitor.open("/")
    expect(page.get_by_label("token")).to_be_focused()  # Autofocus can come after the load.
    page.keyboard.type(token)
    page.keyboard.press("Enter")
    expect(page.locator("#pulse")).to_contain_text("Live")
    return visitor, page


@pytest.fixture(scope="module")
def writer(browser, system):
    return signed_in(browser, system, WRITE)


@pytest.fixture(autouse=True)
def _nothing_goes_wrong(writer):
    yield
    faults, writer[0].faults[:] = [*writer[0].faults], []
    assert faults == []


def send(page):
    page.get_by_role("button", name="Send").click()
    expect(page.locator("#verdict")).to_contain_text("is stored")


def test_uploads_change_the_ranking_with_no_reload(writer, system):
    visitor, fleet = writer
    expect(fleet.get_by_role("link", name="Upload your register")).to_be_visible()
    fleet.evaluate("window.neverReloaded = true")
    names = fleet.locator("#rows tbody th > a:first-child")

    page = visitor.open("/upload?kind=register")
    page.evaluate(DROP, ["fleet.csv", REGISTER])
    expect(page.locator("#verdict")).to_contain_text("fleet.csv: there is no column for wall_mm")
    expect(page.get_by_role("button", name="Send")).to_be_disabled()
    page.get_by_label("Meaning of Steel [mm]").select_option("wall")
    expect(page.get_by_role("row", name="Steel")).to_contain_text("wall_mm, from mm")
    assert system.assets() == []
    send(page)
    expect(names).to_have_text([SCRIPT, SUM])

    page.goto("/upload")
    page.get_by_label("What it is").select_option("ili")
    page.get_by_label("Date", exact=True).fill("2025-06-01")
    page.evaluate(DROP, ["run.csv", LISTING])
    page.get_by_label("Asset", exact=True).fill(SUM)  # It keeps the focus until Send is clicked.
    expect(page.get_by_role("row", name="Depth [%]")).to_contain_text("depth_fraction, from %")
    send(page)
    expect(names).to_have_text([SUM, SCRIPT])
    expect(fleet.get_by_role("region", name="Needs action now")).to_contain_text("Now: repair")
    expect(fleet.locator("#rows")).to_contain_text(figure(system.assets()[0]["risk_m2_per_year"]))
    assert fleet.evaluate("window.neverReloaded")
    page.close()


def test_an_alert_is_acknowledged_by_keyboard(writer, system):
    page = writer[0].open("/alerts")
    page.get_by_label("Acknowledge as").fill("<b>night shift</b>")
    button = page.get_by_role("button", name=f"Acknowledge immediate repair of {SUM}")
    for _ in range(30):
        page.keyboard.press("Tab")
        if button.evaluate("button => button === document.activeElement"):
            break
    page.keyboard.press("Enter")
    expect(page.locator("#alerts")).to_contain_text("acknowledged by <b>night shift</b>")
    [alert] = system.http.get("/api/v1/alerts?rule=immediate_repair").json()["alerts"]
    assert alert["state"] == "acknowledged"
    page.close()


def test_a_reader_on_a_tablet_runs_a_what_if_and_changes_nothing(browser, system):
    before = system.assets()
    visitor, page = signed_in(browser, system, READ, width=768)
    page.get_by_role("link", name="What-if").click()
    page.get_by_label("Hydrogen").fill("20")
    page.get_by_label("Pressure").fill("90")
    page.get_by_role("button", name="Assess").click()
    expect(page.locator(".notice")).to_contain_text("unit")
    page.get_by_label("Pressure").fill("90 bar")
    page.keyboard.press("Enter")
    answer = system.http.post(
        "/api/v1/what-if", json={"h2_fraction": 0.2, "pressure_mpa": 9}
    ).json()
    for asset in answer["assets"]:
        old, new = (figure(asset[side]["risk_m2_per_year"]) for side in ("before", "after"))
        expect(page.locator("#answer")).to_contain_text(f"{old} → {new}")
    assert "from 0 to 100" in system.http.get("/what-if?ask=1&h2=150").text
    page.goto("/alerts")
    expect(page.get_by_role("button", name="Acknowledge")).to_have_count(0)
    assert (system.assets(), visitor.faults) == (before, [])
    visitor.context.close()


def test_the_ranking_is_searched_sorted_and_paged(writer, system):
    more = [pipe(id=f"p{n:02}", site=f"Site {n % 2}", pressure_mpa=3 + n / 10) for n in range(30)]
    system.post(register(*more))
    assets, page = system.assets(), writer[0].open("/")
    names = page.locator("#rows tbody th > a:first-child")
    expect(names).to_have_text([asset["id"] for asset in assets[:25]])
    page.get_by_role("link", name="Next").click()
    expect(names).to_have_text([asset["id"] for asset in assets[25:]])
    assert system.http.get("/?path=x").status_code == 200
    page.get_by_role("link", name="Area").click()
    page.get_by_role("link", name="Area").click()
    by_area = sorted(assets, key=lambda asset: asset["consequence_m2"])
    expect(names).to_have_text([asset["id"] for asset in by_area[:25]])
    page.get_by_role("searchbox").fill("site 1")
    page.keyboard.press("Enter")
    expect(names).to_have_text([asset["id"] for asset in by_area if asset["site"] == "Site 1"])
    cell = assets[-1]["matrix_cell"]
    inside = [asset["id"] for asset in assets if asset["matrix_cell"] == cell]
    page.get_by_role("link", name=re.compile(f"^{cell}, .*: {len(inside)} assets")).click()
    expect(names).to_have_text(inside[:25])
    page.close()


def test_every_page_fits_a_tablet_and_draws_its_charts(writer, system):
    load = spectrum(date(2025, 1, 1), (4, 7, 1e-5), subject=SUM)
    system.post(load, *demo_people.opening(), *demo_people.weather(), demo_station.station_event())
    with system.redis() as client:
        client.xadd("hyrisk:intake", {"event": SCRIPT})
    system.assets()
    page = writer[0].open("/health")
    page.set_viewport_size({"width": 768, "height": 1024})
    for path, text, charts in (
        ("/", SCRIPT, 1),
        ("/asset?id=%3D1%2B1", "Dig list", 5),
        ("/why?id=%3D1%2B1", "An immediate repair holds it at 1000", 0),
        ("/plan", "Excavate", 0),
        ("/remedies?id=%3D1%2B1", "Excavate", 0),
        ("/budget?yearly=50000", "Every five years", 0),
        ("/bunkering", "Forecast windows", 0),
        ("/people", "0.52316", 1),
        ("/stations", "F-N curve", 2),
        ("/health", "not JSON", 0),
    ):
        page.goto(path)
        expect(page.locator("main")).to_contain_text(text)
        assert drawn(page).count() == charts, path
        assert page.evaluate("document.documentElement.scrollWidth <= innerWidth"), path
    page.get_by_role("button", name="Discard").click()
    expect(page.locator("main")).to_contain_text("There are none.")
    page.close()


def test_an_asset_that_is_not_assessed_shows_no_risk(system):
    system.post(register(pipe(id="idle", mechanisms=["embrittlement"])))
    cell = system.assets()[-1]["matrix_cell"]
    fleet = system.http.get("/", params={"cell": cell}).text
    assert "in no cell: 1." in fleet
    assert ">idle</a>" not in fleet
    for path in ("/asset?id=idle", "/why?id=idle", "/what-if?ask=1&asset=idle&pressure=5+MPa"):
        text = system.http.get(path).text
        assert ">not assessed<" in text, path
        assert not re.search(f">{cell}<|Beyond the horizon", text), path


def test_an_uploaded_file_keeps_its_name(system):
    procedure = 'steps = [{ id = "a", hep = 0.1 }]\n[[tasks]]\nid = "t"\nneeds = ["a"]\n'
    for name, subject in (("wall check.toml", "wall check"), ("../up.toml", "_up")):
        reply = system.http.post(
            "/api/v1/files/procedure", params={"name": name}, content=procedure
        )
        assert reply.status_code == 202, reply.text
        system.assets()
        assert system.http.get(f"/api/v1/procedures/{subject}").json()["success"] == 0.9


def test_the_live_answers_equal_those_from_files(hyrisk, system, tmp_path, monkeypatch):
    monkeypatch.setenv("HYRISK_READ_TOKEN", READ)
    monkeypatch.setenv("HYRISK_WRITE_TOKEN", WRITE)
    examples, live = files("hyrisk_services") / "examples", ("--url", system.url)
    listing = ("ili", examples / "pig-run.csv", "--asset", "example-line-south", "--date", DAY)
    (tmp_path / "events").write_text(hyrisk("send", *listing, "--dry-run").out)
    for sent in (("register", examples / "register.csv"), listing):
        assert hyrisk("send", *sent, *live, "--wait").code == 0
    offline = (examples / "register.csv", "--on", DAY, "--events", tmp_path / "events")
    for command in (("plan",), ("what-if", "--pressure", "9 MPa"), ("budget", "--yearly", 30_000)):
        options = (*command, "--site", "example-trunk", "--format", "json")
        found, expected = (hyrisk(*options, *source).json for source in (live, offline))
        assert found == expected
    assert b"BEGIN:VEVENT" in system.http.get("/api/v1/plan.ics").content
    assert "Dig by" in system.http.get("/api/v1/report.html", params={"asset": SUM}).text


def test_a_dead_service_and_a_lost_connection_are_plain(writer, system):
    visitor, fleet = writer
    planner = system.child("serve planner")
    planner.suspend()
    try:
        expect(fleet.locator("#banner")).to_contain_text("may be stale. Not running: planner")
    finally:
        planner.resume()
    expect(fleet.locator("#banner")).to_be_hidden()
    assert visitor.faults == []
    system.process.send_signal(signal.SIGSTOP)  # Or it is back before the page has missed it.
    try:
        system.child("serve gateway").kill()
        expect(fleet.locator("#banner")).to_contain_text("The connection is lost")
    finally:
        system.process.send_signal(signal.SIGCONT)
    expect(fleet.locator("#pulse")).to_contain_text("Live,")
    assert fleet.evaluate("window.neverReloaded")
    visitor.faults[:] = [fault for fault in visitor.faults if "net::ERR_" not in fault]
