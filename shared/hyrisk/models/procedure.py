"""A procedure as its file describes it: steps, the tasks that need them, and common factors."""

from collections import Counter
from graphlib import CycleError, TopologicalSorter
from typing import Annotated, Literal, Self

from pydantic import Field, StringConstraints, model_validator

from hyrisk.models.asset import Name
from hyrisk.models.columns import Record
from hyrisk.models.human_error import Level, Method, Probability, multiplier
from hyrisk.models.weather import Quantity

OUTCOME = "outcome"  # The id of the node for the whole procedure.
Id = Annotated[str, StringConstraints(strip_whitespace=True, pattern=r"^[^\x00-\x1f\x7f=]{1,60}$")]


class Step(Record):
    """A sub-task. Its factors scale `hep`, if that is given, or else the nominal probability."""

    id: Id
    title: Name | None = None
    hep: Probability | None = None
    nominal_hep: Probability | None = None
    factors: dict[str, Level] | None = None

    @model_validator(mode="after")
    def _is_quantified(self) -> Self:
        if self.hep is None and self.nominal_hep is None and self.factors is None:
            raise ValueError("give its hep or its factors. `factors = {}` means all nominal")
        if self.hep is not None and self.nominal_hep is not None:
            raise ValueError("give hep or nominal_hep, not both")
        return self


class Gate(Record):
    """How failures of what it needs make it fail. With no `links` or `table`, any one does."""

    needs: tuple[Id, ...] = ()
    gate: Literal["strict", "noisy-or", "table"] | None = None
    links: Probability | tuple[Probability, ...] | None = None
    leak: Probability = 0
    # The chance of failure in each case. The first is all done, and the last need changes fastest.
    table: tuple[Probability, ...] | None = Field(None, max_length=2**12)

    @property
    def kind(self) -> str:
        return "table" if self.table else "strict" if self.links is None else "noisy-or"

    @model_validator(mode="after")
    def _is_whole(self) -> Self:
        count = len(self.needs)
        if len(set(self.needs)) < count:
            raise ValueError(f"it needs {Counter(self.needs).most_common(1)[0][0]!r} twice")
        if self.table is not None and self.links is not None:
            raise ValueError("give links or a table, not both")
        if self.gate not in (None, self.kind):
            wants = {"strict": "takes no links or table", "noisy-or": "needs links"}
            raise ValueError(f"a {self.gate} gate {wants.get(self.gate, 'needs a table')}")
        if self.leak and self.kind != "noisy-or":
            raise ValueError("only a gate with links can have a leak")
        if isinstance(self.links, tuple) and len(self.links) != count:
            raise ValueError(f"there are {len(self.links)} links for {count} needs")
        if self.table is not None and (len(self.table) != 2**count or not count):
            raise ValueError(f"a table for {count} needs has {2**count} values")
        return self


class Task(Gate):
    id: Id
    title: Name | None = None
    needs: tuple[Id, ...] = Field(min_length=1)


class Common(Record):
    """A factor whose level is uncertain, but the same for all its steps."""

    id: Id
    title: Name | None = None
    factor: str
    levels: dict[str, Probability]
    steps: tuple[Id, ...] | None = Field(None, min_length=1)  # By default, all.

    @model_validator(mode="after")
    def _sums_to_one(self) -> Self:
        if abs((total := sum(self.levels.values())) - 1) > 1e-6:
            raise ValueError(f"the probabilities of its levels add up to {total:g}, not 1")
        return self


class Procedure(Record):
    title: Name | None = None
    note: str | None = Field(None, max_length=2000)  # Is shown with every result.
    method: Method = "petro-hra"
    credit: Literal["strict", "links"] = "strict"  # The figure that an inspection earns.
    not_applicable: tuple[Quantity, ...] = ()
    factors: dict[str, Level] = Field(default_factory=dict)  # For steps that do not name them.
    crews: dict[Name, dict[str, Level]] = Field(default_factory=dict)
    common: tuple[Common, ...] = ()
    steps: tuple[Step, ...] = Field(min_length=1, max_length=2000)
    tasks: tuple[Task, ...] = Field((), max_length=1000)
    outcome: Gate = Gate()

    @property
    def final_needs(self) -> tuple[str, ...]:
        """By default the outcome needs each task that no other does, or with none, each step."""
        needed = {name for task in self.tasks for name in task.needs}
        parts = self.tasks or self.steps
        return self.outcome.needs or tuple(part.id for part in parts if part.id not in needed)

    @model_validator(mode="after")
    def _is_a_network(self) -> Self:
        parts = [part.id for kind in (self.steps, self.tasks) for part in kind]
        [(name, count)] = Counter([OUTCOME, *parts, *(c.id for c in self.common)]).most_common(1)
        if count > 1:
            raise ValueError(f"the id {name!r} is {'reserved' if name == OUTCOME else 'repeated'}")
        needs = {task.id: task.needs for task in self.tasks} | {OUTCOME: self.final_needs}
        for name, needed in needs.items():
            if unknown := set(needed).difference(parts):
                raise ValueError(f"{name!r} needs {min(unknown)!r}, which is no step or task")
        try:
            TopologicalSorter(needs).prepare()
        except CycleError as error:
            path = " needs ".join(map(repr, reversed(error.args[1])))
            raise ValueError(f"the tasks form a cycle: {path}") from None
        if idle := set(parts).difference(*needs.values()):
            raise ValueError(f"nothing needs {min(idle)!r}, so its failure would not count")
        return self

    @model_validator(mode="after")
    def _has_known_levels(self) -> Self:
        named: list[tuple[str, str, Level]] = [("factors", *pair) for pair in self.factors.items()]
        for name, levels in self.crews.items():
            named += [(f"crew {name!r}", *pair) for pair in levels.items()]
        for step in self.steps:
            named += [(f"step {step.id!r}", *pair) for pair in (step.factors or {}).items()]
        taken = {(s.id, factor) for s in self.steps for factor in self.factors | (s.factors or {})}
        ids = [step.id for step in self.steps]
        for common in self.common:
            place = f"common {common.id!r}"
            named += [(place, common.factor, level) for level in common.levels]
            if unknown := set(common.steps or ()).difference(ids):
                raise ValueError(f"{place}: {min(unknown)!r} is not a step")
            own = {(name, common.factor) for name in common.steps or ids}
            if twice := own & taken:
                raise ValueError(f"{place}: step {min(twice)[0]!r} has its {common.factor} already")
            taken |= own
        for place, factor, level in named:
            try:
                multiplier(self.method, factor, level)
            except ValueError as error:
                raise ValueError(f"{place}: {error}") from None
        return self
