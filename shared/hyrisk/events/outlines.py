"""The few fields of an asset's results that most services need.

A result is checked whole by the service that makes it. Reading all of its 4 kB again would be most
of the work of one that only looks at a date. A test holds each outline to its `whole`.
"""

import datetime as dt
from typing import Any, ClassVar

from msgspec import NODEFAULT, Raw, Struct, defstruct

from hyrisk.events.corrosion import Corrosion, Dig
from hyrisk.events.fatigue import CrackState, LoadSummary
from hyrisk.events.plan import Plan, PlanMade
from hyrisk.events.results import Damage, DamageAssessed, Findings, WallCase
from hyrisk.events.risk import Risk, RiskAssessed
from hyrisk.events.text import NOTHING
from hyrisk.models.asset import Asset, FafClass
from hyrisk.models.columns import Record
from hyrisk.models.survey import Inspection


class Outline(Struct, frozen=True, gc=False):
    whole: ClassVar[type[Record]]


def _of_all_fields(model: type[Record]) -> Any:
    fields = [
        (name, field.annotation, NODEFAULT if field.is_required() else field.default)
        for name, field in model.model_fields.items()
    ]
    own = {"whole": model}
    return defstruct(model.__name__, fields, bases=(Outline,), namespace=own, kw_only=True)


class _Inspection(Outline, frozen=True):
    whole = Inspection
    crack_depth_mm: float | None = None
    procedure: str | None = None


class FindingsOutline(Outline, frozen=True):
    whole = Findings
    inspections: tuple[tuple[str, _Inspection], ...] = ()


class LoadOutline(Outline, frozen=True):
    whole = LoadSummary
    last_sample: dt.datetime | None
    pressure_mpa: float | None


class _Crack(Outline, frozen=True):
    whole = CrackState
    remaining_life_years: float | None
    pof_ahead: tuple[float, ...]


class DigOutline(Outline, frozen=True):
    whole = Dig
    joint: str | None
    from_m: float | None
    immediate: bool


class _Corrosion(Outline, frozen=True):
    whole = Corrosion
    fitting: bool
    surprise: bool
    pof_ahead: tuple[float, ...]
    digs: tuple[DigOutline, ...]


class Factors(Outline, frozen=True):
    whole = Damage
    site: str
    assessed_on: dt.date
    faf_class: FafClass | None
    external_corrosion: float
    thinning: float
    fatigue: float
    embrittlement: float
    total: float
    immediate_repair: bool
    open_cracks: bool
    load: LoadOutline | None = None
    crack: _Crack | None = None
    corrosion: _Corrosion | None = None


class RiskFigures(Outline, frozen=True):
    whole = Risk
    pof_per_damage_factor: float
    pof_per_year: float
    consequence_m2: float
    risk_m2_per_year: float
    matrix_cell: str
    release_pressure_mpa: float | None = None


class _Plan(Outline, frozen=True):
    whole = Plan
    inspection_due: dt.date | None
    due_reason: str
    due_target: str | None
    driver: str | None


class DamageOutline(Outline, frozen=True):
    whole = DamageAssessed
    asset: Raw
    damage: Factors


class RiskOutline(Outline, frozen=True):
    whole = RiskAssessed
    register_event: str | None
    damage: Factors
    risk: RiskFigures


_Asset, _Damage = _of_all_fields(Asset), _of_all_fields(Damage)
_WallCase, _Risk = _of_all_fields(WallCase), _of_all_fields(Risk)


class RiskFields(Outline, frozen=True):
    """Nearly all of it, for the planner. Structs are read in a third of the time of records."""

    whole = RiskAssessed
    asset: _Asset  # type: ignore[valid-type]
    damage: _Damage  # type: ignore[valid-type]
    wall_cases: tuple[_WallCase, ...]  # type: ignore[valid-type]
    risk: _Risk  # type: ignore[valid-type]
    findings: Raw = NOTHING


class PlanOutline(Outline, frozen=True):
    whole = PlanMade
    damage: Factors
    risk: RiskFigures
    plan: _Plan
