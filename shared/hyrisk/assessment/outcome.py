"""The finished assessment, and the object that `assess` prints and the API serves for an asset."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from functools import lru_cache
from typing import Any

import numpy as np

from hyrisk.events.corrosion import Corrosion
from hyrisk.events.fatigue import CrackState
from hyrisk.events.plan import Plan, PlanMade
from hyrisk.events.results import Damage
from hyrisk.events.risk import Risk
from hyrisk.models.asset import MECHANISMS
from hyrisk.models.columns import Columns, column, objects
from hyrisk.models.tables import Array

_EFFECTS = ("jet_fire_m2", "flash_fire_m2", "explosion_m2", "rupture_m2", "harm_distance_m")
_NEEDS_A_MECHANISM = re.compile("^pof_(per_year|with)|^risk_|matrix_cell$")
_COSTS = ("repair_usd", "surroundings_usd", "production_usd", "injury_usd")


@dataclass(frozen=True)
class Assessment:
    """The fields of `Damage`, `Risk` and `Plan` as columns, with a row an asset."""

    damage: Columns
    risk: Columns
    plan: Columns

    @classmethod
    def of(cls, plans: Sequence[PlanMade]) -> "Assessment":
        return cls(
            Columns.of(Damage, [made.damage for made in plans]),
            Columns.of(Risk, [made.risk for made in plans]),
            Columns.of(Plan, [made.plan for made in plans]),
        )

    def __len__(self) -> int:
        return len(self.damage)

    def take(self, rows: Array | slice) -> "Assessment":
        return Assessment(self.damage.take(rows), self.risk.take(rows), self.plan.take(rows))

    def assets(self) -> list[dict[str, Any]]:
        """Plain JSON values, as docs/results.md describes them. Treat them as read-only."""
        d, r, p = self.damage, blank_if_unassessed(self.risk, self.risk), self.plan
        return Columns(
            **vars(d.only("id", "site")),
            assessed_on=_iso(d.assessed_on),
            damage_factors=objects(d.only(*MECHANISMS, "total").rows()),
            **vars(d.only("faf_class", "faf_source", "faf_probabilities", "delta_k_mpa_sqrt_m")),
            faf_out_of_range=objects([*(names or ())] for names in d.faf_out_of_range.tolist()),
            fatigue_level=r.fatigue_level,
            load=objects(load and load.model_dump(mode="json") for load in d.load.tolist()),
            crack=objects(crack and _curve(crack) for crack in d.crack.tolist()),
            embrittlement_class=d.embrittlement_class,
            **vars(r.only("pof_per_year", "consequence_m2", "risk_m2_per_year")),
            **vars(r.only("matrix_cell", "risk_level", "consequence_model")),
            effects=_parts(r, "harm_distance_m", _EFFECTS),
            **vars(r.only("consequence_usd", "risk_usd_per_year", "cost_matrix_cell")),
            costs=_parts(r, "consequence_usd", _COSTS),
            inspection_due=_iso(p.inspection_due),
            **vars(p.only("due_reason", "due_target", "driver")),
            immediate_repair=d.immediate_repair,
            pig_run=objects(
                run and run.model_dump(mode="json", exclude={"assumed", "flags"})
                for run in d.pig_run
            ),
            wall_level=r.wall_level,
            corrosion=objects(found and _curve(found) for found in d.corrosion.tolist()),
            basis=d.basis,
        ).rows()


def blank_if_unassessed(found: Columns, risk: Columns) -> Columns:
    """With no active mechanism the risk is unknown, and a 0 would read as safe."""
    if not (idle := risk.pof_per_year == 0).any():
        return found
    own = {name: values for name, values in vars(found).items() if _NEEDS_A_MECHANISM.search(name)}
    return found.replace(**{n: np.where(idle, column([None], v.dtype), v) for n, v in own.items()})


def _curve(found: CrackState | Corrosion) -> dict[str, Any]:
    inner = {"assessed_on", "years_ahead", "pof_ahead", "earlier_rate_mm_per_year", "flags"}
    inner |= {"depth_ahead_mm", "after_digs", "fitted"}
    return {**found.model_dump(mode="json", exclude=inner), "pof_per_year": found.pof_ahead[0]}


def _parts(risk: Columns, whole: str, names: Sequence[str]) -> Array:
    """An object of these columns for each asset that has the `whole`."""
    known = ~np.isnan(risk[whole])
    parts = np.full(len(risk), None)
    parts[known] = objects(risk.only(*names).take(known).rows())
    return parts


def _iso(days: Array) -> Array:
    return objects(map(_iso_text, days.tolist()))


@lru_cache(maxsize=50_000)
def _iso_text(day: date | None) -> str | None:
    return day.isoformat() if day else None
