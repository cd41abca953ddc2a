import pytest

from hyrisk.bus.connection import connect
from tests.support.live import real_server


@pytest.fixture(scope="module")
def url():
    with real_server() as address:
        yield address


@pytest.fixture
def anyio_backend():
    return "asyncio"


@pytest.fixture
async def server(url):
    async with connect(url) as connected:
        yield connected
        await connected.client.flushall()
