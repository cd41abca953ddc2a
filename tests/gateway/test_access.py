"""Tokens, origins and sessions, with the app in this process."""

import asyncio
import json
import logging
import re
from contextlib import asynccontextmanager

import httpx
import pytest
from playwright.async_api import async_playwright

from hyrisk.bus.connection import connect
from hyrisk.bus.logs import JsonLines
from hyrisk.errors import InputError
from hyrisk.events.envelope import INPUTS, TYPES
from hyrisk.settings import Settings, load_settings
from hyrisk_services import check_access
from hyrisk_services.gateway.access import OPEN_PATHS, Keys
from hyrisk_services.gateway.api import create_app
from hyrisk_services.gateway.service import companion
from tests.support.fleet import pipe, register
from tests.support.live import free_port, program, real_server
from tests.support.plant import Receiver, certificate

READ, WRITE = "read-token-of-the-test", "write-token-of-the-test"
TOKENS = {"read_token": READ, "write_token": WRITE}
BODY = register(pipe()).to_json()
pytestmark = pytest.mark.anyio


@pytest.fixture
def anyio_backend():
    return "asyncio"


@pytest.fixture(scope="module")
def url():
    with real_server() as address:
        yield address


@pytest.fixture
async def server(url):
    async with connect(url) as connected:
        yield connected


def client(server, address="http://plant.test", **settings):
    transport = httpx.ASGITransport(create_app(server, Settings(**settings)))
    return httpx.AsyncClient(transport=transport, base_url=address)


def bearer(token):
    return {"authorization": f"Bearer {token}"}


async def write(http, **headers):
    return (await http.post("/api/v1/events", content=BODY, headers=headers)).status_code


@asynccontextmanager
async def gateway(server, **settings):
    settings, stop = Settings(port=free_port(), **TOKENS, **settings), asyncio.Event()
    task = asyncio.create_task(companion(settings, server, stop))
    await asyncio.sleep(0)  # By then it has its socket.
    try:
        yield settings.own_url
    finally:
        stop.set()
        await task


async def test_every_route_needs_its_token(server):
    http = client(server, **TOKENS)
    document = (await http.get("/openapi.json", headers=bearer(READ))).json()
    routes = [(m, re.sub(r"{.*}", "x", p)) for p, ways in document["paths"].items() for m in ways]
    assert ("post", "/api/v1/alerts/x/acknowledge") in routes
    for method, path in [*routes, ("get", "/"), ("get", "/openapi.json")]:
        if path in OPEN_PATHS:
            assert (await http.get(path)).status_code in (200, 503)
            continue
        codes = [
            (await http.request(method, path, headers=headers)).status_code
            for headers in ({}, bearer("wrong"), bearer(READ), bearer(WRITE))
        ]
        changes = method != "get" and not re.match("/api/v1/(what-if|preview)", path)
        assert codes[:2] == [401, 401], path
        assert (codes[2] == 403, codes[3] in (401, 403)) == (changes, False), path


@pytest.mark.parametrize(
    ("path", "is_let_in"), [("what-if", True), ("preview/x", True), ("what-iffy", False)]
)
async def test_a_post_that_changes_nothing_needs_only_the_read_token(server, path, is_let_in):
    reply = await client(server, **TOKENS).post(f"/api/v1/{path}", headers=bearer(READ))
    assert (reply.status_code != 403) is is_let_in


async def test_with_no_tokens_only_loopback_and_its_own_pages_are_answered(server):
    http = client(server, "http://127.0.0.1:8581")
    assert await write(http) == await write(http, origin="http://127.0.0.1:8581") == 202
    for origin in ("http://127.0.0.1:9", "http://other.test", "null"):
        assert await write(http, origin=origin) == 403
    assert await write(http, **{"sec-fetch-site": "cross-site"}) == 403
    assert (await client(server).get("/api/v1/assets")).status_code == 403


async def test_on_loopback_a_write_token_alone_leaves_reading_open(server):
    http = client(server, "http://localhost", write_token=WRITE)
    assert (await http.get("/metrics")).status_code == 200
    assert [await write(http), await write(http, **bearer(WRITE))] == [403, 202]


