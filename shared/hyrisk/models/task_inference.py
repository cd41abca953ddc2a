"""Questions to a procedure's network, answered exactly."""

from collections.abc import Iterator, Mapping
from functools import lru_cache

import numpy as np

from hyrisk.errors import InputError
from hyrisk.models.elimination import Elimination, Scope
from hyrisk.models.tables import Array
from hyrisk.models.task_network import Network, full_table, narrowed

Observed = Mapping[str, int]  # The index of each observed node's state.
_Tables = dict[str, Array]
_Factor = tuple[tuple[str, ...], Array]  # A table, and the variables of its axes.
_FEW_CELLS, _MOST_CELLS = 2**16, 2**24
_RAREST = 1e-9  # Of evidence on gates, before differences lose too many digits.


@lru_cache(maxsize=32)
def _plan(scopes: tuple[Scope, ...], sizes: tuple[int, ...]) -> Elimination:
    return Elimination(scopes, sizes)


def _chained(network: Network) -> Iterator[tuple[str, _Factor]]:
    for node in narrowed(network, 2):
        yield node.id, ((*node.parents, node.id), full_table(node))


def _differenced(network: Network) -> Iterator[tuple[str, _Factor]]:
    """A noisy-OR as 1 less a product, which stays thin however much is shared."""
    for node in network:
        if node.table is not None:
            yield node.id, ((*node.parents, node.id), node.table)
            continue
        term, kept = f"{node.id}=", 1 - node.leak
        for parent, link in zip(node.parents, node.links, strict=True):
            yield term + parent, ((parent, term), np.array([[1, 1], [1 - link, 1.0]]))
        yield node.id, ((term, node.id), np.array([[kept, -kept], [0, 1.0]]))


def _planned(factors: dict[str, _Factor]) -> tuple[Elimination, _Tables]:
    sizes = {v: n for axes, t in factors.values() for v, n in zip(axes, t.shape, strict=True)}
    number = {variable: index for index, variable in enumerate(sizes)}
    scopes = tuple(tuple(number[variable] for variable in axes) for axes, _ in factors.values())
    return _plan(scopes, tuple(sizes.values())), {k: table for k, (_, table) in factors.items()}


def _masked(tables: _Tables, seen: Observed) -> _Tables:
    return tables | {k: tables[k] * np.eye(tables[k].shape[-1])[s] for k, s in seen.items()}


def _prepare(network: Network, seen: Observed) -> tuple[Elimination, _Tables]:
    """The plan, and the tables with each state that the evidence rules out set to 0.

    Chains subtract nothing and so lose no digits. They are used wherever they are small enough.
    """
    plan, tables = _planned(dict(_chained(network)))
    if plan.cells > _FEW_CELLS:
        other, signed = _planned(dict(_differenced(network)))
        if other.cells < min(plan.cells, _MOST_CELLS) and _is_precise(network, seen, other, signed):
            plan, tables = other, signed
    if plan.cells > _MOST_CELLS:
        raise InputError(
            f"its tasks share too many steps for an exact answer{' to this' * bool(seen)}. "
            "Gather steps that are always needed together in a task of their own"
        )
    return plan, _masked(tables, seen)


def _is_precise(network: Network, seen: Observed, plan: Elimination, tables: _Tables) -> bool:
    gates = {node.id for node in network if node.gate}
    if gates.isdisjoint(seen):
        return True
    rest = {name: state for name, state in seen.items() if name not in gates}
    whole, part = (plan.total(list(_masked(tables, known).values())) for known in (seen, rest))
    return whole > _RAREST * part


def _ending(tables: _Tables, state: int) -> list[Array]:
    *others, outcome = tables.values()
    return [*others, outcome * np.eye(2)[state]]


def success_probability(network: Network, seen: Observed | None = None) -> float | None:
    """None if the evidence is impossible."""
    plan, tables = _prepare(network, seen or {})
    success, failure = (max(plan.total(_ending(tables, state)), 0) for state in (0, 1))
    return success / (success + failure) if success + failure else None


class Beliefs:
    """Pairs in here are joint probabilities with the evidence: of success, and of failure."""

    def __init__(self, network: Network, seen: Observed) -> None:
        plan, self._tables = _prepare(network, seen)
        totals, slopes = zip(
            *(plan.derivatives(_ending(self._tables, state)) for state in (0, 1)), strict=True
        )
        self.ends = np.maximum(totals, 0)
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
        return cells.reshape(2, -1, cells.shape[-1]).sum(1).clip(0)

    def marginal(self, name: str) -> Array:
        weights = self.joint(name).sum(axis=0)
        return weights / weights.sum()

    def forced(self, name: str) -> Array:
        """The same, had the node been made to take each state, whatever its parents' were."""
        cells = self._slopes[name] * self._tables[name].sum(axis=-1, keepdims=True)
        return cells.reshape(2, -1, cells.shape[-1]).sum(1).clip(0)

    def with_fewer_errors(self, name: str, share: float) -> Array:
        """The pair if a step that was not observed kept only a share of its error probability."""
        return share * self.ends + (1 - share) * self.forced(name)[:, 0]
