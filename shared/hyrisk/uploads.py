"""Turns each kind of file into events, for `send`, the watched folder and the pages."""

from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass
from datetime import UTC, date, datetime
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from hyrisk.assessment.fatigue.counter import describe_faults, usable
from hyrisk.assessment.fatigue.packed import Series
from hyrisk.assessment.people.hra import assess_procedure
from hyrisk.errors import InputError, describe, warn
from hyrisk.events.envelope import Event, content_digest, make_event, record_digest
from hyrisk.events.inputs import Register
from hyrisk.models.choices import Effectiveness
from hyrisk.models.columns import Record, plain
from hyrisk.models.load import PressureSamples
from hyrisk.models.survey import Excavation, Inspection, Repair
from hyrisk.models.weather import CLOCK_SKEW, Forecast, Weather
from hyrisk.readers.depths import read_prior
from hyrisk.readers.documents import read_procedure, read_setup
from hyrisk.readers.event_lines import read_events
from hyrisk.readers.layout import Layout
from hyrisk.readers.listing import open_listing, parse_listing
from hyrisk.readers.pressure import open_pressure, open_spectrum, parse_pressure, parse_spectrum
from hyrisk.readers.records import open_records, parse_records
from hyrisk.readers.register import open_register, parse_register
from hyrisk.readers.station import read_site
from hyrisk.readers.table import Table
from hyrisk.readers.weather import read_weather
from hyrisk.settings import load_settings

Events = list[Event[Any]]
# The options that each kind can use. Any other is refused, not passed over.
KINDS = {
    "register": {"--site", "--date"},
    "ili": {"--asset", "--date", "--effectiveness"},
    "inspection": {"--asset", "--date"},
    "excavation": {"--asset", "--date"},
    "repair": {"--asset", "--date"},
    "prior": {"--asset"},
    "pressure": {"--asset", "--unit", "--time-zone", "--keep-zeros", "--restart"},
    "spectrum": {"--asset", "--date"},
    "weather": {"--site", "--time-zone", "--place"},
    "procedure": set(),
    "bunkering": {"--site"},
    "station": {"--site"},
    "events": set(),
}


def _event(data: Record, subject: str | None, time: datetime, **attributes: str) -> Event[Any]:
    return make_event(data, subject, "hyrisk/send", time, **attributes)


def _version(kind: str, data: Record, subject: str) -> Event[Any]:
    """The time is part of the id, so that sending an earlier file again restores it."""
    sent = datetime.now(UTC)
    name = f"{kind}-{sent:%Y%m%dT%H%M%S.%f}-{content_digest(data, subject)}"
    return _event(data, subject, sent, id=name)


def _moment(day: date | None) -> datetime:
    now = datetime.now(UTC)
    if day is None or day == now.date():
        return now
    if day > now.date():
        warn(f"{day} lies in the future. A record counts only from its date")
    return datetime(day.year, day.month, day.day, tzinfo=UTC)


