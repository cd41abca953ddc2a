"""hyrisk bunkering"""

from datetime import UTC, datetime
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from hyrisk.errors import InputError, warn
from hyrisk_services.cli import options
from hyrisk_services.cli.basis_output import print_basis
from hyrisk_services.cli.output import figure, note_columns, print_csv, print_json, print_table
from hyrisk_services.cli.weather import Place

if TYPE_CHECKING:
    from hyrisk.events.people import BunkeringAssessed

_Value = Annotated[
    str | None, typer.Option(metavar="Q", help="With its unit. It overrules --weather.")
]
_COLUMNS = (
    *("file", "buri", "buri_equipment", "advice", "reason", "buri_is_upper_bound", "buri_calm"),
    *("buri_worst", "weather_factor", "trucks", "duration_hours", "best_spare"),
)


def bunkering(
    setups: Annotated[list[Path], typer.Argument(metavar="SETUP...")],
    wind: _Value = None,
    wave: _Value = None,
    rain: _Value = None,
    weather: Annotated[
        list[Path] | None, typer.Option(help="Readings or a forecast. Repeat it to join sources.")
    ] = None,
    at: Annotated[
        str | None,
        typer.Option(
            metavar="TIME", help="An ISO time, or the `first` or `last` row's. [default: now]"
        ),
    ] = None,
    windows: Annotated[int, typer.Option(min=1, help="How many windows to list.")] = 5,
    place: Place = None,
    time_zone: options.TimeZone = None,
    output: options.Format = "table",
    *,
    reading: options.Reading,
) -> None:
    """The chance that a fuel transfer succeeds, and whether to go. Give several to compare."""
    from hyrisk.assessment.people.bunkering import assess_bunkering
    from hyrisk.assessment.people.conditions import condition, conditions_at
    from hyrisk.models.weather import QUANTITIES, join
    from hyrisk.readers.documents import read_setup
    from hyrisk.readers.weather import read_weather
    from hyrisk.readers.weather.quantities import parse_weather_quantity
    from hyrisk.settings import load_settings

    choices, layout = load_settings().assumptions, reading.layout()
    sources = [read_weather(f, layout, time_zone, place, note_columns) for f in weather or ()]
    rows = join(row for source in sources for row in source)
    now = _moment(at, [row.time for row in rows])
    past = [[row for row in source if row.time <= now] for source in sources]
    conditions = conditions_at(past, now, choices)
    if not at and rows and rows[-1].time < now and any(c.state == "stale" for c in conditions):
        warn("the weather lies in the past. To judge it as it was, give --at first, last or a time")
    for index, (quantity, text) in enumerate(zip(QUANTITIES, (wind, wave, rain), strict=True)):
        if text is not None:
            value = parse_weather_quantity(quantity, text)
            conditions[index] = condition(quantity, value, None, choices)
    forecast, found = [row for row in rows if row.time > now], []
    for path in setups:
        site, setup = read_setup(path)
        assessed = assess_bunkering(
            setup, conditions, forecast, now, choices, what_if=not weather, windows=windows
        )
        found.append((path, assessed.model_copy(update={"site": site})))

    objects = [
        {"file": str(path), "best_spare": result.spares[0].id if result.spares else None}
        | result.model_dump(mode="json")
        for path, result in found
    ]
    if output == "json":
        print_json(
            {"format_version": 1, **objects[0], **({"setups": objects} if found[1:] else {})}
        )
    elif output == "csv":
        print_csv(_COLUMNS, [objects])
    elif found[1:]:
        _compare(found)
    else:
        _explain(found[0][1], has_forecast=bool(forecast))


def _moment(at: str | None, times: list[datetime]) -> datetime:
    if at is None:
        return datetime.now(UTC)
    if not times:
        raise InputError("--at needs --weather")
    if at in ("first", "last"):
        return times[0 if at == "first" else -1]
    try:
        time = datetime.fromisoformat(at)
        return time.astimezone(UTC) if time.tzinfo else time.replace(tzinfo=UTC)
    except (ValueError, OverflowError):
        raise InputError(f"--at: {at!r} is not a time such as 2026-03-04T12:00Z") from None


def _index(result: "BunkeringAssessed", value: float | None) -> str:
    return "at most " * result.buri_is_upper_bound + figure(value, ".5f")


def _compare(found: list[tuple[Path, "BunkeringAssessed"]]) -> None:
    print_table(
        ("Set-up", ">Trucks", ">Hours", ">BURI", ">Equipment", ">Calm", "Advice", "Best spare"),
        (
            (
                str(path),
                str(r.trucks),
                f"{r.duration_hours:g}",
                _index(r, r.buri),
                _index(r, r.buri_equipment),
                f"{r.buri_calm:.5f}",
                r.advice,
                r.spares[0].id if r.spares else "",
            )
            for path, r in sorted(
                found, key=lambda pair: (-(pair[1].buri or 0), -pair[1].buri_calm)
            )
        ),
    )
    said = (text for _, r in found for text in (f"{r.advice}: {r.reason}", *r.basis["flags"]))
    print("", *dict.fromkeys(said), sep="\n")


def _explain(r: "BunkeringAssessed", has_forecast: bool) -> None:
    from hyrisk.models.weather import KNOT_M_S

    print(f"{r.title or r.name or 'Transfer'}: {r.duration_hours:g} h, trucks: {r.trucks}")
    print(f"Advice: {r.advice} ({r.reason})")
    print(f"BURI: {_index(r, r.buri)}. Of the equipment alone: {_index(r, r.buri_equipment)}")
    print(f"From {r.buri_calm:.5f} in calm weather to {r.buri_worst:.5f} at the limits.\n")
    print_table(
        ("Item", "Kind", ">In use", ">Spares", ">Failure", ">Share", "Title"),
        (
            (
                *(
                    item.id,
                    item.kind,
                    str(item.in_use),
                    "" if item.spares is None else str(item.spares),
                ),
                *(f"{item.failure_probability:.2e}", f"{item.share:.1%}", item.title or ""),
            )
            for item in r.items
        ),
    )
    if r.spares:
        print()
        print_table(
            ("Best spares", ">To add", ">BURI then", ">Gain a spare", "Title"),
            (
                (s.id, str(s.added), f"{s.buri:.5f}", f"{s.gain_per_spare:.2e}", s.title or "")
                for s in r.spares[:3]
            ),
        )
    if r.windows:
        print()
        print_table(
            (
                "Start from, UTC",
                "Start by",
                "Over by",
                ">BURI",
                ">Wind kn",
                ">Waves m",
                ">Rain mm/h",
            ),
            (
                (
                    *(f"{time:%Y-%m-%d %H:%M}" for time in (w.start, w.latest_start, w.end)),
                    f"{w.buri:.5f}",
                    figure(w.wind_m_s and w.wind_m_s / KNOT_M_S, ".1f"),
                    *(figure(w.wave_m, ".2f"), figure(w.rain_mm_h, ".1f")),
                )
                for w in r.windows
            ),
        )
    elif has_forecast:
        print("\nNo window in the forecast has all its weather known and within the limits.")
    print_basis(r.basis)
