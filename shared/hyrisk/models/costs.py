"""What an owner pays for an inspection."""

from collections.abc import Sequence
from typing import Literal

import numpy as np
from pydantic import Field

from hyrisk.models.choices import Choices
from hyrisk.models.columns import Columns, Record
from hyrisk.models.tables import Array

_MECHANISMS = ("external_corrosion", "thinning", "embrittlement")
_GRADES = ("C", "B", "A")


class Cost(Record):
    """A blank stands for every asset, mechanism or grade."""

    asset: str | None = None
    mechanism: Literal["external_corrosion", "thinning", "embrittlement"] | None = None
    effectiveness: Literal["A", "B", "C"] | None = None
    cost_usd: float = Field(gt=0, le=1e12)


def inspection_costs(
    fleet: Columns, given: Sequence[Cost], choices: Choices
) -> tuple[Array, Array]:
    """By asset, mechanism and grade from C to A; and which of them are the placeholders.

    A row that names the asset beats one that does not, and then the more specific row wins.
    """
    length_m = np.nan_to_num(fleet.length_m)[:, None]
    by_grade = (choices.inspection_cost_usd + length_m * choices.inspection_cost_usd_per_m)[:, ::-1]
    costs = np.repeat(by_grade[:, None], len(_MECHANISMS), axis=1)
    assumed = np.ones(costs.shape, dtype=bool)
    rows = {name: row for row, name in enumerate(fleet.id)} if given else {}
    every = slice(None)
    for cost in sorted(given, key=lambda c: [*map(bool, (c.asset, c.mechanism, c.effectiveness))]):
        if cost.asset is None or cost.asset in rows:
            place = (
                rows[cost.asset] if cost.asset else every,
                _MECHANISMS.index(cost.mechanism) if cost.mechanism else every,
                _GRADES.index(cost.effectiveness) if cost.effectiveness else every,
            )
            costs[place], assumed[place] = cost.cost_usd, False
    return costs, assumed
