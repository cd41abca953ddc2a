"""Which site each stored subject belongs to, as an export shows it.

A key ends in the name of an asset, a site, a bunkering operation or a procedure, unless `of_key`
says otherwise. A service that stores keys of another kind adds them there.
"""

import json
from collections import defaultdict
from collections.abc import Iterable

from hyrisk.bus.archive import Part
from hyrisk.bus.keys import partition_of
from hyrisk.errors import InputError


class Homes:
    def __init__(self, parts: Iterable[Part], old: int, new: int) -> None:
        self._old, self._new = old, new
        self._sites: dict[str, set[str]] = defaultdict(set)
        for part in parts:
            for key, raw in part.items if part.shape == "hash" else ():
                self._learn(part.name, key, raw)
        for name, sites in self._sites.items():
            moves = {(partition_of(site, old), partition_of(site, new)) for site in sites}
            if any(len(set(side)) < len(moves) for side in zip(*moves, strict=True)):
                raise InputError(
                    f"{name!r} names different things at the sites {' and '.join(sorted(sites))}, "
                    f"whose records {new} partitions would join or part. Choose another number"
                )

    def _learn(self, name: str, key: str, raw: str) -> None:
        if name == "state:intake" and (state := json.loads(raw).get("state")):
            self._sites[key].add(state["site"])
        elif name == "state:bunkering-reliability" and (state := json.loads(raw).get("state")):
            for subject in (key, *state.get("setups", ())):
                self._sites[subject].add(key)
        elif name == "state:station-qra" and "\t" not in key:
            self._sites[key].add(key)
        elif name == "state:human-reliability" and key.startswith("procedure\t"):
            procedure = key.partition("\t")[2]
            self._sites[procedure].add(procedure)

    def of_name(self, name: str, was_in: int) -> int:
        """The new partition. The old one tells apart two things with one name."""
        sites = sorted(self._sites.get(name, [name]))
        own = [site for site in sites if partition_of(site, self._old) == was_in]
        return partition_of((own or sites)[0], self._new)

    def of_key(self, service: str, key: str, was_in: int) -> int:
        match service, key.split("\t"):
            case ("station-qra", [site, *_]) | ("human-reliability", ["day", site, _]):
                return partition_of(site, self._new)
            case (_, [name]) | ("gateway", [_, name]):
                return self.of_name(name, was_in)
        raise InputError(f"{service} has a key, {key!r}, that cannot be moved to another partition")
