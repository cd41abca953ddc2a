"""From an MQTT topic and its payload to an asset's reading, or to events."""

import math
import re
from contextlib import suppress
from datetime import UTC, datetime
from typing import Any, NamedTuple

from pydantic import ValidationError

from hyrisk.errors import InputError, describe
from hyrisk.events.envelope import Event, load_json, parse_event
from hyrisk.models.load import PressureSamples
from hyrisk.readers.cells import parse_name
from hyrisk.readers.units import convert, find_unit, spellings
from hyrisk.settings.feeds import Topic

_FILTER = re.compile(r"((\+|[^+#/\0]*)/)*(\+|#|[^+#/\0]*)")
_PLACE = re.compile(r"\{(\d+)\}")
_TIME_KEYS, _QUALITY_KEYS = ("time", "timestamp", "ts"), ("quality",)
# OPC DA's good qualities are 192 to 219.
_GOOD = re.compile(r"good(?!.*no.?data).*|ok|valid|normal|true|(19[2-9]|2[01]\d)(\.0)?|0xc0", re.I)
_ABSENT = object()


class Sample(NamedTuple):
    asset: str
    keep_zeros: bool
    time: datetime
    pressure_mpa: float | None


class Mapping:
    """One entry of [[mqtt.topics]]."""

    def __init__(self, given: Topic) -> None:
        self.given, place = given, f"settings, mqtt topic {given.topic!r}"
        if not _FILTER.fullmatch(given.topic):
            raise InputError(f"{place}: + must be a whole level, and # the whole last one")
        levels = re.sub(r"^\$share/[^/]+/", "", given.topic).split("/")
        wild = {"+": "([^/]*)", "#": "(.*)"}
        pattern = "/".join(wild.get(level, re.escape(level)) for level in levels)
        self._pattern = re.compile(pattern.replace("/(.*)", "(?:/(.*))?"), re.S)
        if given.kind == "events":
            return
        if any(not 1 <= int(n) <= self._pattern.groups for n in _PLACE.findall(given.asset)):
            raise InputError(f"{place}: set asset to an id, or to {{1}} for the first wildcard")
        unit, target = find_unit(given.unit or ""), find_unit("MPa")
        if not (unit and target) or unit.dimension != "pressure":
            raise InputError(f"{place}: set unit to one of {spellings('pressure')}")
        self._units = unit, target

    def matches(self, topic: str) -> bool:
        if self.given.kind == "events":
            return bool(self._pattern.fullmatch(topic))
        return self._asset(topic) is not None

    def _asset(self, topic: str) -> str | None:
        if not (match := self._pattern.fullmatch(topic)):
            return None
        name = _PLACE.sub(lambda place: match[int(place[1])] or "", self.given.asset)
        return name if self.given.assets is None else self.given.assets.get(name)

    def events(self, payload: bytes) -> list[Event[Any]]:
        value = load_json(payload)
        items = value if isinstance(value, list) else [value]
        return [parse_event(item, as_input=True) for item in items]

    def samples(self, topic: str, payload: bytes, arrived: datetime | None) -> list[Sample]:
        """A number, an object, or a list of objects. A retained message has no `arrived`."""
        try:
            asset = parse_name(self._asset(topic) or "")
        except ValueError as error:
            raise InputError(f"the asset: {error}") from None
        try:
            value = load_json(payload)
        except InputError:
            value = payload.decode(errors="replace")  # Such as +7.50, which JSON does not allow.
        items = value if isinstance(value, list) else [value]
        readings = [self._reading(item) for item in items]
        if len(readings) > 1 and any(time is None for time, _ in readings):
            raise InputError("each reading in a list needs its time")
        samples = [
            Sample(asset, self.given.keep_zeros, when, pressure_mpa)
            for time, pressure_mpa in readings
            if (when := time or arrived)
        ]
        if samples:
            batch_of(samples)  # So that a wrong time costs only its own message.
        return samples

    def _reading(self, item: Any) -> tuple[datetime | None, float | None]:
        given = self.given
        if not isinstance(item, dict):
            if given.time or given.quality:
                raise InputError(f"it has no field {given.time or given.quality!r}")
            return None, self._pressure(item)
        value, time = _field(item, given.value), _field(item, given.time, *_TIME_KEYS)
        quality = _field(item, given.quality, *_QUALITY_KEYS)
        is_good = quality is _ABSENT or _GOOD.fullmatch(str(quality))
        return None if time is _ABSENT else _time(time), self._pressure(value) if is_good else None

    def _pressure(self, value: Any) -> float | None:
        if value is None:
            return None
        with suppress(ValueError, TypeError, OverflowError):
            if not isinstance(value, bool):
                pressure_mpa = float(convert(float(value), *self._units))
                return pressure_mpa if math.isfinite(pressure_mpa) else None
        raise InputError(f"{str(value)[:50]!r} is not a number with a decimal point")


def _field(item: dict[str, Any], path: str | None, *usual: str) -> Any:
    """The field at a dotted path, which must be there; or else any usual one, in any case."""
    if path is None:
        lowered = {key.lower(): value for key, value in item.items()}
        return next((lowered[key] for key in usual if key in lowered), _ABSENT)
    found: Any = item
    for key in [path] if path in item else path.split("."):
        if not isinstance(found, dict) or key not in found:
            raise InputError(f"it has no field {path!r}")
        found = found[key]
    return found


def _time(value: Any) -> datetime:
    with suppress(ValueError, OverflowError, OSError):
        if re.fullmatch(r"\d{10}(\d{3})?(\.\d+)?", text := str(value)):
            seconds = float(text)
            return datetime.fromtimestamp(seconds / 1000 if seconds > 1e11 else seconds, UTC)
        if (time := datetime.fromisoformat(text)).tzinfo:
            return time.astimezone(UTC)
    raise InputError(
        f"the time {str(value)[:50]!r} is neither ISO 8601 with an offset, nor seconds or "
        "milliseconds since 1970"
    )


def batch_of(samples: list[Sample]) -> PressureSamples:
    try:
        return PressureSamples(
            time=[sample.time for sample in samples],
            pressure_mpa=[sample.pressure_mpa for sample in samples],
            keep_zeros=samples[0].keep_zeros,
        )
    except ValidationError as error:
        raise InputError(describe(error)) from None
