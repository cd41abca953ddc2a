from datetime import UTC, datetime, timedelta
from itertools import product
from math import exp, log, prod
from random import Random

import pytest

from hyrisk.assessment.people.bunkering import assess_bunkering, transfer_risk
from hyrisk.bus.advance import Snapshot, advance, related
from hyrisk.events.people import BunkeringAssessed
from hyrisk.events.results import Findings
from hyrisk.models.bunkering import Setup
from hyrisk.models.choices import default_choices
from hyrisk.models.weather import Forecast, Reading, Weather
from hyrisk.settings import Settings
from hyrisk_services.bunkering_reliability.service import build
from tests.support.fleet import event, inspection, pipe, register
from tests.support.people import EXAMPLES, KNOT, SETUP, weather
from tests.support.steps import published, take
from tests.support.wired import SERVICES, drain_states

NOON, HOUR = datetime(2025, 6, 1, 12, tzinfo=UTC), timedelta(hours=1)
PAPER = EXAMPLES / "bunkering.toml"


def test_the_papers_cases(hyrisk, tmp_path):
    """Miranda et al. (2023), from Tables 5 and 6. Its Table 7 has 0.9870 and 0.9861 with people."""
    (bare := tmp_path / "bare.toml").write_text(
        PAPER.read_text().replace("spares = 1", "spares = 0")
    )
    found = hyrisk("bunkering", PAPER, bare, "--format", "json").json
    figures = [round(s[key], 5) for s in found["setups"] for key in ("buri_equipment", "buri")]
    assert figures == [0.99390, 0.98855, 0.99295, 0.98760]
    assert (found["advice"], found["buri_is_upper_bound"]) == ("unknown", True)
    assert found["best_spare"] == "CC-1"
    assert found["items"][0]["share"] == pytest.approx(2.08e-3 * 1.25 / -log(0.988549), rel=1e-3)


@pytest.mark.parametrize(
    ("wind", "wave", "rain", "advice", "factor"),
    [
        ("7.5 kn", "20 cm", "2.5 mm/h", "go", 1),
        ("7.6 kn", "0.2 m", "0 mm/h", "go", 2),
        ("20 knots", "1 m", "50 mm/h", "go", 64),
        ("37.04 km/h", "2 ft", "0.2 in/h", "go", 16),
        ("20.1 kn", None, None, "wait", 4),
        ("0 m/s", "1.01 m", "0 mm/h", "wait", 4),
        ("12 kn", "0.1 m", None, "unknown", 2),
    ],
)
def test_weather(hyrisk, tmp_path, wind, wave, rain, advice, factor):
    (path := tmp_path / "s.toml").write_text(
        'duration_hours = 2\nequipment = [{id = "a", failure_rate_per_hour = 1e-3, spares = 1}]\n'
        'activities = [{id = "b", psf = 3}]'
    )
    given = {"--wind": wind, "--wave": wave, "--rain": rain}
    flags = [word for pair in given.items() if pair[1] for word in pair]
    found = hyrisk("bunkering", path, *flags, "--format", "json").json
    compound = 3 * (1 + 4 * log(factor) / log(64))
    error = 0.001 * compound / (0.001 * (compound - 1) + 1)
    assert found["advice"] == advice
    assert found["buri"] == pytest.approx(
        (1 - (factor * (1 - exp(-0.002))) ** 2) * (1 - error), rel=1e-12
    )


@pytest.mark.parametrize("needed", [1, 2, 3])
def test_several_trucks(needed):
    items = [{"id": "hose", "count": 2}, {"id": "manifold", "shared": True}]
    equipment = [item | {"failure_rate_per_hour": 0.1} for item in items]
    setup = Setup(duration_hours=1, trucks=3, trucks_needed=needed, equipment=equipment)
    works = exp(-0.1)
    expected = sum(
        prod(works if up else 1 - works for up in state)
        for state in product((0, 1), repeat=7)
        if state[6] and sum(state[n] * state[n + 3] for n in range(3)) >= needed
    )
    found = assess_bunkering(setup, [], [], NOON, default_choices())
    assert found.buri == pytest.approx(expected)
    after = {spare.id: (spare.added, spare.buri) for spare in found.spares}
    assert after["manifold"] == (1, pytest.approx(expected * (2 - works)))
    assert after["hose"][0] == 6
    assert found.spares[0].id == ("hose" if needed == 3 else "manifold")


