"""Questions to a procedure's network, answered exactly."""

from collections.abc import Mapping
from functools import lru_cache

import numpy as np

from hyrisk.models.elimination import Elimination, Scope
from hyrisk.models.tables import Array
from hyrisk.models.task_network import Network, full_table, narrowed

Observed = Mapping[str, int]  # The index of each observed node's state.


@lru_cache(maxsize=32)
def _plan(scopes: tuple[Scope, ...], sizes: tuple[int, ...]) -> Elimination:
    return Elimination(scopes, sizes)


def _prepare(network: Network, seen: Observed) -> tuple[Elimination, dict[str, Array]]:
    """The plan, and the tables with each state that the evidence rules out set to 0."""
    nodes = narrowed(network, 2)
    number = {node.id: index for index, node in enumerate(nodes)}
    scopes = tuple(tuple(number[name] for name in (*node.parents, node.id)) for node in nodes)
    tables = {node.id: full_table(node) for node in nodes}
    for name, state in seen.items():
        tables[name] = tables[name] * np.eye(tables[name].shape[-1])[state]
    return _plan(scopes, tuple(len(node.states) for node in nodes)), tables


def _ending(tables: dict[str, Array], state: int) -> list[Array]:
    *others, outcome = tables.values()
    return [*others, outcome * np.eye(2)[state]]


def success_probability(network: Network, seen: Observed | None = None) -> float | None:
    """None if the evidence is impossible."""
    plan, tables = _prepare(network, seen or {})
    success, failure = (plan.total(_ending(tables, state)) for state in (0, 1))
    return success / (success + failure) if success + failure else None


class Beliefs:
    """Pairs in here are joint probabilities with the evidence: of success, and of failure."""

    def __init__(self, network: Network, seen: Observed) -> None:
        plan, self._tables = _prepare(network, seen)
        totals, slopes = zip(
            *(plan.derivatives(_ending(self._tables, state)) for state in (0, 1)), strict=True
        )
        self.ends = np.array(totals)
        self._slopes = dict(
            zip(self._tables, map(np.stack, zip(*slopes, strict=True)), strict=True)
        )
        self._outcome = network[-1].id

    @property
    def is_possible(self) -> bool:
        return bool(self.ends.sum() > 0)

    def joint(self, name: str) -> Array:
        """A pair for each of the node's states, as columns."""
        if name == self._outcome:
            return np.diag(self.ends)
        cells = self._slopes[name] * self._tables[name]
        return cells.reshape(2, -1, cells.shape[-1]).sum(axis=1)

    def marginal(self, name: str) -> Array:
        weights = self.joint(name).sum(axis=0)
        return weights / weights.sum()

    def forced(self, name: str) -> Array:
        """The same, had the node been made to take each state, whatever its parents' were."""
        cells = self._slopes[name] * self._tables[name].sum(axis=-1, keepdims=True)
        return cells.reshape(2, -1, cells.shape[-1]).sum(axis=1)

    def with_fewer_errors(self, name: str, share: float) -> Array:
        """The pair if a step that was not observed kept only a share of its error probability."""
        return share * self.ends + (1 - share) * self.forced(name)[:, 0]