async def test_a_session_has_its_tokens_role_and_works_only_from_our_pages(server):
    http, ours = client(server, **TOKENS), "http://plant.test"
    for token, code in (("wrong", 401), (READ, 403), (WRITE, 202)):
        reply = await http.post("/login", data={"token": token, "next": "//other.test"})
        assert await write(http, origin=ours) == code
    assert (reply.headers["location"], WRITE in reply.headers["set-cookie"]) == ("/", False)
    assert [await write(http), await write(http, origin=f"{ours}:81")] == [401, 403]
    await http.post("/logout")
    assert await write(http, origin=ours) == 401


def test_a_session_ends_with_its_time_or_its_token():
    keys, other = (
        Keys.of(Settings(**TOKENS | change)) for change in ({}, {"read_token": "x" * 16})
    )
    good = keys.session("read", 10**10)
    assert keys.role_of_session(good) == "read"
    assert other.role_of_session(good) is None
    for given in (keys.session("read", 10**9), good.replace("read", "write"), "", "a.².b"):
        assert keys.role_of_session(given) is None


async def test_a_browser_signs_in_and_a_page_from_elsewhere_cannot_use_that(server):
    post = (
        "([to, body]) => fetch(to, {method: 'POST', body, mode: 'no-cors', credentials: 'include'})"
    )
    chromium = program("chromium")
    async with gateway(server) as address, async_playwright() as driver:
        page = await (await driver.chromium.launch(executable_path=chromium)).new_page()
        await page.goto(f"{address}/api/v1/status?a=1")
        await page.fill("[name=token]", WRITE)
        await page.click("button")
        await page.wait_for_url(f"{address}/api/v1/status?a=1")
        assert await page.evaluate("document.cookie") == ""
        before = await server.client.xlen("hyrisk:intake")
        await page.evaluate(post, [f"{address}/api/v1/events", BODY])
        with Receiver() as elsewhere:  # Its error page is as good as any.
            await page.goto(elsewhere.url)
            await page.evaluate(post, [f"{address}/api/v1/events", BODY])
        assert await server.client.xlen("hyrisk:intake") == before + 1


async def test_the_commands_reach_a_gateway_by_tls(server, tmp_path, hyrisk, monkeypatch):
    cert, key = certificate(tmp_path)
    async with gateway(server, tls_cert_file=cert, tls_key_file=key) as address:
        for name, value, code in (("X", "", 1), ("TLS_CA_FILE", cert, 2), ("READ_TOKEN", READ, 0)):
            monkeypatch.setenv(f"HYRISK_{name}", str(value))
            assert (await asyncio.to_thread(hyrisk, "alerts", "--url", address)).code == code


@pytest.mark.parametrize("host", ["0.0.0.0", "::", "192.0.2.1", "plant.test"])
def test_another_address_needs_both_tokens(host):
    check_access(Settings(host=host, **TOKENS))
    for given in ({}, {"read_token": READ}, {"write_token": WRITE}):
        with pytest.raises(InputError, match="needs both"):
            check_access(Settings(host=host, **given))
    with pytest.raises(InputError, match="must differ"):
        check_access(Settings(host=host, read_token=READ, write_token=READ))


def test_secrets_stay_out_of_logs_and_messages():
    hook = {"url": "https://hooks.test/key-in-path", "secret": "signing-secret-of-test"}
    settings = Settings(
        **TOKENS,
        redis_url="rediss://user:p%40ssword@plant.test",
        alerts={"webhooks": {"a": hook}},
        mqtt={"host": "plant.test", "password": "of-the-broker", "topics": [{"topic": "a"}]},
    )
    secrets = [READ, WRITE, "p@ssword", "of-the-broker", *hook.values()]
    fields = {"msg": " ".join(secrets), "event_id": "e1"}
    line = json.loads(JsonLines("s", settings.secrets()).format(logging.makeLogRecord(fields)))
    assert (line["message"], line["event_id"]) == (" ".join(["***"] * 6), "e1")
    assert not any(secret in repr(settings) for secret in secrets)
    with pytest.raises(InputError, match="read_token") as raised:
        load_settings(read_token="too-short")
    assert "too-short" not in str(raised.value)


@pytest.mark.parametrize("name", ["openapi", "asyncapi"])
async def test_the_documents_describe_every_input_and_their_references_hold(server, name):
    reply = await client(server, "http://localhost").get(f"/{name}.json")
    document = reply.json()
    for reference in set(re.findall(r'"\$ref":"#/(.*?)"', reply.text)):
        found = document
        for part in reference.split("/"):
            found = found[part]
    for payload in INPUTS:
        schema = document["components"]["schemas"][TYPES[payload].name]
        assert schema["properties"]["type"]["const"] == TYPES[payload].name
