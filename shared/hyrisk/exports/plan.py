"""The plan as CSV, a workbook or a calendar, from the objects that `plan` prints."""

from collections.abc import Mapping, Sequence
from datetime import UTC, date, datetime, timedelta
from typing import Any

from hyrisk.events.envelope import digest
from hyrisk.exports.ranking import without_false_comfort
from hyrisk.exports.sheets import Sheet, as_csv, as_workbook
from hyrisk.exports.words import task_title

Plans = Sequence[Mapping[str, Any]]
MEDIA_TYPES = {
    "csv": "text/csv",
    "xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
    "ics": "text/calendar",
}
_TASK = ("by", "kind", "mechanism", "effectiveness", "technique", "why")
_ASSET = (
    *("risk_m2_per_year", "plan_date", "risk_without_m2_per_year", "risk_with_m2_per_year"),
    *("meets_target", "holds_until", "verdict", "flags"),
)
_REMEDY = ("lever", "present", "value", "needs_work", "risk_m2_per_year")
_LOSSES = ("flow_capacity_lost_fraction", "storage_lost_mwh")
_DIG = ("dig_by", "joint", "from_m", "to_m", "features", "deepest_fraction", "immediate")


def task_sheet(plans: Plans) -> Sheet:
    """A row a task, and one for each asset that has none."""
    rows = [
        {**without_false_comfort(plan), **task, "format_version": 1}
        for plan in plans
        for task in plan["tasks"] or [{}]
    ]
    return Sheet(("id", "site", *_TASK, *_ASSET, "format_version"), rows)


def plan_sheets(plans: Plans) -> dict[str, Sheet]:
    remedies = [
        {"id": plan["id"], "needs_work": bool(remedy["tasks"]), **remedy}
        for plan in plans
        for remedy in plan["remedies"] or ()
    ]
    digs = [{"id": plan["id"], **dig} for plan in plans for dig in plan["digs"]]
    return {
        "Plan": task_sheet(plans),
        "Remedies": Sheet(("id", *_REMEDY, *_LOSSES), remedies),
        "Digs": Sheet(("id", *_DIG, "pof_per_year", "safe_pressure_mpa"), digs),
    }


def calendar(plans: Plans) -> bytes:
    """An entry keeps its id when its date moves, so that importing again updates it."""
    from icalendar import Calendar, Event

    found, now = Calendar(), datetime.now(UTC)
    found.add("prodid", "-//HyRisk//Plan, format 1//EN")
    found.add("version", "2.0")

    def add(plan: Mapping[str, Any], key: str, day: date, title: str, text: str) -> None:
        entry = Event()
        entry.add("uid", digest(f"{plan['id']}\t{key}") + "@hyrisk")
        entry.add("dtstamp", now)
        entry.add("dtstart", day)
        entry.add("dtend", day + timedelta(1))
        entry.add("summary", f"{plan['id']}: {title}")
        entry.add("location", plan["site"])
        entry.add("description", f"{text}\n{plan['verdict']}")
        found.add_component(entry)

    for plan in plans:
        for task in plan["tasks"]:
            key = f"{task['kind']} {task['mechanism']} {bool(task['effectiveness'])}"
            add(plan, key, task["by"], task_title(task), f"{task['technique']}.\n{task['why']}")
        for number, dig in enumerate(plan["digs"], 1):
            text = f"Deepest: {dig['deepest_fraction']:.0%} of the wall."
            place = f"feature {number}, which has no place"
            if dig["from_m"] is not None:
                place, text = f"at {dig['from_m']:.2f} m", f"From {dig['from_m']:.2f} m. {text}"
            place = f"joint {dig['joint']}" if dig["joint"] else place
            add(plan, f"dig {place}", dig["dig_by"], f"dig {place}", text)
        if not plan["meets_target"]:
            day = plan["holds_until"] or plan["inspection_due"] or plan["plan_date"]
            add(plan, "remedy", day, "inspection does not meet the target", "See its remedies.")
    return found.to_ical()


def export_plan(plans: Plans, kind: str) -> bytes:
    """`kind` is one of `MEDIA_TYPES`."""
    if kind == "ics":
        return calendar(plans)
    return as_csv(task_sheet(plans)) if kind == "csv" else as_workbook(plan_sheets(plans))
