import json
from datetime import UTC, date, datetime

from hyrisk.events.envelope import parse_event
from hyrisk.models.choices import Choices
from tests.support.fleet import assess_all, inspection, pipe, register
from tests.support.live import System, until
from tests.support.open_meteo import stand_in
from tests.support.people import EXAMPLES, weather

CHOICES = Choices.model_validate({"stale_weather_s": 8})


def test_weather_and_crews(tmp_path, hyrisk):
    sites = {"harbour": {"latitude": 60, "longitude": 5}}
    with (
        stand_in() as url,
        System(
            tmp_path,
            partitions=2,
            assumptions__stale_weather_s=8,
            open_meteo=json.dumps(
                {"sites": sites, "forecast_url": url, "marine_url": url, "interval_s": 2}
            ),
        ) as system,
    ):

        def get(path):
            return system.http.get(f"/api/v1/{path}").json()

        def send(*words):
            assert hyrisk("send", *words, "--url", system.url).code == 0

        def blow(knots, advice):
            (path := tmp_path / "wind.csv").write_text(
                f"time,wind_kn,wave_m,rain_mm_h\n{datetime.now(UTC).isoformat()},{knots},0.1,0"
            )
            send("weather", path, "--site", "port")
            until(lambda: get("transfers/port").get("advice") == advice)

        for site in ("port", "harbour"):
            send("bunkering", EXAMPLES / "bunkering.toml", "--site", site)
        blow(19, "go")
        blow(21, "wait")

        day, crews = date(2025, 6, 1), ("trained", "poorly_trained")
        fleet = [
            pipe(id=crew, site=site, h2_fraction=1) for crew, site in zip(crews, "ad", strict=True)
        ]
        events = [register(*fleet), *(weather(day, site=site) for site in "ad")]
        events += [inspection(day, "embrittlement", "A", c, procedure="aet", crew=c) for c in crews]
        printed = hyrisk("send", "procedure", EXAMPLES / "aet.toml", "--dry-run").out
        system.post(*events)
        unsent = system.assets()
        system.post(defined := parse_event(json.loads(printed), as_input=True))
        poor, good = system.assets()
        assert [poor, good] == assess_all(fleet, [*events, defined], choices=CHOICES)
        assert poor["id"] == "poorly_trained"
        assert good["risk_m2_per_year"] < poor["risk_m2_per_year"] == unsent[0]["risk_m2_per_year"]
        assert [round(p["success"], 5) for p in get("procedures")["procedures"]] == [0.99882]

        until(lambda: get("bunkering/port")["advice"] == "unknown")
        assert "stale" in get("bunkering/port")["reason"]
        until(lambda: get("bunkering/harbour")["advice"] == "go")
        assert get("bunkering/harbour")["windows"]
        assert system.status()["dead_letters"] == 0
