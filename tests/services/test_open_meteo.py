import asyncio

import httpx
import pytest

from hyrisk.errors import InputError
from hyrisk.settings import Settings
from hyrisk_services.feeds.open_meteo import Source, poll
from hyrisk_services.feeds.open_meteo_settings import polling_of
from tests.support.open_meteo import stand_in

SITES = {"port": {"latitude": 60, "longitude": 5, "waves": False}}


def test_faults_back_off_and_send_nothing():
    script = (500, "hang", "html", 503, 429, "good", 500, "null")
    waits, sent = [], []

    async def sleep(seconds):
        waits.append(seconds)
        if len(waits) == len(script):
            raise asyncio.CancelledError

    async def send(events):
        sent.append([event.data for event in events])

    async def main(url):
        table = {"forecast_url": url, "marine_url": url, "timeout_s": 2, "longest_retry_s": 150}
        polling = polling_of(Settings(open_meteo=table | {"sites": SITES}))
        [source] = Source.all_of("port", polling.sites["port"], polling)
        async with httpx.AsyncClient(trust_env=False) as client:
            await poll(source, polling, client, send, sleep)

    with stand_in(*script) as url, pytest.raises(asyncio.CancelledError):
        asyncio.run(main(url))
    for wait, most in zip(waits, (30, 60, 120, 150, 5000, 900, 30, 900), strict=True):
        assert 0.8 * most <= wait <= most
    (good, ahead), (null, _) = sent
    assert good.readings[0].wind_m_s == ahead.readings[0].wind_m_s == 2.5
    assert null.readings[0].lost == ("wind", "rain")


def test_the_settings_are_checked():
    assert not Settings().open_meteo
    with pytest.raises(InputError, match=r"open_meteo\.sites\.port\.latitude"):
        polling_of(Settings(open_meteo={"sites": {"port": {"latitude": 91, "longitude": 0}}}))
