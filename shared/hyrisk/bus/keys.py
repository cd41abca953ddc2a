"""The names of keys. All keys of one slot share a hash tag, so that one script can reach them."""

import zlib
from collections.abc import Iterable
from dataclasses import dataclass

from hyrisk.events.envelope import TYPES

INTAKE_STREAM = "hyrisk:intake"
TOPICS = tuple(dict.fromkeys(kind.topic for kind in TYPES.values() if kind.topic != "intake"))


@dataclass(frozen=True)
class Slot:
    """The intake, or one partition."""

    partition: int | None = None

    @property
    def name(self) -> str:
        return "intake" if self.partition is None else f"p{self.partition}"

    @property
    def topics(self) -> tuple[str, ...]:
        return ("intake",) if self.partition is None else TOPICS

    def own(self, services: Iterable[str]) -> list[str]:
        """Those that work here."""
        return [name for name in services if (name == "intake") == (self.partition is None)]

    def key(self, *parts: str) -> str:
        # The intake stream's name has no tag, so all of it is hashed. Its neighbours use it as one.
        tag = f"{{{INTAKE_STREAM}}}" if self.partition is None else f"hyrisk:{{{self.name}}}"
        return ":".join((tag, *parts))

    def stream(self, topic: str) -> str:
        return INTAKE_STREAM if self.partition is None else self.key(topic)

    @property
    def joined(self) -> str:
        """The services that have ever started here."""
        return self.key("joined")

    @property
    def pause(self) -> str:
        """While this key exists, an export reads the slot, and nothing is committed to it."""
        return self.key("pause")

    @property
    def dead_letters(self) -> str:
        return self.key("dead-letters")

    @property
    def dead_letter_counts(self) -> str:
        return self.key("dead-letter-counts")


INTAKE = Slot()
LAYOUT = INTAKE.key("layout")
OUTBOX = INTAKE.key("outbox")
SEEN = INTAKE.key("seen")
SEEN_LATELY = INTAKE.key("seen-newer"), INTAKE.key("seen-older")  # Of readings.
DROPPED = INTAKE.key("dropped")
HELD = INTAKE.key("held")
HELD_COUNTS = INTAKE.key("held-counts")


def partition_of(site: str, partitions: int) -> int:
    return zlib.crc32(site.encode()) % partitions
