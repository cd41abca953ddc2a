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


class Task(Record):
    kind: Literal["inspect", "dig", "repair", "size_crack"]
    mechanism: Mechanism
    technique: str
    effectiveness: Literal["A", "B", "C"] | None = None
    by: dt.date
    why: str


class Work(Record):
    """The figures are for the plan date. With the work, its inspections find nothing new."""

    plan_date: dt.date
    tasks: tuple[Task, ...]
    pof_without: float
    pof_with: float
    risk_without_m2_per_year: float
    risk_with_m2_per_year: float
    meets_target: bool
    holds_until: dt.date | None  # If it does not: when a target is reached in spite of the work.
    digs_by: dt.date | None = None  # The line reaches a target then, unless all its digs are done.
    verdict: str


class PlanMade(RiskAssessed):
    plan: Plan
    work: Work
