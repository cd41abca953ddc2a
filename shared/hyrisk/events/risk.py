"""What the risk aggregator publishes."""

from typing import Literal

from hyrisk.events.results import DamageAssessed
from hyrisk.models.asset import ConsequenceModel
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
    release_pressure_mpa: float | None = None  # At which the consequence was computed.
    consequence_model: ConsequenceModel = "api581"  # The one that was used.
    # By the physics model only: the parts of `consequence_m2`, and the farthest harm of any hole.
    jet_fire_m2: float | None = None
    flash_fire_m2: float | None = None
    explosion_m2: float | None = None
    rupture_m2: float | None = None
    harm_distance_m: float | None = None


class RiskAssessed(DamageAssessed):
    risk: Risk
