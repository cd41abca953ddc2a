"""How figures and keywords read to a person."""

from collections.abc import Mapping
from datetime import datetime
from typing import Any

_URGENT = {
    "immediate_repair": "Now: repair",
    "open_cracks": "Now: cracks",
    "target_exceeded": "Now: past target",
    "beyond_horizon": "Beyond the horizon",
}


def figure(value: float | None, form: str = "") -> str:
    """By default, three digits or the whole number."""
    if value is None:
        return "?"
    return format(value, form or (",.0f" if abs(value) >= 100 else ".3g"))


def chance(value: float | None) -> str:
    return figure(value, ".2e") if value else figure(value)


def assessed(value: float | None) -> str:
    """A risk, which is 0 only where no mechanism is active."""
    return figure(value) if value else "not assessed"


def words(keyword: str | None) -> str:
    return (keyword or "none").replace("_", " ")


def due(asset: Mapping[str, Any]) -> str:
    if asset["due_reason"] == "beyond_horizon" and not asset["pof_per_year"]:
        return "unknown"
    return _URGENT.get(asset["due_reason"]) or str(asset["inspection_due"])


def moment(time: datetime | str | None) -> str:
    return str(time)[:16].replace("T", " ") if time else "never"


def task_title(task: Mapping[str, Any]) -> str:
    if task["effectiveness"]:
        return f"inspect for {words(task['mechanism'])}, grade {task['effectiveness']}"
    titles = {"inspect": "pig run", "dig": "digs", "size_crack": "size cracks"}
    return titles.get(task["kind"], task["kind"])


def remedy_cells(remedy: Mapping[str, Any]) -> list[str]:
    """What is lowered, from and to; the flow and storage lost; and the work that it needs."""
    share = remedy["lever"] == "h2_fraction"
    values = (remedy[key] for key in ("present", "value"))
    return [
        "hydrogen share" if share else remedy["lever"].removesuffix("_mpa"),
        *(f"{100 * value:.4g}%" if share else f"{value:.4g} MPa" for value in values),
        f"{remedy['flow_capacity_lost_fraction']:.0%}",
        figure(remedy["storage_lost_mwh"]),
        "; ".join(map(task_title, remedy["tasks"])) or "no other work",
    ]


def safe_pressure(dig: Mapping[str, Any]) -> str:
    """Rounded down."""
    return figure(dig["safe_pressure_mpa"] and int(100 * dig["safe_pressure_mpa"]) / 100, ".2f")


def given(value: Any) -> str:
    """An input as its owner would write it. A blank is empty."""
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, list | tuple):
        return ", ".join(map(given, value))
    if isinstance(value, dict):
        return ", ".join(f"{name}: {given(item)}" for name, item in value.items())
    return f"{value:.10g}" if isinstance(value, float) else "" if value is None else str(value)
