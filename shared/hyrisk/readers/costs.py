"""Reads a table of inspection costs."""

from pathlib import Path

from hyrisk.models.columns import Columns
from hyrisk.models.costs import Cost
from hyrisk.readers.layout import Layout
from hyrisk.readers.register import ASSET_ALIASES, MECHANISM_SYNONYMS
from hyrisk.readers.schema import columns_of
from hyrisk.readers.table import Table

_COLUMNS = columns_of(
    Cost,
    {"asset": (*ASSET_ALIASES, "id"), "effectiveness": ("grade",), "cost_usd": ("price",)},
    {"mechanism": {word: name for word, name in MECHANISM_SYNONYMS.items() if name != "fatigue"}},
)


def read_costs(path: Path, layout: Layout | None = None) -> tuple[Table, list[Cost]]:
    table = Table(path, _COLUMNS, layout)
    costs = [Cost(**row) for row in Columns(**{n: table.read(n) for n in _COLUMNS}).rows()]
    seen: dict[tuple[str | None, ...], float] = {}
    for row, cost in enumerate(costs):
        key = (cost.asset, cost.mechanism, cost.effectiveness)
        if seen.setdefault(key, cost.cost_usd) != cost.cost_usd:
            raise table.error(
                row, "cost_usd", "an earlier row gives another cost for the same work"
            )
    return table, costs
