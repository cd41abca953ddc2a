"""Where inspection cannot meet a target: the pressure, swing or hydrogen share that would."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from hyrisk.assessment.defaults import complete
from hyrisk.assessment.planning.choice import choose, holds_unaided, plan_of
from hyrisk.assessment.planning.facts import Facts
from hyrisk.assessment.planning.scenario import Operation, reassess
from hyrisk.assessment.planning.work import plan_work
from hyrisk.learning.predictor import Predictor
from hyrisk.models import capacity
from hyrisk.models.choices import Choices
from hyrisk.models.columns import Columns
from hyrisk.models.planning import highest_passing
from hyrisk.models.tables import Array

# The share of its present value under which a lever is not lowered.
_LEAST = {"pressure_mpa": 0.05, "swing_mpa": 0.02, "h2_fraction": 0}
_WORTHWHILE = 1.05  # A remedy that also needs work must allow so much more than one without.


def find_remedies(
    facts: Facts, predictor: Predictor, choices: Choices
) -> list[list[dict[str, Any]]]:
    """For each asset, as docs/planning.md describes them. Each was assessed in full, and passed."""
    found: list[list[dict[str, Any]]] = [[] for _ in range(len(facts))]
    now = Operation.of(facts, choices)
    tests: dict[bool, Callable[[Facts], Array]] = {
        False: lambda tried: holds_unaided(tried, choices),
        True: lambda tried: choose(tried, choices).meets_target,
    }

    def attempt(lever: str, rows: Array, values: Array) -> Facts:
        old = Operation(*np.array(now)[:, rows])
        return reassess(facts.take(rows), old, old.changed(**{lever: values}), predictor, choices)

    for lever, top in now._asdict().items():
        if not len(rows := np.flatnonzero(top > 1e-6)):
            continue
        trying, unaided = partial(attempt, lever, rows), np.full(len(rows), np.nan)
        for with_work, test in tests.items():
            values = highest_passing(
                lambda values: test(trying(values)),  # noqa: B023
                top[rows],
                _LEAST[lever] * top[rows],
            )
            useful, unaided = ~np.isnan(values) & ~(values <= _WORTHWHILE * unaided), values
            if useful.any():
                own = rows[useful]
                tried = attempt(lever, own, values[useful])
                told = _describe(facts.take(own), tried, choices).replace(
                    value=values[useful], present=top[own]
                )
                for row, remedy in zip(own.tolist(), told.rows(), strict=True):
                    remedy["tasks"] = remedy["tasks"] if with_work else []
                    remedy["risk_m2_per_year"] = remedy.pop("risks")[with_work]
                    found[row].append({"lever": lever, **remedy})
    return found


def _describe(before: Facts, after: Facts, choices: Choices) -> Columns:
    plan = plan_of(after, choices)
    work = plan_work(after, plan, choices)
    fleet = complete(before.register, choices)
    old, new = (Operation.of(facts, choices) for facts in (before, after))
    flows, stores = [], []
    # A smaller swing lifts the usual pressure, but the top one, which sets the flow, is the same.
    for way, facts in ((old, before), (new, after)):
        top_mpa = complete(facts.register, choices).max_pressure_mpa
        gas = way.h2_fraction, fleet.fluid
        flows.append(capacity.relative_energy_flow(top_mpa, *gas))
        stores.append(
            capacity.line_pack_mwh(way.swing_mpa, fleet.volume_m3, fleet.temperature_c, *gas)
        )
    return Columns(
        flow_capacity_lost_fraction=1 - flows[1] / flows[0],
        storage_lost_mwh=stores[0] - stores[1],
        register=np.array(register_changes(before.register, after.register)),
        tasks=work.tasks,
        risks=np.column_stack([work.risk_without_m2_per_year, work.risk_with_m2_per_year]),
    )


def register_changes(before: Columns, after: Columns) -> list[dict[str, Any]]:
    """For each asset, the columns that differ, with their new values."""
    names = [name for name in vars(after) if after[name] is not before[name]]
    return [
        {name: value for name, value in new.items() if value != old[name]}
        for old, new in zip(before.only(*names).rows(), after.only(*names).rows(), strict=True)
    ]
