"""Beside the assets' states there are three kinds, under keys with a tab, which no name holds.

A procedure has its definition. A site's day has its worst weather, and the assets inspected then.
A share of a procedure's users has their names. So an event reaches only the assets that it changes.
"""

import zlib
from collections.abc import Iterator, Sequence
from datetime import date
from functools import partial
from typing import Any

from pydantic import BaseModel, Field

from hyrisk.assessment.people.credit import Peaks, add_peaks, credit_for, later, stoppages
from hyrisk.assessment.people.hra import assess_procedure
from hyrisk.bus.service import Outcome, Result, Service
from hyrisk.events.envelope import Event
from hyrisk.events.outlines import FindingsOutline
from hyrisk.events.people import CreditAssessed
from hyrisk.events.published import payload_text
from hyrisk.events.results import Findings
from hyrisk.events.text import read
from hyrisk.models.choices import Choices
from hyrisk.models.procedure import Procedure
from hyrisk.models.survey import Visit
from hyrisk.models.weather import Weather
from hyrisk.settings import Settings

_SHARES = 128


class State(BaseModel):
    site: str = ""
    visits: list[Visit] = Field(default_factory=list)
    procedure: Event[Procedure] | None = None
    is_reported_here: bool = False
    peaks: Peaks = Field(default_factory=dict)
    assets: list[str] = Field(default_factory=list)


def _procedure_key(name: str) -> str:
    return f"procedure\t{name}"


def _users_key(name: str, share: int) -> str:
    return f"users\t{name}\t{share}"


def _day_key(site: str, day: date) -> str:
    return f"day\t{site}\t{day}"


def _lists(asset: str, site: str, visit: Visit) -> tuple[str, str]:
    """The two states that list an asset for a visit."""
    share = zlib.crc32(asset.encode()) % _SHARES
    return _day_key(site, visit.date), _users_key(visit.procedure, share)


def build(settings: Settings) -> Service[State]:
    choices = settings.assumptions
    return Service(
        "human-reliability",
        (Procedure, Weather, FindingsOutline),
        State,
        partial(step, choices),
        choices.fingerprint,
        rest_s=0.2,
        subjects=subjects,
        related=partial(related, choices),
    )


def subjects(event: Event[Any]) -> list[str]:
    name, data = event.key, event.data
    if isinstance(data, Weather):
        return [_day_key(name, day) for day in {reading.time.date() for reading in data.readings}]
    if isinstance(data, Procedure):
        return [_procedure_key(name), *(_users_key(name, share) for share in range(_SHARES))]
    keys, (site, visits) = [name], _visits(event)
    for visit in visits:
        keys += [_procedure_key(visit.procedure), *_lists(name, site, visit)]
    return keys


def _visits(event: Event[Any]) -> tuple[str, list[Visit]]:
    """With their site. Most findings have none, and need not be read whole."""
    if not any(record.procedure for _, record in event.data.inspections):
        return "", []
    findings = read(Findings, payload_text(event))
    return findings.site or "", findings.visits


def _new_peaks(states: dict[str, State], event: Event[Weather]) -> Iterator[tuple[str, Peaks]]:
    keys = {day: _day_key(event.key, day) for day in {r.time.date() for r in event.data.readings}}
    days = {day: dict(states[key].peaks) for day, key in keys.items() if key in states}
    add_peaks(days, event.data.readings)
    return ((keys[day], peaks) for day, peaks in days.items())


def _touched(choices: Choices, states: dict[str, State], event: Event[Any]) -> list[str]:
    """The assets whose credit a procedure or some weather could change."""
    keys = subjects(event) if isinstance(event.data, Procedure) else []
    if isinstance(event.data, Weather):
        keys = [
            key
            for key, peaks in _new_peaks(states, event)
            if key in states and stoppages(peaks, choices) != stoppages(states[key].peaks, choices)
        ]
    return [asset for key in keys if key in states for asset in states[key].assets]


def related(
    choices: Choices, states: dict[str, State], events: Sequence[Event[Any]]
) -> Iterator[str]:
    for event in events:
        yield from _touched(choices, states, event)
        if isinstance(event.data, Procedure):
            yield event.key  # Its report is numbered under its name.
    for state in states.values():
        for visit in state.visits:
            yield from (_procedure_key(visit.procedure), _day_key(state.site, visit.date))
        if state.procedure and state.is_reported_here and not events:
            yield state.procedure.key


def step(
    choices: Choices, states: dict[str, State], events: Sequence[Event[Any]], today: date | None
) -> Outcome[State]:
    causes = {asset: event.id for event in events for asset in _touched(choices, states, event)}
    outcome = Outcome(states)
    for event in events:
        _take(states, event)
    sent = {event.key for event in events if isinstance(event.data, Procedure)}
    for key, state in states.items():
        if state.visits:
            earned = [
                credit_for(
                    visit,
                    states.get(_procedure_key(visit.procedure), State()).procedure,
                    states.get(_day_key(state.site, visit.date), State()).peaks,
                    choices,
                )
                for visit in state.visits
            ]
            outcome.results.append(
                Result(key, CreditAssessed(credits=earned), cause=causes.get(key))
            )
        defined = state.procedure
        if defined and state.is_reported_here and (defined.key in sent or not events):
            report, _ = assess_procedure(defined.data, choices, event=defined.id)
            outcome.results.append(Result(defined.key, report, cause=defined.id))
    return outcome


def _take(states: dict[str, State], event: Event[Any]) -> None:
    if isinstance(event.data, Weather):
        for key, peaks in list(_new_peaks(states, event)):
            states.setdefault(key, State()).peaks = peaks
    elif isinstance(event.data, Procedure):
        state = states.setdefault(_procedure_key(event.key), State())
        state.procedure = later(state.procedure, event)
        state.is_reported_here |= event.causationid is not None  # The intake marks one copy.
    else:
        site, visits = _visits(event)
        if visits or event.key in states:
            states[event.key] = State(site=site, visits=visits)
        for key in (key for visit in visits for key in _lists(event.key, site, visit)):
            listed = states.setdefault(key, State())
            listed.assets = sorted({*listed.assets, event.key})
