"""Answers questions on demand, from the facts behind the published plans."""

import asyncio
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Any, TypeVar

from fastapi import HTTPException
from pydantic import Field

from hyrisk.assessment.planning import answers
from hyrisk.assessment.planning.facts import Facts
from hyrisk.bus.ranking import Ranking
from hyrisk.bus.view import View
from hyrisk.errors import InputError
from hyrisk.events.corrosion import Survey
from hyrisk.models.costs import Cost
from hyrisk.models.questions import Selection, WhatIf
from hyrisk.settings import Settings
from hyrisk_services.gateway.latest import Latest, member_key

if TYPE_CHECKING:
    from hyrisk.learning.predictor import Predictor

T = TypeVar("T")
_CHUNK = 1000
_SLOTS = asyncio.Semaphore(2)


class Budget(Selection):
    yearly_budget_usd: float = Field(gt=0, le=1e13)
    years: int = Field(5, ge=1, le=20)
    costs: tuple[Cost, ...] = ()


async def computed(function: Callable[[], T]) -> T:
    """Away from the event loop, and only a few at a time, so that events keep flowing."""
    async with _SLOTS:
        return await asyncio.to_thread(function)


async def _survey_of(view: View[Latest], name: str) -> Survey | None:
    states = await view.states([member_key("surveys", name)])
    return states[0].survey if states else None


async def facts_of(view: View[Latest], names: Sequence[str], with_surveys: bool) -> Facts:
    parts = []
    for start in range(0, len(names), _CHUNK):
        states = await view.states(names[start : start + _CHUNK])
        plans, surveys = [state.event.data for state in states if state.event], {}
        for name in (plan.asset.id for plan in plans if with_surveys and plan.damage.corrosion):
            if not (survey := await _survey_of(view, name)):
                raise HTTPException(503, f"the pig run of {name!r} is being taken in. Ask again")
            surveys[name] = survey
        parts.append(Facts.of(plans, surveys))
    return Facts.joined(parts)


async def selected(view: View[Latest], selection: Selection) -> list[str]:
    """The ids, from the highest risk down unless they are named."""
    names = list(dict.fromkeys(selection.assets)) or await Ranking(view).page(0, 10**9)
    if selection.assets or selection.site is not None:
        sites = await view.sites(names)
        if unknown := [name for name in names if name not in sites]:
            raise InputError(f"there is no asset {unknown[0]!r}")
        names = [name for name in names if selection.site in (None, sites[name])]
        if not names:
            raise InputError(f"there is no such asset at the site {selection.site!r}")
    return names


async def _some(view: View[Latest], selection: Selection, with_surveys: bool) -> Facts:
    if not (names := await selected(view, selection)):
        raise InputError("there are no assets yet. Send a register first")
    return await facts_of(view, names, with_surveys)


def _predictor(settings: Settings) -> "Predictor":
    from hyrisk.learning.predictor import load_predictor

    return load_predictor(settings.faf_model)


async def plans(
    view: View[Latest], settings: Settings, names: list[str], remedies: bool
) -> list[dict[str, Any]]:
    if not names:
        return []
    facts, choices = await facts_of(view, names, remedies), settings.assumptions
    return await computed(
        lambda: answers.plan_objects(facts, choices, _predictor(settings) if remedies else None)
    )


async def what_if(
    view: View[Latest], settings: Settings, question: WhatIf, limit: int
) -> dict[str, Any]:
    facts, choices = await _some(view, question, bool(question.pressure_mpa)), settings.assumptions
    return await computed(
        lambda: answers.what_if(facts, question, _predictor(settings), choices, limit)
    )


async def budget(view: View[Latest], settings: Settings, given: Budget) -> dict[str, Any]:
    facts = await _some(view, given, with_surveys=False)

    def answer() -> dict[str, Any]:
        from hyrisk.assessment.planning.budget import plan_budget

        money = given.yearly_budget_usd, given.years, given.costs
        return plan_budget(facts, *money, settings.assumptions)

    return await computed(answer)


async def report(view: View[Latest], settings: Settings, selection: Selection, kind: str) -> bytes:
    facts = await _some(view, selection, with_surveys=True)

    def answer() -> bytes:
        from hyrisk.exports.report import Report

        sources = ["The running system's latest results"]
        made = Report(facts, sources, _predictor(settings), settings.assumptions)
        return made.html() if kind == "html" else made.workbook()

    return await computed(answer)
