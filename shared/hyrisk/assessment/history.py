"""An asset's pig runs and inspections. What they add up to does not depend on their order."""

from collections import defaultdict
from typing import Any

from pydantic import BaseModel

from hyrisk.assessment.pig_run import summarise_run
from hyrisk.events.envelope import Event
from hyrisk.events.inputs import Withdrawal
from hyrisk.events.results import Findings, RunSummary
from hyrisk.models.choices import Choices
from hyrisk.models.columns import Columns
from hyrisk.models.survey import Inspection, PigRun


class History(BaseModel):
    runs: list[Event[PigRun]] = []
    inspections: list[Event[Inspection]] = []
    withdrawals: list[Event[Withdrawal]] = []

    def add(self, event: Event[Any]) -> None:
        match event.data:
            case PigRun():
                self.runs.append(event)
            case Inspection():
                self.inspections.append(event)
            case Withdrawal():
                self.withdrawals.append(event)

    def findings(self, fleet: Columns, row: int, choices: Choices) -> Findings:
        """For a row of a completed fleet. A record that was sent twice counts once."""
        words = sorted(self.withdrawals, key=lambda event: (event.time, event.id))
        undone = {event.data.event_id: event.data.undo for event in words}
        withdrawn = {name for name, undo in undone.items() if not undo}
        copies: dict[tuple[object, ...], list[RunSummary]] = defaultdict(list)
        for run in self.runs:
            if run.id not in withdrawn:
                clean = not run.data.features  # Two clean runs look alike, and are still two.
                listing = (run.data.features, run.data.welds, clean and run.data.date)
                copies[listing].append(summarise_run(run, fleet, row, choices))
        inspections: dict[Inspection, str] = {}
        for event in sorted(self.inspections, key=lambda event: (event.data.date, event.id)):
            if event.id not in withdrawn:
                inspections.setdefault(event.data, event.id)
        known = {event.id for event in self.runs} | {event.id for event in self.inspections}
        summaries = [run for same in copies.values() for run in _once(same)]
        return Findings(
            runs=tuple(sorted(summaries, key=lambda summary: (summary.date, summary.event))),
            inspections=tuple((name, record) for record, name in inspections.items()),
            withdrawn=tuple(sorted(withdrawn & known)),
        )


def _once(copies: list[RunSummary]) -> list[RunSummary]:
    """One listing counts as one run, with the earliest stated date and the worst grade.

    Nothing tells which of two dates is right, so the later stands too, without any credit.
    """
    dated = [run for run in copies if not run.date_assumed]
    ordered = sorted(
        dated or copies, key=lambda run: (run.date, -ord(run.effectiveness), run.event)
    )
    first, last = ordered[0], ordered[-1]
    if not dated or (first.date, first.effectiveness) == (last.date, last.effectiveness):
        return [first]
    flag = (
        f"One listing came with two dates or grades, as {first.event} and {last.event}. "
        "The worse counts. Withdraw the wrong one."
    )
    first = first.model_copy(update={"flags": (*first.flags, flag)})
    later = last.model_copy(update={"effectiveness": "E", "flags": (*last.flags, flag)})
    return [first] if first.date == last.date else [first, later]
