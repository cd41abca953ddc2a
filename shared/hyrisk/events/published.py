"""Results on their way between services. Their payloads keep their text, to be passed on."""

from collections.abc import Mapping
from datetime import UTC, datetime
from operator import attrgetter
from typing import Annotated, Any, Literal

from msgspec import Meta, Raw, Struct

from hyrisk.errors import InputError
from hyrisk.events.envelope import TYPES, Event, load_json, parse_event
from hyrisk.events.kind import EventType
from hyrisk.events.outlines import Outline
from hyrisk.events.text import read, text_of
from hyrisk.models.asset import NAME_PATTERN
from hyrisk.models.columns import Record

Payload = type[Record] | type[Outline]
_Name = Annotated[str, Meta(pattern=NAME_PATTERN)]


class Sealed(Struct, omit_defaults=True, gc=False):
    """An `Event` whose payload is text."""

    specversion: Literal["1.0"]
    id: Annotated[str, Meta(min_length=1, max_length=500)]
    source: _Name
    type: str
    time: Annotated[datetime, Meta(tz=True)]
    subject: _Name | None = None
    causationid: str | None = None
    revision: int | None = None
    data: Raw = Raw()  # Empty if it is missing, which no reader accepts.


_envelope_of: Any = attrgetter(*Sealed.__struct_fields__[:-1])


class Received(Sealed):
    """A result as a step gets it. It passes for an `Event`, and its `data` may be an outline."""

    data: Any = None
    text: bytes = b""  # Of the whole payload.

    @property
    def key(self) -> str:
        return self.subject or ""


def kind_of(payload: Payload) -> EventType:
    return TYPES[payload.whole if issubclass(payload, Outline) else payload]


def payload_text(event: Event[Any]) -> bytes:
    return event.text if isinstance(event, Received) else text_of(event.data)


def seal(event: Event[Any], text: bytes | None = None) -> Sealed:
    """`text` is that of the payload, for a caller that has it already."""
    sealed = Sealed(*_envelope_of(event))
    sealed.data = Raw(text or payload_text(event))
    return sealed


def read_result(raw: bytes, topic: str, wanted: Mapping[str, Payload]) -> Event[Any] | None:
    """`wanted` has the form to read for each type of the topic. Another type gives None."""
    try:
        sealed = read(Sealed, raw)
        if sealed.type in wanted and sealed.revision is not None and sealed.time.tzinfo is UTC:
            return _opened(sealed, wanted[sealed.type])
    except ValueError:
        pass
    event = read_whole(raw, topic)  # It names the fault, and takes other spellings.
    return _opened(seal(event), wanted[event.type]) if event.type in wanted else None


def read_whole(raw: bytes, topic: str) -> Event[Any]:
    event = parse_event(load_json(raw), as_input=topic == "intake")
    kind = TYPES[type(event.data)]
    if topic not in ("intake", kind.topic):
        raise InputError(f"{event.type} does not belong on the stream {topic}")
    if not kind.is_input and event.revision is None:
        raise InputError("revision: a result must have one")
    return event


def _opened(sealed: Sealed, payload: Payload) -> Any:
    event = Received(*_envelope_of(sealed))
    event.text = bytes(sealed.data)
    event.data = read(payload, event.text)
    return event
