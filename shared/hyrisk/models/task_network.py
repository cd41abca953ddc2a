"""A procedure as a Bayesian network, after Campari et al. (2024)."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cache
from graphlib import TopologicalSorter
from itertools import product
from math import prod
from typing import Literal

import numpy as np

from hyrisk.errors import InputError
from hyrisk.models import human_error
from hyrisk.models.human_error import Level, Levels, multiplier, scaled_hep
from hyrisk.models.people_choices import PeopleChoices
from hyrisk.models.procedure import OUTCOME, Common, Gate, Procedure, Step
from hyrisk.models.tables import Array

STATES = ("success", "failure")
_MOST_LEVEL_CASES = 10_000


@dataclass(frozen=True)
class Node:
    """A table has an axis for each parent, and a last one for the node's own states.

    A gate with none is a noisy-OR of its links, which are all 1 for a strict one.
    """

    id: str
    kind: Literal["factor", "step", "task", "outcome"]
    title: str | None = None
    parents: tuple[str, ...] = ()
    states: tuple[str, ...] = STATES
    table: Array | None = None
    links: tuple[float, ...] = ()
    leak: float = 0

    @property
    def gate(self) -> str | None:
        if self.kind in ("factor", "step"):
            return None
        if self.table is not None:
            return "table"
        return "noisy-or" if self.leak or min(self.links) < 1 else "strict"


Network = Sequence[Node]  # Parents come before their children, and the outcome is last.


def binary(failure: Array) -> Array:
    return np.stack([1 - failure, failure], axis=-1)


def build(
    procedure: Procedure,
    choices: PeopleChoices,
    crew: Levels | None = None,
    weather: float = 1,
    mended: str | None = None,
) -> list[Node]:
    """The crew's levels settle a common factor of their kind, and scale every other step.

    `weather` is a further multiplier for every step. The factor `mended` is at worst nominal.
    """
    crew = crew or {}

    @cache
    def scale(factor: str, level: Level) -> float:
        value = multiplier(procedure.method, factor, level, choices)
        return min(value, 1) if factor == mended else value

    commons = [
        common.model_copy(update={"levels": {str(crew[common.factor]): 1}})
        if common.factor in crew
        else common
        for common in procedure.common
    ]
    nodes = [
        Node(c.id, "factor", c.title, (), tuple(c.levels), _normal(list(c.levels.values())))
        for c in commons
    ]
    for step in procedure.steps:
        own = [common for common in commons if not common.steps or step.id in common.steps]
        nodes.append(_step(procedure, step, own, crew, weather, scale))
    tasks = {task.id: task for task in procedure.tasks}
    needs = {name: [n for n in task.needs if n in tasks] for name, task in tasks.items()}
    for task in map(tasks.__getitem__, TopologicalSorter(needs).static_order()):
        nodes.append(_gate(Node(task.id, "task", task.title, task.needs), task))
    last = Node(OUTCOME, "outcome", procedure.title, procedure.final_needs)
    return [*nodes, _gate(last, procedure.outcome)]


def _normal(weights: list[float]) -> Array:
    return np.array(weights) / sum(weights)


def _step(
    procedure: Procedure,
    step: Step,
    commons: list[Common],
    crew: Levels,
    weather: float,
    scale: Callable[[str, Level], float],
) -> Node:
    method, shape = procedure.method, [len(common.levels) for common in commons]
    if prod(shape) > _MOST_LEVEL_CASES:
        raise InputError(f"step {step.id!r} has too many common factors. Fix the level of some")

    def compound(levels: Levels) -> float:
        return prod(scale(*pair) for pair in levels.items())

    factors = [common.factor for common in commons]
    outer = weather * compound({k: level for k, level in crew.items() if k not in factors})
    fixed = compound(procedure.factors | (step.factors or {}))
    scales = [[scale(c.factor, level) for level in c.levels] for c in commons]
    nominal = human_error.nominal_hep(method) if step.nominal_hep is None else step.nominal_hep
    formula = human_error.petro_hra_hep if method == "petro-hra" else human_error.spar_h_hep
    heps = [
        formula(inner, nominal) if step.hep is None else scaled_hep(step.hep, inner)
        for inner in (fixed * prod(case) for case in product(*scales))
    ]
    table = binary(np.reshape([scaled_hep(hep, outer) for hep in heps], shape))
    return Node(step.id, "step", step.title, tuple(common.id for common in commons), table=table)


def _gate(node: Node, gate: Gate) -> Node:
    if gate.table:
        return replace(node, table=binary(np.reshape(gate.table, [2] * len(node.parents))))
    link = 1 if gate.links is None else gate.links
    links = link if isinstance(link, tuple) else (link,) * len(node.parents)
    return replace(node, links=links, leak=gate.leak)


def strict(network: Network) -> list[Node]:
    """The same steps, with no error ever recovered."""
    return [
        replace(node, table=None, links=(1,) * len(node.parents), leak=0) if node.gate else node
        for node in network
    ]


def unrecovered(network: Network) -> list[Node]:
    """As `strict`, but a gate that can fail with no error still does, so it is never the kinder."""
    return [
        replace(harsh, leak=node.leak if node.table is None else float(node.table.flat[1]))
        if node.gate
        else node
        for node, harsh in zip(network, strict(network), strict=True)
    ]


def rewards_failure(node: Node) -> bool:
    """Whether a gate's table makes success likelier for some failure of what it needs."""
    if node.gate != "table" or node.table is None:
        return False
    failure = node.table[..., 1]
    return any((np.diff(failure, axis=axis) < -1e-12).any() for axis in range(failure.ndim))


