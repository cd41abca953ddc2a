"""The credit that an inspection earns by its procedure, its crew and the day's weather."""

from collections.abc import Iterable, Mapping
from datetime import date
from functools import lru_cache
from typing import Any

from hyrisk.assessment.people.crews import crew_levels
from hyrisk.assessment.people.hra import UNCONFIRMED
from hyrisk.errors import InputError
from hyrisk.events.envelope import Event
from hyrisk.events.results import Credit, Findings
from hyrisk.models.choices import Choices
from hyrisk.models.procedure import Procedure
from hyrisk.models.survey import Visit
from hyrisk.models.task_inference import success_probability
from hyrisk.models.task_network import build, rewards_failure, unrecovered
from hyrisk.models.weather import QUANTITIES, STOP, Quantity, Reading, Weather, band

Peaks = dict[Quantity, float]  # The worst of each quantity that was read on one day.


def add_peaks(days: dict[date, Peaks], readings: Iterable[Reading]) -> None:
    """Days are in UTC."""
    for reading in readings:
        peaks = days.setdefault(reading.time.date(), {})
        for quantity in QUANTITIES:
            if (value := reading.value(quantity)) is not None:
                peaks[quantity] = max(value, peaks.get(quantity, 0))


def stoppages(peaks: Peaks, choices: Choices) -> dict[Quantity, bool]:
    """All that a credit takes from a day: what was read, and whether it would stop work."""
    return {quantity: band(quantity, value, choices) == STOP for quantity, value in peaks.items()}


def later(kept: Event[Any] | None, event: Event[Any]) -> Event[Any]:
    """Of two versions of a description, the one that stands."""
    return kept if kept and (kept.time, kept.identity) >= (event.time, event.identity) else event


def credit_for(
    visit: Visit, defined: Event[Procedure] | None, peaks: Peaks, choices: Choices
) -> Credit:
    about = f"The inspection of {visit.date}"
    if defined is None:
        flag = f"{about} earns no credit until its procedure, {visit.procedure!r}, is sent."
        return Credit(visit=visit, probability=0, flags=[flag])
    procedure = defined.data
    try:
        fair, adverse, figure = _successes(
            procedure.model_dump_json(), visit.crew, choices.model_dump_json()
        )
    except InputError as error:
        flag = f"{about} earns no credit: {error}."
        return Credit(visit=visit, probability=0, event=defined.id, flags=[flag])

    stops = stoppages(peaks, choices)
    counted = [quantity for quantity in QUANTITIES if quantity not in procedure.not_applicable]
    over = " and ".join(quantity for quantity in counted if stops.get(quantity))
    unread = " or ".join(quantity for quantity in counted if quantity not in stops)
    flags = []
    if visit.weather:
        chance, weather = float(visit.weather == "adverse"), f"{visit.weather} weather, as stated"
        if over and not chance:
            flags.append(f"{about} states fair weather, but that day's {over} passed the limit.")
    elif over:
        chance, weather = 1, f"{over} over the limit that day"
    elif unread:
        chance, weather = choices.unknown_weather_adverse_probability, "unknown weather"
        flags.append(
            f"{about} has no reading of {unread} for its day, so the weather is taken as adverse "
            f"with a probability of {chance:g}. Send the site's weather, or state the inspection's."
        )
    else:
        chance, weather = 0, "fair weather" if counted else "no weather applies"
    probability = chance * adverse + (1 - chance) * fair
    crew = f"the crew {visit.crew!r}" if visit.crew else "a crew as the procedure has it"
    said = (
        f"credit for the inspection of {visit.date}: {probability:.5g}, by the {figure} of "
        f"{visit.procedure!r}, with {crew} and {weather}"
    )
    assumed = [said] + [UNCONFIRMED] * bool(visit.crew and procedure.method == "petro-hra")
    return Credit(
        visit=visit, probability=probability, event=defined.id, assumed=assumed, flags=flags
    )


@lru_cache(maxsize=256)
def _successes(written: str, crew: str | None, assumed: str) -> tuple[float, float, str]:
    """In fair and in adverse weather. Tables by which a worse crew could do better are not used."""
    procedure, choices = (
        Procedure.model_validate_json(written),
        Choices.model_validate_json(assumed),
    )
    levels = crew_levels(procedure, crew) if crew else {}
    networks = [
        build(procedure, choices, levels, w) for w in (1, choices.adverse_weather_multiplier)
    ]
    by_links = procedure.credit == "links" and not any(map(rewards_failure, networks[0]))
    fair, adverse = (success_probability(n if by_links else unrecovered(n)) or 0 for n in networks)
    return fair, adverse, "links" if by_links else "strict figure"


class Circumstances:
    """All the procedures and weather of an assessment with no server."""

    def __init__(self) -> None:
        self._procedures: dict[str, Event[Procedure]] = {}
        self._days: dict[str, dict[date, Peaks]] = {}

    def add(self, event: Event[Procedure] | Event[Weather]) -> None:
        if isinstance(event.data, Weather):
            add_peaks(self._days.setdefault(event.key, {}), event.data.readings)
        else:
            self._procedures[event.key] = later(self._procedures.get(event.key), event)

    def credited(self, findings: Findings, choices: Choices) -> Findings:
        days: Mapping[date, Peaks] = self._days.get(findings.site or "", {})
        earned = tuple(
            credit_for(v, self._procedures.get(v.procedure), days.get(v.date, {}), choices)
            for v in findings.visits
        )
        return findings.model_copy(update={"credits": earned}) if earned else findings
