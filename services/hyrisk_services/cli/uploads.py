"""Turns each kind of file into the events that `send` sends."""

from collections import Counter
from dataclasses import dataclass
from datetime import UTC, date, datetime
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from hyrisk.assessment.fatigue.counter import describe_faults, usable
from hyrisk.assessment.fatigue.packed import Series
from hyrisk.errors import InputError, describe, warn
from hyrisk.events.envelope import Event, content_digest, make_event, record_digest
from hyrisk.events.inputs import Register
from hyrisk.models.choices import Effectiveness
from hyrisk.models.columns import Record, plain
from hyrisk.models.load import PressureSamples
from hyrisk.models.survey import Excavation, Inspection, Repair
from hyrisk.readers.depths import read_prior
from hyrisk.readers.layout import Layout
from hyrisk.readers.listing import open_listing, parse_listing
from hyrisk.readers.pressure import open_pressure, open_spectrum, parse_pressure, parse_spectrum
from hyrisk.readers.records import open_records, parse_records
from hyrisk.readers.register import open_register, parse_register
from hyrisk.settings import load_settings
from hyrisk_services.cli.output import note_columns

Events = list[Event[Any]]


def _event(data: Record, subject: str | None, time: datetime, **attributes: str) -> Event[Any]:
    return make_event(data, subject, "hyrisk/send", time, **attributes)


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
    asset: str | None
    day: date | None

    def _subject(self) -> str:
        if self.asset is None:
            raise InputError("this kind of file needs --asset")
        return self.asset

    def register(self, site: str | None) -> Events:
        table = open_register(self.file, self.layout)
        rows = parse_register(table).rows()
        note_columns(table)
        register = Register(assets=[row | {"site": row["site"] or site} for row in rows])
        # The time is part of the id, so that sending an earlier file again restores it.
        sent = _moment(self.day)
        name = f"register-{sent:%Y%m%dT%H%M%S.%f}-{record_digest(register)}"
        return [_event(register, None, sent, id=name)]

    def pig_run(self, effectiveness: Effectiveness | None) -> Events:
        subject, table = self._subject(), open_listing(self.file, self.layout)
        run = parse_listing(table).pig_run(self.day, effectiveness)
        note_columns(table)
        if not run.features and effectiveness is None:
            warn("the listing has no metal loss. Without --effectiveness, it earns no credit")
        if self.day is None:
            warn("without --date, the run can raise the risk but not lower it")
        return [_event(run, subject, _moment(self.day))]

    def prior(self) -> Events:
        return [_event(read_prior(self.file), self._subject(), datetime.now(UTC))]

    def records(self, kind: str) -> Events:
        model: Any = {"inspection": Inspection, "excavation": Excavation, "repair": Repair}[kind]
        table = open_records(model, self.file, self.layout)
        records = parse_records(model, table, self.asset, self.day)
        note_columns(table)
        return [_event(record, name, _moment(record.date)) for name, record in records]

    def pressure(
        self, unit: str | None, zone: str | None, keep_zeros: bool, restart: bool
    ) -> Events:
        subject, table = self._subject(), open_pressure(self.file, self.layout, unit)
        times, pressures = parse_pressure(table, zone)
        if times is None:
            raise InputError(
                f"{table.place}: there is no column with the date and time of a sample"
            )
        try:
            samples = PressureSamples(
                time=[datetime.fromtimestamp(time, UTC) for time in times.tolist()],
                pressure_mpa=plain(pressures),
                keep_zeros=keep_zeros,
                restart=restart,
            )
        except ValidationError as error:
            raise InputError(f"{table.place}: {describe(error)}") from None
        note_columns(table)
        faults: Counter[str] = Counter()
        usable(Series(times=times, values=pressures), faults)
        for text in describe_faults(faults):
            warn(text)
        if not restart:
            return [_event(samples, subject, max(samples.time))]
        # The time is part of the id, so that the same file can restart the record again.
        name = f"pressure-{datetime.now(UTC):%Y%m%dT%H%M%S.%f}-{content_digest(samples, subject)}"
        return [_event(samples, subject, max(samples.time), id=name)]

    def spectrum(self) -> Events:
        subject, table = self._subject(), open_spectrum(self.file, self.layout)
        spectrum = parse_spectrum(table, self.day or load_settings().current_date())
        note_columns(table)
        return [_event(spectrum, subject, datetime.now(UTC))]
