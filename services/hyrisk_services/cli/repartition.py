"""Deals the parts of an export out to another number of partitions."""

import json
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from typing import Any

from hyrisk.bus.archive import Part, Shape, as_bytes
from hyrisk.bus.exporting import id_order
from hyrisk.bus.keys import partition_of
from hyrisk.errors import InputError
from hyrisk.events.envelope import TYPES, load_json
from hyrisk.events.results import DateReached
from hyrisk_services.cli.homes import Homes

_SCOPES = {kind.name: kind.scope for kind in TYPES.values() if kind.is_input}
_SCOPES[TYPES[DateReached].name] = "all"
_BY_SUBJECT = ("state", "rank", "site", "jobs", "timers")
_PEOPLE = "state:human-reliability"
_SHARE = 200


def repartition(parts: Iterable[Part], homes: Homes, count: int) -> Iterator[Part]:
    dealer = _Dealer(homes, count)
    for part in parts:
        yield from [part] if part.partition is None else dealer.deal(part, part.partition)
    yield from dealer.merged()


def _shares(name: str, shape: Shape, dealt: dict[int, list[Any]]) -> Iterator[Part]:
    for partition, items in dealt.items():
        for start in range(0, len(items), _SHARE):
            yield Part(partition, name, shape, items[start : start + _SHARE])


class _Dealer:
    """What every partition has its own of is gathered, and `merged` at the end."""

    def __init__(self, homes: Homes, count: int) -> None:
        self._homes, self._count, self._all = homes, count, range(count)
        self._metas: dict[str, list[dict[str, str]]] = defaultdict(list)
        self._letters: dict[int, list[Any]] = defaultdict(list)
        self._procedures: dict[str, str] = {}
        self._users: dict[tuple[int, str], set[str]] = defaultdict(set)
        self._broadcast: set[str] = set()
        self._past_readers = False

    def deal(self, part: Part, was_in: int) -> Iterator[Part]:
        kind, service, *_ = *part.name.split(":"), ""
        dealt: dict[int, list[Any]] = defaultdict(list)
        if part.shape == "readers":
            self._past_readers = True
            dealt = dict.fromkeys(self._all if was_in == 0 else (), part.items)
        elif part.shape == "entries":
            for entry in part.items:
                for partition in self._of_entry(entry[1].get("event", ""), was_in):
                    dealt[partition].append(entry)
        elif part.shape == "letters":
            for letter in part.items:
                for partition in self._of_letter(letter[1], was_in):
                    self._letters[partition].append(letter)
        elif kind == "meta":
            self._metas[part.name].append(dict(part.items))
        elif kind == "joined-late":
            dealt = dict.fromkeys(self._all, part.items)
        elif kind in _BY_SUBJECT:
            for key, value in part.items:
                if not (part.name == _PEOPLE and self._gather(key, value, was_in)):
                    dealt[self._homes.of_key(service, key, was_in)].append((key, value))
        elif kind != "dead-letter-counts":
            raise InputError(f"{part.name} cannot be moved to another partition")
        yield from _shares(part.name, part.shape, dealt)

    def _of_event(self, raw: str, was_in: int) -> int | None:
        """None is every partition."""
        try:
            event = load_json(as_bytes(raw))
            scope, subject = _SCOPES.get(event["type"]), str(event.get("subject") or "")
        except (InputError, LookupError, TypeError):
            return was_in % self._count
        # Of a procedure, one copy is marked with a cause, and goes where it is reported on.
        if scope == "site" or (scope == "all" and subject and event.get("causationid")):
            return partition_of(subject, self._count)
        return None if scope == "all" else self._homes.of_name(subject, was_in)

    def _of_entry(self, raw: str, was_in: int) -> Iterable[int]:
        """What one partition had yet to read of a broadcast, all read again. That does no harm."""
        if (partition := self._of_event(raw, was_in)) is not None:
            return [partition]
        is_due = self._past_readers or raw not in self._broadcast
        self._broadcast.add(raw)
        return self._all if is_due else ()

    def _of_letter(self, fields: dict[str, str], was_in: int) -> Iterable[int]:
        if not fields["topic"]:  # It came from a refresh, and its reason begins with the subject.
            return [self._homes.of_name(fields["reason"].partition(": ")[0], was_in)]
        partition = self._of_event(fields["event"], was_in)
        return self._all if partition is None else [partition]

    def _gather(self, key: str, raw: str, was_in: int) -> bool:
        """Every partition has each procedure, and a list of its own assets that use it."""
        if key.startswith("procedure\t"):
            self._procedures[key] = raw
        elif key.startswith("users\t"):
            for asset in json.loads(raw)["state"].get("assets", ()):
                self._users[self._homes.of_name(asset, was_in), key].add(asset)
        return key.startswith(("procedure\t", "users\t"))

    def merged(self) -> Iterator[Part]:
        people = defaultdict(list)
        for (partition, key), assets in self._users.items():
            listed = {"format": 1, "state": {"assets": sorted(assets)}}
            people[partition].append((key, json.dumps(listed)))
        for key, raw in self._procedures.items():
            record, home = json.loads(raw), partition_of(key.partition("\t")[2], self._count)
            for partition in self._all:
                own = record | {"state": record["state"] | {"is_reported_here": partition == home}}
                people[partition].append((key, json.dumps(own)))
        yield from _shares(_PEOPLE, "hash", people)
        for name, metas in self._metas.items():
            yield from _shares(name, "hash", dict.fromkeys(self._all, _meta(metas)))
        for partition, letters in self._letters.items():
            yield from _shares("dead-letters", "letters", {partition: list(_renumbered(letters))})
            counts = Counter(fields["service"] for _, fields in letters)
            items = [(service, str(count)) for service, count in counts.items()]
            yield Part(partition, "dead-letter-counts", "hash", items)


def _meta(metas: list[dict[str, str]]) -> list[tuple[str, str]]:
    """That of the partition with the oldest date, which has the newer ones still to read."""
    meta = dict(min(metas, key=lambda own: int(own.get("date_revision", 0))))
    meta["version"] = str(sum(int(own.get("version", 0)) for own in metas))
    differ = len({(own.get("fingerprint"), own.get("date")) for own in metas}) > 1
    meta["refresh"] = meta["version"] if differ or any(own.get("refresh") for own in metas) else ""
    return list(meta.items())


def _renumbered(letters: list[Any]) -> Iterator[tuple[str, Any]]:
    """Each keeps its time, which is the first half of its id."""
    for serial, (name, fields) in enumerate(sorted(letters, key=lambda row: id_order(row[0]))):
        yield f"{id_order(name)[0]}-{serial}", fields
