from collections.abc import Sequence
from datetime import date
from functools import partial
from typing import Any

from pydantic import BaseModel

from hyrisk.assessment.corrosion.stage import assess_corrosion, needs_fit
from hyrisk.bus.service import Outcome, Result, Service
from hyrisk.events.corrosion import CorrosionAssessed, Fitted, Survey, Surveyed
from hyrisk.events.envelope import Event, record_digest
from hyrisk.events.results import DateReached
from hyrisk.models.choices import Choices
from hyrisk.settings import Settings
from hyrisk_services.corrosion_bayes_updater.fitter import Fitter


class State(BaseModel):
    survey: Survey | None = None
    fitted: Fitted | None = None


def build(settings: Settings) -> Service[State]:
    choices = settings.assumptions
    return Service(
        "corrosion-bayes-updater",
        (Surveyed, DateReached),
        State,
        partial(step, choices),
        choices.fingerprint,
        work=Fitter(choices, settings.fit_niceness).fit,
    )


def step(
    choices: Choices, states: dict[str, State], events: Sequence[Event[Any]], today: date | None
) -> Outcome[State]:
    """Answers at once with the fit that it has, and again when the one that it asks for is done."""
    for event in events:
        state = states.setdefault(event.key, State())
        if isinstance(event.data, Surveyed):
            state.survey = event.data.survey
        elif state.survey and not needs_fit(state.survey, event.data):
            state.fitted = _or_last_good(event.data, state.fitted)
    outcome = Outcome(states)
    for name, state in states.items():
        survey = state.survey
        due = survey.fit if survey and needs_fit(survey, state.fitted) else None
        outcome.jobs[name] = due.model_dump_json().encode() if due else None
        if today and survey:
            corrosion = assess_corrosion(survey, state.fitted, today, choices)
            assessed = CorrosionAssessed(survey_digest=record_digest(survey), corrosion=corrosion)
            outcome.results.append(Result(name, assessed))
    return outcome


def _or_last_good(fitted: Fitted, before: Fitted | None) -> Fitted:
    """A sampler that ended without any answer leaves the last rates standing."""
    if fitted.growth or fitted.depth or not before:
        return fitted
    return fitted.model_copy(update={"growth": (*before.growth, None), "depth": before.depth})
