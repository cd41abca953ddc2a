from collections.abc import Sequence
from datetime import UTC, date, datetime
from typing import Any

from hyrisk.assessment.registration import Registration
from hyrisk.bus.service import Outcome, Result, Service
from hyrisk.errors import InputError
from hyrisk.events.envelope import INPUTS, TYPES, Event
from hyrisk.events.inputs import Register
from hyrisk.events.results import AssetRegistered, DateReached
from hyrisk.models.bunkering import Setup
from hyrisk.models.procedure import Procedure
from hyrisk.models.weather import CLOCK_SKEW, Forecast
from hyrisk.settings import Settings


def build(settings: Settings) -> Service[Registration]:
    return Service(
        "intake", INPUTS, Registration, step, is_intake=True, is_quick=True, subjects=subjects
    )


def subjects(event: Event[Any]) -> list[str]:
    if isinstance(event.data, Register):
        return [asset.id for asset in event.data.assets]
    return [event.key]


def step(
    known: dict[str, Registration], events: Sequence[Event[Any]], today: date | None
) -> Outcome[Registration]:
    outcome = Outcome(states=known)
    for event in events:
        replaces = isinstance(event.data, Procedure | Setup | Forecast)
        if replaces and event.time > datetime.now(UTC) + CLOCK_SKEW:
            raise InputError("time: it lies in the future, so this would hide every later version")
        if isinstance(event.data, DateReached):
            outcome.results.append(Result(None, event.data))
        elif isinstance(event.data, Register):
            for asset in event.data.assets:
                if asset.id not in known:
                    known[asset.id] = Registration(site=asset.home)
                    outcome.released.append(asset.id)
                if known[asset.id].accept(asset, event.time):
                    row = AssetRegistered(asset=asset)
                    outcome.results.append(Result(asset.id, row, asset.home, cause=event.id))
        elif (scope := TYPES[type(event.data)].scope) != "asset":
            outcome.forwarded.append((event.key if scope == "site" else None, event))
            if isinstance(event.data, Procedure):
                # Every partition needs it, but only the one that gets this copy reports on it.
                marked = event.model_copy(update={"causationid": event.id})
                outcome.forwarded.append((event.key, marked))
        elif event.key in known:
            outcome.forwarded.append((known[event.key].site, event))
        else:
            outcome.held.append(event)
    return outcome
