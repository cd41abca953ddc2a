from collections.abc import Iterator, Sequence
from datetime import date, datetime
from functools import partial
from typing import Any

from msgspec import Struct

from hyrisk.assessment.station.following import AssetCondition
from hyrisk.assessment.station.stage import assess_site
from hyrisk.bus.service import Outcome, Result, Service
from hyrisk.events.envelope import Event
from hyrisk.events.outlines import RiskOutline
from hyrisk.models.choices import Choices
from hyrisk.models.site import Site
from hyrisk.settings import Settings


class State(Struct, omit_defaults=True):
    """A site's, under its id, or an asset's, under `_key`."""

    site: Site | None = None
    sent: datetime | None = None
    event: str | None = None  # That brought the site file, or the register row.
    condition: AssetCondition | None = None
    followed: bool = False  # Only then does an asset's event touch its site.


def build(settings: Settings) -> Service[State]:
    choices = settings.assumptions
    return Service(
        "station-qra",
        (Site, RiskOutline),
        State,
        partial(step, choices),
        choices.fingerprint,
        rest_s=0.5,
        subjects=_subjects,
        related=_related,
    )


def _key(site_id: str, asset: str) -> str:
    """No name holds a tab, so this is no site's."""
    return f"{site_id}\t{asset}"


def _subjects(event: Event[Any]) -> list[str]:
    if isinstance(event.data, Site):
        return [event.key, *_asset_keys(event.key, event.data).values()]
    return [_key(event.data.damage.site, event.key)]


def _asset_keys(site_id: str, site: Site | None) -> dict[str, str]:
    return {u.asset: _key(site_id, u.asset) for u in (site.units if site else ()) if u.asset}


def _related(states: dict[str, State], events: Sequence[Event[Any]]) -> Iterator[str]:
    for key, state in states.items():
        yield from _asset_keys(key, state.site).values()
        if state.followed:
            yield key.partition("\t")[0]


def step(
    choices: Choices, states: dict[str, State], events: Sequence[Event[Any]], today: date | None
) -> Outcome[State]:
    causes: dict[str, str | None] = {} if events else dict.fromkeys(states)
    for event in events:
        state = states.setdefault(_subjects(event)[0], State())
        if isinstance(event.data, RiskOutline):
            found, before = event.data, (state.condition, state.event)
            load, on = found.damage.load, found.damage.assessed_on
            state.condition = AssetCondition.of(found.risk, load, on, choices)
            state.event = found.register_event
            if state.followed and (state.condition, state.event) != before:
                causes[found.damage.site] = event.causationid or event.id
        elif not state.sent or (event.time, event.id) > (state.sent, state.event):
            for site, followed in ((state.site, False), (event.data, True)):
                for key in _asset_keys(event.key, site).values():
                    states.setdefault(key, State()).followed = followed
            state.site, state.sent, state.event = event.data, event.time, event.id
            causes[event.key] = event.id

    results = []
    for site_id, cause in causes.items():
        if site := states[site_id].site:
            assets = {name: states[key] for name, key in _asset_keys(site_id, site).items()}
            behind = dict.fromkeys(state.event for state in (states[site_id], *assets.values()))
            known = {name: state.condition for name, state in assets.items() if state.condition}
            assessed = assess_site(site_id, site, known, choices, list(filter(None, behind)))
            results.append(Result(site_id, assessed, cause=cause))
    return Outcome(states, results)
