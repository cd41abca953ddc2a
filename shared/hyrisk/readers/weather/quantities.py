"""The units of wind, waves and rain, and what a gap in a source means."""

from collections.abc import Mapping, Sequence
from datetime import UTC, datetime
from itertools import pairwise
from statistics import median

from hyrisk.errors import InputError
from hyrisk.models.weather import FIELDS, MOST, Quantity, Reading, join
from hyrisk.readers.units import QUANTITY, size_in

Values = Sequence[float | None]
ALMOST = 0.9  # Of a usual step, since a logger's times are a few seconds off.
_UNITS = {"wind": "m/s", "wave": "m", "rain": "mm/h"}
_EXAMPLES = {"wind": "m/s, kn, km/h or mph", "wave": "m, cm or ft", "rain": "mm/h or in/h"}


def unit_size(quantity: Quantity, unit: str) -> float | None:
    """In m/s, m or mm/h."""
    return size_in(unit, _UNITS[quantity])


def depth_size_mm(unit: str) -> float | None:
    return size_in(unit, "mm")


def unit_advice(quantity: Quantity) -> str:
    return f"a unit such as {_EXAMPLES[quantity]}"


def checked(quantity: Quantity, value: float) -> float:
    """Rounded to 12 digits, so that a converted value stays on a limit."""
    if not 0 <= value <= MOST[quantity]:
        raise ValueError(f"{FIELDS[quantity]} is {value:g}, and must be 0 to {MOST[quantity]}")
    return float(f"{value:.12g}")


def parse_weather_quantity(quantity: Quantity, text: str) -> float:
    """A number with its unit, such as `12 kn`."""
    match = QUANTITY.fullmatch(text)
    try:
        if not match or not (size := unit_size(quantity, match[2])):
            raise ValueError(f"{text!r} is not a number with {unit_advice(quantity)}")
        return checked(quantity, float(match[1]) * size)
    except ValueError as error:
        raise InputError(f"--{quantity}: {error}") from None


def usual_step_s(seconds: Sequence[float]) -> float | None:
    steps = [b - a for a, b in pairwise(sorted(set(seconds)))]
    return median(steps) if steps else None


def readings_of(seconds: Sequence[float], columns: Mapping[Quantity, Values]) -> list[Reading]:
    """A blank is lost where its column was due a value, by the usual time between its values.

    So a buoy's hourly waves stand through the ten-minute rows between them.
    """
    order = sorted(range(len(seconds)), key=seconds.__getitem__)
    lost: list[list[Quantity]] = [[] for _ in order]
    for quantity, values in columns.items():
        step_s = usual_step_s([seconds[row] for row in order if values[row] is not None]) or 0
        due_s = None
        for row in order:
            if values[row] is not None:
                due_s = seconds[row] + ALMOST * step_s
            elif due_s is None or seconds[row] >= due_s:
                lost[row].append(quantity)
    return join(
        Reading(
            time=datetime.fromtimestamp(seconds[row], UTC),
            lost=lost[row],
            **{FIELDS[quantity]: values[row] for quantity, values in columns.items()},
        )
        for row in order
    )
