"""What a service is: a pure step from state and events to state and results."""

from collections.abc import Awaitable, Callable, Iterable, Sequence
from dataclasses import dataclass, field
from datetime import date
from typing import Any, Generic, NamedTuple, TypeVar

from msgspec import Struct
from pydantic import BaseModel

from hyrisk.events.envelope import Event
from hyrisk.events.published import Payload
from hyrisk.models.columns import Record

S = TypeVar("S", bound=BaseModel | Struct)


class NoState(Struct):
    """For a service whose results follow from each event alone."""


def latest(events: Iterable[Event[Any]]) -> list[Event[Any]]:
    """The last event of each subject."""
    return list({event.key: event for event in events}.values())


class Written(NamedTuple):
    """A payload that is text already, since most of it came as text."""

    payload: type[Record]
    text: bytes


class Result(NamedTuple):
    """A subject's latest value. The bus numbers it, and drops it if it has not changed."""

    subject: str | None
    data: Record | Written
    site: str | None = None  # From the intake: where it goes. None is every partition.
    cause: str | None = None  # By default, what caused the subject's last event.


class Listed(NamedTuple):
    """An entry in a service's index of its subjects, which runs from the highest score down."""

    score: float
    site: str


@dataclass
class Outcome(Generic[S]):
    states: dict[str, S] = field(default_factory=dict)
    results: list[Result] = field(default_factory=list)
    written: dict[str, bytes] = field(default_factory=dict)  # States that are text already.
    listed: dict[str, Listed] = field(default_factory=dict)
    # Further indexes, by name and subject, also from the highest score down. None takes one out.
    indexed: dict[tuple[str, str], float | None] = field(default_factory=dict)
    # Slow work to have done for a subject, in place of any asked for before. None asks for none.
    jobs: dict[str, bytes | None] = field(default_factory=dict)
    # When to step a subject with no event, in seconds since 1970. None is never.
    wake_at: dict[str, float | None] = field(default_factory=dict)
    # For the intake: events passed to a site as they are, events kept until their subject is
    # known, and the subjects that have just become known.
    forwarded: list[tuple[str | None, Event[Any]]] = field(default_factory=list)
    held: list[Event[Any]] = field(default_factory=list)
    released: list[str] = field(default_factory=list)


@dataclass(frozen=True)
class Service(Generic[S]):
    """`step` gets the stored states of the events' subjects, which are its own to change.

    A service that listens to the date is not handed that event. It gets the date as the step's
    last argument, None until one is known, and each time that the date or its `fingerprint`
    changes, it is called for all its states, a share at a time and with no events.
    """

    name: str
    listens: tuple[Payload, ...]  # Of a result, an outline is far quicker to read than the whole.
    state: type[S]
    step: Callable[[dict[str, S], Sequence[Event[Any]], date | None], Outcome[S]]
    fingerprint: str = ""
    is_intake: bool = False
    has_timers: bool = False  # Whether its step uses `wake_at`.
    # Whether its step is never slow on little data. A small batch then needs no thread, which
    # otherwise keeps the heartbeat going.
    is_quick: bool = False
    # How long to let entries gather after a batch that was not full, and published nothing. It is
    # for a service that most events do not concern, so that it leaves the cores to the others.
    rest_s: float = 0
    # The states that an event touches. A step may publish only for those that it got, and may
    # replace another only if no event is ever taken or published under its name.
    subjects: Callable[[Event[Any]], Sequence[str]] = lambda event: [event.key]
    # Further subjects that the step needs, to judge by the states so far: a site's assets, say.
    related: Callable[[dict[str, S], Sequence[Event[Any]]], Iterable[str]] | None = None
    # Does a job, away from the flow of events. What it returns comes to the step as an event.
    work: Callable[[bytes], Awaitable[Record]] | None = None
    # Asked every few seconds. It may return the service to go on with, as when a model is replaced.
    renew: Callable[[], "Service[S] | None"] = lambda: None
