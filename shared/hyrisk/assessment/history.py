"""An asset's pig runs and inspections. What they add up to does not depend on their order."""

from typing import Any

from pydantic import BaseModel

from hyrisk.assessment.pig_run import summarise_run
from hyrisk.events.envelope import Event
from hyrisk.events.inputs import Withdrawal
from hyrisk.events.results import Findings
from hyrisk.models.choices import Choices
from hyrisk.models.columns import Columns
from hyrisk.models.survey import Inspection, PigRun


class History(BaseModel):
    runs: list[Event[PigRun]] = []
    inspections: list[Event[Inspection]] = []
    withdrawn: list[str] = []

    def add(self, event: Event[Any]) -> None:
        match event.data:
            case PigRun():
                self.runs.append(event)
            case Inspection():
                self.inspections.append(event)
            case Withdrawal():
                self.withdrawn.append(event.data.event_id)

    def findings(self, fleet: Columns, row: int, choices: Choices) -> Findings:
        """For a row of a completed fleet. A record that was sent twice counts once."""
        # Of two dates for one listing, a stated one is preferred, and then the earlier.
        runs: dict[tuple[object, ...], Event[PigRun]] = {}
        for run in sorted(self.runs, key=_run_order):
            if run.id not in self.withdrawn:
                clean = not run.data.features  # Two clean runs look alike, and are still two.
                runs.setdefault((run.data.features, run.data.welds, clean and run.data.date), run)
        inspections: dict[Inspection, str] = {}
        for event in sorted(self.inspections, key=lambda event: (event.data.date, event.id)):
            if event.id not in self.withdrawn:
                inspections.setdefault(event.data, event.id)
        summaries = [summarise_run(run, fleet, row, choices) for run in runs.values()]
        return Findings(
            runs=tuple(sorted(summaries, key=lambda summary: (summary.date, summary.event))),
            inspections=tuple((name, record) for record, name in inspections.items()),
        )


def _run_order(event: Event[PigRun]) -> tuple[object, ...]:
    return event.data.date is None, event.data.date or event.time.date(), event.id