def full_table(node: Node) -> Array:
    """It doubles in size with each parent."""
    if node.table is not None:
        return node.table
    success = np.array(1.0 - node.leak)
    for link in node.links:
        success = np.multiply.outer(success, [1, 1 - link])
    return binary(1 - success)


def narrowed(network: Network, most_parents: int) -> list[Node]:
    """An equal network, in which each wider noisy-OR gate is a chain of narrow ones."""
    uses = {node.id: 0 for node in network}
    for parent in (parent for node in network for parent in node.parents):
        uses[parent] += 1
    place = {name: index for index, name in enumerate(uses)}
    nodes = []
    for node in network:
        if node.table is not None or len(node.parents) <= most_parents:
            nodes.append(node)
            continue
        # Gates that share steps take them in the same order, which keeps the network thin.
        pairs = sorted(
            zip(node.parents, node.links, strict=True),
            key=lambda pair: (uses[pair[0]] > 1, place[pair[0]]),
        )
        while len(pairs) > most_parents:
            parents, links = zip(*pairs[:most_parents], strict=True)
            part = Node(f"{node.id}={len(pairs)}", "task", None, parents, links=links)
            pairs[:most_parents] = [(part.id, 1)]
            nodes.append(part)
        parents, links = zip(*pairs, strict=True)
        nodes.append(replace(node, parents=parents, links=links))
    return nodes


def strengths(node: Node, marginals: Mapping[str, Array]) -> list[float]:
    """For each parent, the most that its state moves the node's probabilities.

    The other parents' states are averaged over, each by its own probabilities.
    """
    weights = [marginals[parent] for parent in node.parents]
    if node.table is None:
        passes = [1 - link * weight[1] for link, weight in zip(node.links, weights, strict=True)]
        return [
            float(link * (1 - node.leak) * prod(passes[:index] + passes[index + 1 :]))
            for index, link in enumerate(node.links)
        ]
    found = []
    for axis in range(len(weights)):
        change = np.ptp(node.table, axis=axis).max(axis=-1)
        for weight in reversed(weights[:axis] + weights[axis + 1 :]):
            change = change @ weight
        found.append(float(change))
    return found
