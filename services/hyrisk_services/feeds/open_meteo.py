"""Polls Open-Meteo for the sites under [open_meteo] in the settings. With none, it never runs."""

import asyncio
import logging
import random
from collections.abc import Awaitable, Callable, Sequence
from dataclasses import dataclass
from datetime import UTC, datetime
from functools import partial
from typing import Any

import httpx

from hyrisk.bus.connection import Server
from hyrisk.bus.operations import SERVER_ERRORS, submit
from hyrisk.bus.runner import run_feed
from hyrisk.errors import InputError
from hyrisk.events.envelope import Event, content_digest, make_event
from hyrisk.models.weather import Forecast, Weather
from hyrisk.readers.weather.open_meteo import parse_apart
from hyrisk.settings import load_settings
from hyrisk_services.feeds.open_meteo_settings import Place, Polling, polling_of

_MOST_BYTES = 2_000_000
Send = Callable[[Sequence[Event[Any]]], Awaitable[None]]


class _RefusedError(Exception):
    def __init__(self, reply: httpx.Response, body: bytes) -> None:
        super().__init__(f"HTTP {reply.status_code} {body[:200].decode(errors='replace')!r}")
        asked = reply.headers.get("retry-after", "")
        self.wait_s = min(float(asked), 86_400) if asked.isascii() and asked.isdigit() else 0


@dataclass(frozen=True)
class Source:
    """One API for one site. Each keeps its own pace, so a fault in one does not hold the others."""

    site: str
    api: str
    url: str
    query: dict[str, Any]

    @classmethod
    def all_of(cls, site: str, place: Place, polling: Polling) -> list["Source"]:
        query: dict[str, Any] = {"latitude": place.latitude, "longitude": place.longitude}
        query |= {"timeformat": "unixtime", "forecast_days": polling.forecast_days}
        query |= {"apikey": polling.api_key.get_secret_value()} if polling.api_key else {}
        apis = [("forecast", polling.forecast_url, "wind_speed_10m,precipitation")]
        apis += [("marine", polling.marine_url, "wave_height")] * place.waves
        return [
            cls(site, api, str(url), query | {"current": names, "hourly": names})
            for api, url, names in apis
        ]

    async def fetch(self, client: httpx.AsyncClient, timeout_s: float) -> list[Event[Any]]:
        """The time-out is for the whole reply, so one that trickles in cannot hold the source."""
        body = b""
        async with (
            asyncio.timeout(timeout_s),
            client.stream("GET", self.url, params=self.query) as reply,
        ):
            async for chunk in reply.aiter_bytes():
                if len(body := body + chunk) > _MOST_BYTES:
                    raise InputError("the reply is too long")
        if reply.status_code != 200:
            raise _RefusedError(reply, body)
        current, hourly = parse_apart(body, "the reply")
        if not current:
            raise InputError("the reply has no current values")
        now, source = datetime.now(UTC), "hyrisk/open-meteo"
        events: list[Event[Any]] = [make_event(Weather(readings=current), self.site, source, now)]
        if ahead := [reading for reading in hourly if reading.time > now]:
            forecast = Forecast(readings=ahead)
            # With the time in its id, a forecast can go back to what it said before.
            name = f"forecast-{now:%Y%m%dT%H%M%S.%f}-{content_digest(forecast, self.site)}"
            events.append(make_event(forecast, self.site, source, now, id=name))
        return events


async def poll(
    source: Source,
    polling: Polling,
    client: httpx.AsyncClient,
    send: Send,
    sleep: Callable[[float], Awaitable[None]] = asyncio.sleep,
) -> None:
    """For ever. A failure sends nothing, so the site's weather goes stale and reads as unknown."""
    back_off_s, sent = polling.retry_s, None
    while True:
        try:
            events = await source.fetch(client, polling.timeout_s)
            expected = [event.data for event in events[1:]]
            await send(events[:1] if expected == sent else events)
            wait_s, back_off_s, sent = polling.interval_s, polling.retry_s, expected
        except (httpx.HTTPError, TimeoutError, ValueError, _RefusedError, *SERVER_ERRORS) as error:
            wait_s = max(back_off_s * random.uniform(0.8, 1), getattr(error, "wait_s", 0))
            back_off_s = min(2 * back_off_s, polling.longest_retry_s)
            cause = " ".join(str(error).split()) or type(error).__name__
            if polling.api_key:
                cause = cause.replace(polling.api_key.get_secret_value(), "***")
            about = f"{source.api} for {source.site}"
            logging.warning("open-meteo: %s failed, next try in %.0f s: %s", about, wait_s, cause)
        await sleep(wait_s)


async def feed(polling: Polling, server: Server) -> None:
    logging.getLogger("httpx").setLevel(logging.WARNING)  # Below that, it logs URLs with the key.
    sources = [s for pair in polling.sites.items() for s in Source.all_of(*pair, polling)]
    limits = httpx.Limits(max_connections=4)
    async with httpx.AsyncClient(timeout=None, limits=limits, trust_env=polling.use_proxy) as web:
        await asyncio.gather(*(poll(s, polling, web, partial(submit, server)) for s in sources))


if __name__ == "__main__":
    loaded = load_settings()
    run_feed(partial(feed, polling_of(loaded)), loaded)
