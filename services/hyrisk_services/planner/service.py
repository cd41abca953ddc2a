from collections.abc import Sequence
from datetime import date
from functools import partial
from typing import Any

from hyrisk.assessment.planning.choice import plan_of
from hyrisk.assessment.planning.facts import Facts
from hyrisk.assessment.planning.work import plan_work
from hyrisk.bus.service import NoState, Outcome, Result, Service, Written, latest
from hyrisk.events.envelope import Event
from hyrisk.events.outlines import RiskFields
from hyrisk.events.plan import Plan, PlanMade, Work
from hyrisk.events.published import payload_text
from hyrisk.events.text import with_fields
from hyrisk.models.choices import Choices
from hyrisk.settings import Settings


def build(settings: Settings) -> Service[NoState]:
    own = partial(step, settings.assumptions)
    return Service("planner", (RiskFields,), NoState, own, is_quick=True)


def step(
    choices: Choices,
    states: dict[str, NoState],
    events: Sequence[Event[Any]],
    today: date | None,
) -> Outcome[NoState]:
    if not (given := latest(events)):
        return Outcome()
    facts = Facts.of([event.data for event in given])
    plan = plan_of(facts, choices)
    rows = zip(given, plan.rows(), plan_work(facts, plan, choices).rows(), strict=True)
    results = []
    for event, dates, work in rows:
        made = {"plan": Plan.model_validate(dates), "work": Work.model_validate(work)}
        text = with_fields(payload_text(event), **made)
        results.append(Result(event.key, Written(PlanMade, text)))
    return Outcome(results=results)
