"""Exact sums over a product of tables, by variable elimination, with all their derivatives.

A network's probability is linear in each of its tables (Darwiche's network polynomial). So one pass
forward and one back answer, for every node at once, what a query for each would.
"""

import heapq
from collections import defaultdict
from collections.abc import Sequence
from itertools import combinations
from math import prod

import numpy as np

from hyrisk.models.tables import Array

Scope = tuple[int, ...]
_MOST_NEIGHBOURS = 24


def _order(scopes: Sequence[Scope]) -> list[int]:
    """Greedily, the variable whose removal joins the fewest pairs of its neighbours."""
    near: dict[int, set[int]] = defaultdict(set)
    for scope in scopes:
        for variable in scope:
            near[variable] |= set(scope) - {variable}

    def cost(variable: int) -> tuple[int, int, int]:
        around = near[variable]
        if len(around) > _MOST_NEIGHBOURS:
            return _MOST_NEIGHBOURS**2, len(around), variable
        return sum(b not in near[a] for a, b in combinations(around, 2)), len(around), variable

    costs = {variable: cost(variable) for variable in near}
    heap, order = sorted(costs.values()), []
    while heap:
        if costs.get(variable := (entry := heapq.heappop(heap))[-1]) != entry:
            continue
        order.append(variable)
        del costs[variable]
        around = near.pop(variable)
        for other in around:
            near[other] |= around - {other}
            near[other].discard(variable)
        for other in around:
            costs[other] = cost(other)
            heapq.heappush(heap, costs[other])
    return order


class Elimination:
    """The plan for tables over the given variables. It serves for any values in them."""

    def __init__(self, scopes: Sequence[Scope], sizes: Sequence[int]) -> None:
        rank = {variable: index for index, variable in enumerate(_order(scopes))}
        self._axes = [np.argsort([rank[variable] for variable in scope]) for scope in scopes]
        held = [tuple(sorted(scope, key=rank.__getitem__)) for scope in scopes]
        buckets: dict[int, list[int]] = defaultdict(list)
        for index, scope in enumerate(held):
            buckets[scope[0]].append(index)
        # For each variable: its tables, each with its shape in their product. Axis 0 is summed.
        self._steps: list[list[tuple[int, Scope]]] = []
        self._ends: list[int] = []
        self.cells = 0  # In all the tables of one pass.
        for variable in rank:
            own = sorted(buckets[variable], key=lambda index: len(held[index]))
            scope = tuple(sorted({v for index in own for v in held[index]}, key=rank.__getitem__))
            self.cells += prod(sizes[v] for v in scope)
            self._steps.append(
                [(i, tuple(sizes[v] if v in held[i] else 1 for v in scope)) for i in own]
            )
            (buckets[scope[1]] if scope[1:] else self._ends).append(len(held))
            held.append(scope[1:])

    def _forward(self, tables: Sequence[Array]) -> list[Array]:
        values = [table.transpose(axes) for table, axes in zip(tables, self._axes, strict=True)]
        for (first, form), *others in self._steps:
            product = values[first].reshape(form)
            for index, shape in others:
                product = product * values[index].reshape(shape)
            values.append(product.sum(axis=0))
        return values

    def total(self, tables: Sequence[Array]) -> float:
        values = self._forward(tables)
        return prod(float(values[end]) for end in self._ends)

    def derivatives(self, tables: Sequence[Array]) -> tuple[float, list[Array]]:
        """The total, and its derivative by each cell of each table."""
        values = self._forward(tables)
        ends = {end: float(values[end]) for end in self._ends}
        slopes: dict[int, Array] = {
            end: np.array(prod(value for other, value in ends.items() if other != end))
            for end in ends
        }
        for made, step in reversed(list(enumerate(self._steps, len(tables)))):
            parts = [values[index].reshape(shape) for index, shape in step]
            before = [np.ones([len(parts[0])] + [1] * (parts[0].ndim - 1))]
            for part in parts[:-1]:
                before.append(before[-1] * part)
            after = slopes.pop(made)[None]
            for (index, shape), part in zip(step[::-1], parts[::-1], strict=True):
                spread = tuple(axis for axis, size in enumerate(shape) if size == 1)
                slopes[index] = (before.pop() * after).sum(axis=spread).reshape(values[index].shape)
                after = after * part if before else after
        back = [slopes[i].transpose(np.argsort(axes)) for i, axes in enumerate(self._axes)]
        return prod(ends.values()), back
