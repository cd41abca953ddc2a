from collections.abc import Sequence
from datetime import date
from functools import partial

from hyrisk.assessment.planning.choice import plan_of
from hyrisk.assessment.planning.facts import Facts
from hyrisk.assessment.planning.work import plan_work
from hyrisk.bus.service import NoState, Outcome, Result, Service, latest
from hyrisk.events.envelope import Event
from hyrisk.events.plan import PlanMade
from hyrisk.events.risk import RiskAssessed
from hyrisk.models.choices import Choices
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
    facts = Facts.of(given)
    plan = plan_of(facts, choices)
    rows = zip(given, plan.rows(), plan_work(facts, plan, choices).rows(), strict=True)
    return Outcome(
        results=[
            Result(item.asset.id, PlanMade(**vars(item), plan=dates, work=work))
            for item, dates, work in rows
        ]
    )
