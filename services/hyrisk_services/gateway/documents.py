"""The OpenAPI and AsyncAPI documents. Both are made from the models that check the events."""

from collections.abc import Sequence
from typing import Any

from fastapi import FastAPI
from fastapi.openapi.utils import get_openapi
from pydantic.json_schema import models_json_schema

from hyrisk.bus.keys import INTAKE_STREAM
from hyrisk.events.envelope import INPUTS, TYPES, Event
from hyrisk.events.inputs import Register
from hyrisk.models.columns import Record
from hyrisk_services.gateway.access import OPEN_PATHS

_SCHEMAS = "#/components/schemas/"


def _event_schemas(payloads: Sequence[type[Record]]) -> dict[str, Any]:
    """Each event under the name of its type, and what those refer to."""
    envelopes: list[Any] = [Event[payload] for payload in payloads]  # type: ignore[valid-type]
    roots, found = models_json_schema(
        [(envelope, "validation") for envelope in envelopes], ref_template=_SCHEMAS + "{model}"
    )
    schemas: dict[str, Any] = found["$defs"]
    for payload, envelope in zip(payloads, envelopes, strict=True):
        schema = schemas.pop(roots[envelope, "validation"]["$ref"].removeprefix(_SCHEMAS))
        name = TYPES[payload].name
        schema["properties"]["type"] = {"type": "string", "const": name}
        if payload in INPUTS:
            del schema["properties"]["revision"], schema["properties"]["causationid"]
            schema["required"] += ["subject"] * (payload is not Register)
        schemas[name] = schema | {"title": name, "description": "A CloudEvent 1.0."}
    return schemas


def openapi(app: FastAPI) -> dict[str, Any]:
    document = get_openapi(title=app.title, version=app.version, routes=app.routes)
    components = document.setdefault("components", {})
    one = {"$ref": _SCHEMAS + "InputEvent"}
    components["schemas"] = {
        **components.get("schemas", {}),
        **_event_schemas(INPUTS),
        "InputEvent": {"oneOf": [{"$ref": _SCHEMAS + TYPES[p].name} for p in INPUTS]},
    }
    body = {"schema": {"oneOf": [one, {"type": "array", "items": one}]}}
    posting = document["paths"]["/api/v1/events"]["post"]
    posting["requestBody"] = {"required": True, "content": {"application/json": body}}
    meaning = "The read token, or the write token. A gateway on loopback may need none."
    components["securitySchemes"] = {
        "token": {"type": "http", "scheme": "bearer", "description": meaning}
    }
    document["security"] = [{"token": []}, {}]
    for path in document["paths"].keys() & set(OPEN_PATHS):
        for operation in document["paths"][path].values():
            operation["security"] = []
    return document


def asyncapi() -> dict[str, Any]:
    def channel(address: str, payloads: Sequence[type[Record]]) -> dict[str, Any]:
        names = [TYPES[payload].name for payload in payloads]
        messages = {name: {"$ref": f"#/components/messages/{name}"} for name in names}
        return {"address": address, "messages": messages}

    results = [p for p, kind in TYPES.items() if not kind.is_input and kind.is_published]
    channels = {"intake": channel(INTAKE_STREAM, INPUTS)}
    for topic in dict.fromkeys(TYPES[payload].topic for payload in results):
        carried = [payload for payload in results if TYPES[payload].topic == topic]
        tag = {"description": "A partition's hash tag, with its braces.", "default": "{p0}"}
        channels[topic] = channel(f"hyrisk:{{tag}}:{topic}", carried) | {"parameters": {"tag": tag}}
    names = [TYPES[payload].name for payload in (*INPUTS, *results)]
    return {
        "asyncapi": "3.0.0",
        "info": {
            "title": "HyRisk",
            "version": "1",
            "description": "Each channel is a Redis stream, with the message in an entry's field "
            f"`event`. To send one: `XADD {INTAKE_STREAM} * event '<json>'`.",
        },
        "defaultContentType": "application/json",
        "channels": channels,
        "operations": {
            name: {
                "action": "receive" if name == "intake" else "send",
                "channel": {"$ref": f"#/channels/{name}"},
            }
            for name in channels
        },
        "components": {
            "messages": {n: {"name": n, "payload": {"$ref": _SCHEMAS + n}} for n in names},
            "schemas": _event_schemas([*INPUTS, *results]),
        },
    }
