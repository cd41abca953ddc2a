import asyncio

import pytest
from redis import exceptions

from hyrisk.bus.connection import connect

pytestmark = pytest.mark.anyio


async def test_its_replies_are_those_of_the_client(server):
    client = server.client
    await client.hset("h", mapping={"ü": b"\xff\r\n", "n": 0.1})
    await client.xadd("s", {"event": b"x" * 3_000_000})
    replies = await server.wire.send(
        ("HGETALL", "h"), ("HMGET", "h", "ü", "no"), ("XRANGE", "s", "-", "+")
    )
    assert replies == [await client.hgetall("h"), [b"\xff\r\n", None], await client.xrange("s")]


async def test_no_reply_reaches_the_wrong_command(server):
    await server.client.set("k", "mine")
    with pytest.raises(exceptions.ResponseError, match="WRONGTYPE"):
        await server.wire.send(("HGETALL", "k"), ("ECHO", "left over"))
    assert await server.wire.send(("GET", "k")) == [b"mine"]
    with pytest.raises(TimeoutError):
        await asyncio.wait_for(server.wire.send(("BLPOP", "none", 0.2)), 0.05)
    assert await server.wire.send(("GET", "k")) == [b"mine"]


async def test_a_connection_that_the_server_closed_is_opened_again(server):
    [first] = await server.wire.send(("CLIENT", "ID"))
    await server.client.client_kill_filter(_id=first)
    await server.client.ping()
    assert await server.wire.send(("CLIENT", "ID")) != [first]


async def test_a_server_that_does_not_answer_is_a_fault_of_the_server(url, server):
    async with connect(url) as own:
        own.client.get_connection_kwargs()["socket_timeout"] = 0.05
        with pytest.raises(exceptions.TimeoutError):
            await own.wire.send(("BLPOP", "none", 30))