class Port:
    """The service, with a clock that the test sets."""

    def __init__(self, *events):
        self.now, self.records, self.results = NOON, {}, {}
        self.service = build(Settings(), lambda: self.now)
        for each in events:
            self.take(each)

    def take(self, *events):
        changes = advance(self.service, Snapshot(self.records), events)
        self.records |= changes.records
        due_s = changes.outcome.wake_at["port"]
        self.due = due_s and datetime.fromtimestamp(due_s, UTC)
        self.results |= {
            e.key: e.data for e in published(changes) if isinstance(e.data, BunkeringAssessed)
        }
        return self.results.get("port")

    def wait(self):
        self.now = self.due
        return self.take()


def test_advice_follows_the_wind_and_the_clock():
    port = Port(event(SETUP, "port"))
    assert port.take(weather(NOON - HOUR, 19)).advice == "go"
    found = port.take(weather(NOON, 21))
    assert (found.advice, found.reason) == ("wait", "wind 21 kn is over the limit of 20 kn")
    assert port.take(weather(NOON - HOUR / 2, 3)) == found
    found = port.wait()
    assert (port.now, port.due) == (NOON + 1.5 * HOUR, None)
    assert (found.advice, found.buri, transfer_risk(found).failure_probability) == (
        "unknown",
        None,
        None,
    )
    assert "wind is stale" in found.reason


def test_null_is_unknown_and_left_out_is_not():
    inland = event(SETUP.model_copy(update={"name": "b", "not_applicable": ("wave",)}), "port")
    port = Port(event(SETUP, "port"), inland, weather(NOON - HOUR))

    def advice(minutes, **values):
        reading = Reading(time=NOON - timedelta(minutes=minutes), **values)
        port.take(event(Weather(readings=[reading]), "port"))
        return [port.results[name].advice for name in ("port", "port/b")]

    assert advice(3, wind_m_s=2) == ["go", "go"]
    assert advice(2, wave_m=None) == ["unknown", "go"]
    assert advice(1) == ["unknown", "unknown"]


def forecast(knots, issued=NOON, hours=1):
    rows = [
        Reading(time=NOON + (n + 1) * hours * HOUR, wind_m_s=k and k * KNOT, wave_m=0, rain_mm_h=0)
        for n, k in enumerate(knots)
    ]
    return event(Forecast(readings=rows), "port", issued)


def test_windows_hold_for_the_whole_transfer():
    def hours(found):
        return [
            ((w.start - NOON) / HOUR, (w.latest_start - NOON) / HOUR, w.weather_factor)
            for w in found.windows
        ]

    port = Port(event(SETUP, "port"))
    found = port.take(forecast([5, 5, 25, 12, 12, 12, None, 5, 5, 5, 5]))
    assert hours(found) == [(8, 9, 1), (4, 4, 2)]
    assert port.take(forecast([1] * 20, NOON - HOUR)) == found
    assert hours(port.wait()) == [(8, 9, 1)]
    assert hours(port.take(forecast([5] * 9, NOON + HOUR, hours=6))) == []
    assert hours(port.take(forecast([5] * 99, NOON + 2 * HOUR)))
    port.now = port.due = NOON + 26 * HOUR
    assert hours(port.wait()) == []


def test_order_does_not_matter_and_the_state_stays_small():
    events = [weather(NOON - n * HOUR / 10, n % 23) for n in range(60)]
    events += [
        weather(NOON, 9),
        event(SETUP, "port"),
        forecast([5] * 5),
        forecast([9] * 5, NOON - HOUR),
    ]
    first, second = (Port(*Random(seed).sample(events, len(events))) for seed in (1, 2))
    assert first.results == second.results
    assert len(first.records["port"]) < 5000


