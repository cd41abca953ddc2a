"""What the risk aggregator publishes."""

from typing import Literal

from hyrisk.events.results import DamageAssessed
from hyrisk.models.columns import Record


class Risk(Record):
    pof_per_damage_factor: float
    pof_per_year: float
    fatigue_level: Literal["screening", "crack"] | None = None
    wall_level: Literal["damage_factor", "features"] | None = None
    damage_area_m2: float
    injury_area_m2: float
    consequence_m2: float
    risk_m2_per_year: float
    matrix_cell: str
    risk_level: str
    repair_usd: float
    surroundings_usd: float | None
    production_usd: float | None
    injury_usd: float | None
    consequence_usd: float | None
    risk_usd_per_year: float | None
    cost_matrix_cell: str | None


class RiskAssessed(DamageAssessed):
    risk: Risk
