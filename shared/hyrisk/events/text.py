"""Values as JSON and back, where that is done for every event.

A value is a pydantic model, or a msgspec `Struct`, which is several times quicker and may hold
models. In a struct, a `Raw` stays text, and costs nothing until somebody reads it.
"""

from collections.abc import Callable, Hashable
from functools import cache
from typing import Any, TypeVar, cast

from msgspec import Raw, Struct
from msgspec.json import Decoder, Encoder
from pydantic import BaseModel

T = TypeVar("T", bound=BaseModel | Struct)
NOTHING = Raw(b"null")


def text_of(value: BaseModel | Struct) -> bytes:
    """A field that has its default is left out."""
    if isinstance(value, Struct):
        return _ENCODER.encode(value)
    return value.__pydantic_serializer__.to_json(value, exclude_defaults=True)


def raw_of(value: BaseModel | Struct) -> Raw:
    return Raw(text_of(value))


def read(model: type[T], text: bytes | Raw) -> T:
    return _reader(cast(Hashable, model))(text)


def with_fields(text: bytes | Raw, **fields: BaseModel) -> bytes:
    """The text of an object that has some fields already, with these after them."""
    added = [b',"%s":%s' % (name.encode(), text_of(value)) for name, value in fields.items()]
    return b"".join([memoryview(text)[:-1], *added, b"}"])


_ENCODER = Encoder(enc_hook=raw_of)


def _validated(model: Any, value: Any) -> Any:
    return model.model_validate(value)


@cache
def _reader(model: Any) -> Callable[[bytes | Raw], Any]:
    if issubclass(model, Struct):
        return Decoder(model, dec_hook=_validated).decode
    model.model_rebuild()
    validate = model.__pydantic_validator__.validate_json
    return lambda text: validate(bytes(text))
