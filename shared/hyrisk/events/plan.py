"""What the planner publishes."""

import datetime as dt
from typing import Literal

from hyrisk.events.risk import RiskAssessed
from hyrisk.models.asset import Mechanism
from hyrisk.models.columns import Record


class Plan(Record):
    inspection_due: dt.date | None
    due_reason: Literal[
        "immediate_repair", "open_cracks", "target_exceeded", "target_reached", "beyond_horizon"
    ]
    due_target: Literal["target_df", "target_pof_per_year", "target_risk_m2_per_year"] | None
    driver: Mechanism | None


class PlanMade(RiskAssessed):
    plan: Plan
