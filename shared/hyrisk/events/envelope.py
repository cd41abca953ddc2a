"""The CloudEvents envelope, and the list of event types."""

import hashlib
from datetime import UTC, datetime, timedelta
from functools import cache
from typing import Annotated, Any, Generic, Literal, TypeVar

from pydantic import AfterValidator, AwareDatetime, BaseModel, ConfigDict, Field, ValidationError
from pydantic_core import from_json

from hyrisk.errors import InputError, describe
from hyrisk.events import alerts, corrosion, fatigue, inputs, people, plan, results, risk, stations
from hyrisk.events.kind import EventType, Types
from hyrisk.events.text import text_of
from hyrisk.models.asset import NAME_PATTERN, Name
from hyrisk.models.columns import Record
from hyrisk.models.load import PressureSamples, Spectrum
from hyrisk.models.survey import Excavation, Inspection, PigRun, Repair
from hyrisk.models.weather import Forecast, Weather

P = TypeVar("P", bound=Record)
CLOCK_TOLERANCE = timedelta(days=1)


TYPES: Types = {
    inputs.Register: EventType("hyrisk.register.submitted.v1", "intake", is_input=True),
    PigRun: EventType("hyrisk.ili.reported.v1", "inspections", is_input=True),
    Inspection: EventType("hyrisk.inspection.recorded.v1", "inspections", is_input=True),
    Excavation: EventType("hyrisk.excavation.recorded.v1", "inspections", is_input=True),
    Repair: EventType("hyrisk.repair.recorded.v1", "inspections", is_input=True),
    corrosion.DepthPrior: EventType("hyrisk.prior.borrowed.v1", "inspections", is_input=True),
    inputs.Withdrawal: EventType("hyrisk.record.withdrawn.v1", "inspections", is_input=True),
    PressureSamples: EventType("hyrisk.pressure.sampled.v1", "pressure", is_input=True),
    Spectrum: EventType("hyrisk.spectrum.reported.v1", "pressure", is_input=True),
    results.DateReached: EventType("hyrisk.date.reached.v1", "date"),
    results.AssetRegistered: EventType("hyrisk.asset.registered.v1", "register"),
    results.Findings: EventType("hyrisk.findings.updated.v1", "findings"),
    corrosion.Surveyed: EventType("hyrisk.line.surveyed.v1", "surveys"),
    corrosion.Fitted: EventType("hyrisk.growth.fitted.v1", "corrosion", is_published=False),
    corrosion.CorrosionAssessed: EventType("hyrisk.corrosion.assessed.v1", "corrosion"),
    fatigue.FatigueAssessed: EventType("hyrisk.fatigue.assessed.v1", "fatigue"),
    results.DamageAssessed: EventType("hyrisk.damage.assessed.v1", "damage"),
    risk.RiskAssessed: EventType("hyrisk.risk.assessed.v1", "risk"),
    plan.PlanMade: EventType("hyrisk.plan.made.v1", "plan"),
    **people.TYPES,
    **stations.TYPES,
    **alerts.TYPES,
}
INPUTS = tuple(payload for payload, kind in TYPES.items() if kind.is_input)
READINGS = (PressureSamples, Weather, Forecast)  # The inputs that come without end.
_PAYLOADS = {kind.name: payload for payload, kind in TYPES.items()}


class Event(BaseModel, Generic[P]):
    """Extension attributes other than the two below are allowed, and not kept."""

    model_config = ConfigDict(frozen=True, defer_build=True)

    specversion: Literal["1.0"]
    id: str = Field(min_length=1, max_length=500)
    source: str = Field(pattern=NAME_PATTERN)
    type: str
    time: Annotated[AwareDatetime, AfterValidator(lambda time: time.astimezone(UTC))]
    subject: Name | None = None
    causationid: str | None = None  # Of a result: the input event that last changed it.
    revision: int | None = None  # Of a result: rises with each one for the same type and subject.
    data: P

    @property
    def key(self) -> str:
        """The subject, or "" for an event that has none."""
        return self.subject or ""

    @property
    def identity(self) -> str:
        """Two events with the same identity are the same event."""
        return f"{self.source}\t{self.id}"

    def to_json(self) -> str:
        return text_of(self).decode()


def is_reading(event: Event[Any]) -> bool:
    """Whether it may be forgotten in time. One that restarts a pressure record may not."""
    return isinstance(event.data, READINGS) and not getattr(event.data, "restart", False)


@cache
def _envelope(payload: type[Record]) -> Any:
    return Event[payload]  # type: ignore[valid-type]


def digest(text: str | bytes) -> str:
    data = text.encode() if isinstance(text, str) else text
    return hashlib.blake2b(data, digest_size=12).hexdigest()


def record_digest(record: Record) -> str:
    return digest(text_of(record))


def content_digest(data: Record, subject: str | None) -> str:
    return text_digest(TYPES[type(data)], subject, text_of(data))


def text_digest(kind: EventType, subject: str | None, text: bytes) -> str:
    return digest(f"{kind.name}\t{subject}\t".encode() + text)


def make_event(
    data: P, subject: str | None, source: str, time: datetime, **attributes: Any
) -> Event[P]:
    """Wrap a payload. Without an `id` it takes one from its content, so a repeat is harmless."""
    name = TYPES[type(data)].name
    if "id" not in attributes:
        attributes["id"] = f"{name.split('.')[1]}-{content_digest(data, subject)}"
    return _envelope(type(data))(
        specversion="1.0",
        source=source,
        type=name,
        time=time,
        subject=subject,
        data=data,
        **attributes,
    )


def load_json(text: bytes | str) -> Any:
    try:
        return from_json(text, allow_inf_nan=False)
    except ValueError as error:
        raise InputError(f"it is not JSON in UTF-8: {error}") from None


def parse_event(value: Any, *, as_input: bool) -> Event[Any]:
    """Check one decoded event. `as_input` admits only what an outside program may send."""
    if not isinstance(value, dict):
        raise InputError("an event must be a JSON object")
    name = value.get("type")
    payload = _PAYLOADS.get(name) if isinstance(name, str) else None
    if payload is None or (as_input and payload not in INPUTS):
        known = ", ".join(TYPES[payload].name for payload in INPUTS)
        raise InputError(f"type: {name!r} is not one of {known}")
    if as_input:
        value = {**value, "revision": None, "causationid": None}
    try:
        event: Event[Any] = _envelope(payload).model_validate(value)
    except ValidationError as error:
        raise InputError(describe(error)) from None
    except OverflowError:
        raise InputError("time: it is out of range") from None
    if payload is inputs.Register:
        if event.time > datetime.now(UTC) + CLOCK_TOLERANCE:
            raise InputError("time: a register from the future would hide every later one")
    elif payload in INPUTS and not event.subject:
        what = TYPES[payload].scope.replace("all", "subject")
        raise InputError(f"subject: the event must name its {what}")
    return event