@dataclass(frozen=True)
class Upload:
    file: Path
    layout: Layout
    asset: str | None = None
    day: date | None = None
    site: str | None = None
    effectiveness: Effectiveness | None = None
    unit: str | None = None
    time_zone: str | None = None
    keep_zeros: bool = False
    restart: bool = False
    on_table: Callable[[Table], None] = lambda table: None  # Is shown each table once it is read.
    place: int | None = None

    def events(self, kind: str) -> Events:
        """`kind` is one of `KINDS`."""
        match kind:
            case "ili":
                events = self.pig_run()
            case "inspection" | "excavation" | "repair":
                events = self.records(kind)
            case "events":
                events = read_events(self.file)
            case _ if kind in KINDS:
                events = getattr(self, kind)()
            case _:
                raise InputError(f"there is no kind {kind!r}, only {', '.join(KINDS)}")
        if not events:
            raise InputError(f"{self.file}: it holds no events")
        return events

    def _subject(self) -> str:
        if self.asset is None:
            raise InputError("this kind of file needs --asset")
        return self.asset

    def register(self) -> Events:
        table = open_register(self.file, self.layout)
        rows = parse_register(table).rows()
        self.on_table(table)
        register = Register(assets=[row | {"site": row["site"] or self.site} for row in rows])
        # The time is part of the id, so that sending an earlier file again restores it.
        sent = _moment(self.day)
        name = f"register-{sent:%Y%m%dT%H%M%S.%f}-{record_digest(register)}"
        return [_event(register, None, sent, id=name)]

    def pig_run(self) -> Events:
        subject, table = self._subject(), open_listing(self.file, self.layout)
        run = parse_listing(table).pig_run(self.day, self.effectiveness)
        self.on_table(table)
        if not run.features and self.effectiveness is None:
            warn("the listing has no metal loss. Without --effectiveness, it earns no credit")
        if self.day is None:
            warn("without --date, the run can raise the risk but not lower it")
        return [_event(run, subject, _moment(self.day))]

    def station(self) -> Events:
        subject, site = read_site(self.file, self.site)
        return [_version("station", site, subject)]

    def procedure(self) -> Events:
        name, procedure = read_procedure(self.file)
        try:
            assess_procedure(procedure, load_settings().assumptions)
        except InputError as error:
            raise InputError(f"{self.file}: {error}") from None
        return [_version("procedure", procedure, name)]

    def bunkering(self) -> Events:
        named, setup = read_setup(self.file)
        if not (site := self.site or named):
            raise InputError(f"{self.file} names no site, so it needs --site")
        if named not in (None, site):
            raise InputError(f"{self.file}, site: it is {named}, but --site says {site}")
        return [_version("bunkering", setup, site)]

    def weather(self) -> Events:
        """Rows up to now are readings, and later ones a forecast."""
        if self.site is None:
            raise InputError("this kind of file needs --site")
        rows = read_weather(self.file, self.layout, self.time_zone, self.place, self.on_table)
        past = sum(row.time <= datetime.now(UTC) + CLOCK_SKEW / 2 for row in rows)
        events = (
            [_event(Weather(readings=rows[:past]), self.site, rows[past - 1].time)] if past else []
        )
        if rows[past:]:
            try:
                forecast = Forecast(readings=rows[past:])
            except ValidationError as error:
                raise InputError(
                    f"{self.file}: its forecast is too long: {describe(error)}"
                ) from None
            # Its id follows from its content, so sending it again does not make it any fresher.
            events.append(_event(forecast, self.site, datetime.now(UTC)))
        return events

    def prior(self) -> Events:
        return [_event(read_prior(self.file), self._subject(), datetime.now(UTC))]

    def records(self, kind: str) -> Events:
        model: Any = {"inspection": Inspection, "excavation": Excavation, "repair": Repair}[kind]
        table = open_records(model, self.file, self.layout)
        records = parse_records(model, table, self.asset, self.day)
        self.on_table(table)
        return [_event(record, name, _moment(record.date)) for name, record in records]

    def pressure(self) -> Events:
        subject, table = self._subject(), open_pressure(self.file, self.layout, self.unit)
        times, pressures = parse_pressure(table, self.time_zone)
        if times is None:
            raise InputError(
                f"{table.place}: there is no column with the date and time of a sample"
            )
        try:
            samples = PressureSamples(
                time=[datetime.fromtimestamp(time, UTC) for time in times.tolist()],
                pressure_mpa=plain(pressures),
                keep_zeros=self.keep_zeros,
                restart=self.restart,
            )
        except ValidationError as error:
            raise InputError(f"{table.place}: {describe(error)}") from None
        self.on_table(table)
        faults: Counter[str] = Counter()
        usable(Series(times=times, values=pressures), faults)
        for text in describe_faults(faults):
            warn(text)
        if not self.restart:
            return [_event(samples, subject, max(samples.time))]
        # The time is part of the id, so that the same file can restart the record again.
        name = f"pressure-{datetime.now(UTC):%Y%m%dT%H%M%S.%f}-{content_digest(samples, subject)}"
        return [_event(samples, subject, max(samples.time), id=name)]

    def spectrum(self) -> Events:
        subject, table = self._subject(), open_spectrum(self.file, self.layout)
        spectrum = parse_spectrum(table, self.day or load_settings().current_date())
        self.on_table(table)
        return [_event(spectrum, subject, datetime.now(UTC))]
