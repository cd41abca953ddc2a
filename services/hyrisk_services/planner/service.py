from collections.abc import Sequence
from datetime import date
from functools import partial

from hyrisk.assessment.payloads import cases_of
from hyrisk.assessment.plan import make_plan
from hyrisk.bus.service import NoState, Outcome, Result, Service, latest
from hyrisk.events.envelope import Event
from hyrisk.events.plan import PlanMade
from hyrisk.events.results import Damage
from hyrisk.events.risk import Risk, RiskAssessed
from hyrisk.models.asset import Asset
from hyrisk.models.choices import Choices
from hyrisk.models.columns import Columns
from hyrisk.settings import Settings


def build(settings: Settings) -> Service[NoState]:
    return Service("planner", (RiskAssessed,), NoState, partial(step, settings.assumptions))


def step(
    choices: Choices,
    states: dict[str, NoState],
    events: Sequence[Event[RiskAssessed]],
    today: date | None,
) -> Outcome[NoState]:
    if not (given := latest(events)):
        return Outcome()
    plan = make_plan(
        Columns.of(Asset, [item.asset for item in given]),
        Columns.of(Damage, [item.damage for item in given]),
        cases_of(given),
        Columns.of(Risk, [item.risk for item in given]),
        choices,
    )
    return Outcome(
        results=[
            Result(item.asset.id, PlanMade(**vars(item), plan=row))
            for item, row in zip(given, plan.rows(), strict=True)
        ]
    )