def test_a_failed_transfer_is_a_figure_of_its_own():
    fleet = register(pipe(id="port"))
    events = [fleet, event(SETUP, "port"), weather(datetime.now(UTC))]
    states = drain_states(events, Random(1))
    risk = states["transfers\tport"].member
    assert risk["failed_transfers_per_year"] == pytest.approx(200 * (1 - 0.98855), abs=1e-3)
    assert states["port"].event.data == drain_states([fleet], Random(1))["port"].event.data


def test_a_reading_reaches_only_the_assets_whose_credit_it_changes():
    service, records = SERVICES["human-reliability"], {}
    for name, day in (("a", NOON.date()), ("b", NOON.date() - timedelta(1))):
        record = inspection(day, procedure="p").data
        found = event(Findings(inspections=[("x", record)], site="port"), name, revision=1)
        records |= take(service, Snapshot(records), [found]).records
    records |= advance(service, Snapshot(records), [weather(NOON)]).records

    def reached(reading):
        own = {key: records[key] for key in service.subjects(reading)}
        return related(service, Snapshot(own), [reading])

    assert (reached(weather(NOON + HOUR, 12)), reached(weather(NOON + HOUR, 22))) == (set(), {"a"})


def test_a_calm_source_does_not_overrule_a_gale():
    def told(source, minutes, knots):
        sent = weather(NOON - timedelta(minutes=minutes), knots)
        return sent.model_copy(update={"source": source})

    events = [event(SETUP, "port"), told("mast", 20, 27), told("model", 5, 6)]
    assert Port(*reversed(events)).results["port"].advice == "wait"
    port = Port(*events)
    assert port.results["port"].reason == "wind 27 kn is over the limit of 20 kn"
    assert (port.wait().advice, port.now) == ("go", NOON + timedelta(minutes=70))
    found = Port(*events, told("mast", 10, 16)).results["port"]
    assert (found.advice, found.weather_factor) == ("go", 4)


def test_a_calm_file_does_not_overrule_a_gale(hyrisk, tmp_path):
    (buoy := tmp_path / "buoy.txt").write_text(
        "YYYY MM DD hh mm WSPD WVHT\n2025 06 01 11 50 14 0.5"
    )
    (model := tmp_path / "model.csv").write_text("time,wind_kn,rain_mm_h\n2025-06-01T12:00Z,6,0")
    files = ["--weather", buoy, "--weather", model, "--at", "last"]
    assert hyrisk("bunkering", PAPER, *files, "--format", "json").json["advice"] == "wait"


def test_a_window_does_not_mix_wind_with_later_waves():
    """A start at 13:30 would meet both, at the factor 4."""
    rows = [
        Reading(time=NOON + hour * HOUR, wind_m_s=knots * KNOT, wave_m=wave_m, rain_mm_h=0)
        for hour, knots, wave_m in [(1, 12, 0), (2, 5, 0), (3, 5, 0), (4, 5, 0.5)]
    ]
    found = assess_bunkering(SETUP, [], rows, NOON, default_choices()).windows
    assert [(w.start.hour, w.latest_start.hour, w.weather_factor) for w in found] == [
        (13, 13, 2),
        (14, 14, 2),
    ]


def test_a_gale_that_is_forecast_during_the_transfer_means_wait():
    """The transfer takes 75 minutes, so from 12:45 it reaches the gale of 14:00."""
    port = Port(event(SETUP, "port"), weather(NOON), forecast([5, 30]))
    assert port.results["port"].advice == "go"
    found = port.wait()
    assert (found.advice, port.now) == ("wait", NOON + 0.75 * HOUR)
    assert "wind 30 kn" in found.reason
    assert "14:00" in found.reason
    assert port.wait().advice == "unknown"
