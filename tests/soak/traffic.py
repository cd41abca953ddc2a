"""A made-up fleet, and a seeded mixture of events about it that asks for no corrosion fit."""

from collections import Counter
from datetime import UTC, date, datetime, timedelta
from random import Random

from hyrisk.models.load import PressureSamples
from tests.support import stations
from tests.support.fleet import DEEP, SENT, SHALLOW, event, inspection, pipe, register, run
from tests.support.load import spectrum
from tests.support.people import AET, SETUP, weather

START = datetime(2025, 12, 5, tzinfo=UTC)
MIXED = {"pressure": 50, "weather": 44, "inspection": 2, "register": 2, "spectrum": 2}
FEEDS = {"pressure": 80, "weather": 20}
_DAYS = [date(2016 + n, 1 + n, 10) for n in range(9)]


class Traffic:
    def __init__(self, assets, seed=1):
        self.random, self._counts = Random(seed), Counter()
        self.sites = [f"site-{n}" for n in range(min(assets // 2, 10))]
        self.fleet = [self._asset(n) for n in range(assets)]
        self.overpressed = {asset.id for asset in self.fleet[::5]}
        self.station = stations.site(stations.unit(asset=self.fleet[0].id, pressure_mpa=7))
        self.latecomer = pipe(id="latecomer", site=self.sites[1])

    def _asset(self, n, **more):
        site = self.sites[n % len(self.sites)]
        return pipe(id=f"a{n}", site=site, h2_fraction=(n + 1) % 2, max_pressure_mpa=9, **more)

    def opening(self):
        return [
            register(*self.fleet),
            event(AET, "aet"),
            event(self.station, self.sites[0]),
            *(event(SETUP, site) for site in self.sites),
            event(SETUP.model_copy(update={"name": "night"}), self.sites[1]),
            *(run(date(2021, 1, 1), DEEP, subject=asset.id) for asset in self.fleet[1::4]),
            run(date(2020, 1, 1), SHALLOW, subject=self.latecomer.id),
        ]

    def take(self, count, mixture=MIXED):
        kinds = self.random.choices(list(mixture), list(mixture.values()), k=count)
        made = []
        for kind in kinds:
            one = getattr(self, f"_{kind}")(self.random.randrange(len(self.fleet)))
            self._counts["all"] += 1
            made.append(one.model_copy(update={"id": f"{kind}-{self._counts['all']}"}))
        return made

    def _pressure(self, n):
        """One in twenty is late, by minutes or days. Some assets soon stay over their limit."""
        self._counts[name := f"a{n}"] += 1
        start = START + timedelta(minutes=3 * self._counts[name])
        if self.random.random() < 0.05:
            start -= timedelta(seconds=self.random.choice([400, 200_000]))
        low, high = (9.5, 10) if name in self.overpressed and self._counts[name] > 2 else (4, 8)
        times = [start + timedelta(minutes=minute) for minute in range(3)]
        values = [round(self.random.uniform(low, high), 2) for _ in times]
        return event(PressureSamples(time=times, pressure_mpa=values), name)

    def _weather(self, n):
        time = START + timedelta(seconds=self._counts["all"] - self.random.randrange(600))
        if self.random.random() < 0.02:
            time = self.random.choice(_DAYS)
        return weather(time, self.random.uniform(0, 25), self.fleet[n].site)

    def _inspection(self, n):
        day, grade = self.random.choice(_DAYS), self.random.choice("ABCD")
        if n % 2 == 0:
            return inspection(day, "embrittlement", grade, f"a{n}", procedure="aet", crew="trained")
        wall_mm = round(self.random.uniform(8.5, 10), 2)
        return inspection(day, effectiveness=grade, subject=f"a{n}", measured_wall_mm=wall_mm)

    def _register(self, n):
        """Its time is random, so most are older than the row that stands."""
        row = self._asset(n, pressure_mpa=round(self.random.uniform(5, 8), 2))
        return register(row, time=SENT + timedelta(days=self.random.uniform(-5, 20)))

    def _spectrum(self, n):
        cycles = (round(self.random.uniform(2, 6), 1), 7, 1e-5)
        return spectrum(self.random.choice(_DAYS), cycles, subject=f"a{n}")
