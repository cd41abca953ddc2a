"""Reads what is said of a crew, and of how the work went, in a procedure's terms."""

import re
from collections.abc import Sequence

from hyrisk.errors import InputError
from hyrisk.models.human_error import Level, factor_names, multiplier, standard_crews
from hyrisk.models.procedure import Procedure
from hyrisk.models.task_network import STATES, Network

_SYNONYMS = dict.fromkeys(("failed", "fail", "fails"), "failure") | dict.fromkeys(
    ("ok", "done", "succeeded"), "success"
)


def _plain(text: str) -> str:
    return re.sub(r"[\s_-]+", "_", text.strip().casefold())


def _level(procedure: Procedure, factor: str, text: str) -> Level:
    level = text.strip() if re.match(r"\s*[-\d.]", text) else _plain(text)
    try:
        multiplier(procedure.method, factor, level)
    except ValueError as error:
        raise InputError(str(error)) from None
    return level


def crew_levels(procedure: Procedure, crew: str) -> dict[str, Level]:
    """From a crew's name, or from levels, as in `training=low_negative; teamwork=nominal`."""
    crews = standard_crews(procedure.method) | procedure.crews
    for name, levels in reversed(crews.items()):
        if _plain(name) == _plain(crew):
            return dict(levels)
    if "=" not in crew:
        raise InputError(
            f"there is no crew {crew!r}. Name one of {', '.join(crews)}, or give FACTOR=LEVEL"
        )
    pairs = [part.partition("=") for part in re.split("[;,]", crew) if part.strip()]
    return {_plain(factor): _level(procedure, _plain(factor), level) for factor, _, level in pairs}


def split_evidence(
    network: Network, procedure: Procedure | None, given: Sequence[str]
) -> tuple[dict[str, int], dict[str, Level]]:
    """Each NAME=STATE is the state of a node, or else a crew, or else a factor's level."""
    nodes = {node.id: node for node in network}
    commons = {common.id: common for common in procedure.common} if procedure else {}
    seen: dict[str, int] = {}
    crew: dict[str, Level] = {}
    for text in given:
        name, equals, value = map(str.strip, text.partition("="))
        states = [_plain(state) for state in nodes[name].states] if name in nodes else []
        state = _SYNONYMS.get(word := _plain(value), word) if states == [*STATES] else _plain(value)
        levels: dict[str, Level] = {}
        if not equals:
            raise InputError(f"{text!r}: write it as NAME=STATE, as in 3.2=failed")
        if state in states:
            if seen.setdefault(name, states.index(state)) != states.index(state):
                raise InputError(f"{name!r} is given two states")
        elif procedure and name == "crew" and (name in commons or name not in nodes):
            levels = crew_levels(procedure, value)
        elif procedure and name in factor_names(procedure.method):
            levels = {name: _level(procedure, name, value)}
        elif states:
            raise InputError(f"{name!r} has no state {value!r}, only {', '.join(states)}")
        else:
            others = ", ".join(["crew", *factor_names(procedure.method)]) if procedure else ""
            raise InputError(f"{name!r} is no step or task{others and f', nor one of {others}'}")
        if twice := [
            factor for factor, level in levels.items() if crew.get(factor, level) != level
        ]:
            raise InputError(f"{twice[0]} is given two levels")
        crew |= levels
    if both := [name for name in seen if name in commons and commons[name].factor in crew]:
        raise InputError(f"{both[0]!r} is given a state, and its factor a level too")
    return seen, crew
