"""hyrisk cycles"""

from collections import Counter
from pathlib import Path

from hyrisk.errors import warn
from hyrisk_services.cli import options
from hyrisk_services.cli.output import figure, note_columns, print_csv, print_json, print_table


def cycles(
    file: Path,
    unit: options.PressureUnit = None,
    time_zone: options.TimeZone = None,
    keep_zeros: options.KeepZeros = False,
    top: options.Top = 15,
    output: options.Format = "table",
    *,
    reading: options.Reading,
) -> None:
    """Count the cycles of a pressure record by rainflow, and find its frequencies."""
    import numpy as np

    from hyrisk.assessment.fatigue.counter import CycleCounter, describe_faults, usable
    from hyrisk.assessment.fatigue.packed import Series
    from hyrisk.models.columns import Columns
    from hyrisk.models.frequencies import spectral_peaks
    from hyrisk.readers.pressure import open_pressure, parse_pressure
    from hyrisk.settings import load_settings

    choices = load_settings().assumptions
    layout = reading.layout()
    table = open_pressure(file, layout, unit)
    times, pressures = parse_pressure(table, time_zone)
    timed = times is not None or "elapsed_s" in table
    if times is None:
        times = table.read("elapsed_s") if timed else 60.0 * np.arange(len(table))
        table.refuse(np.isnan(times), "elapsed_s", "it is blank")
    note_columns(table)
    if not timed:
        warn("with no times, the rows count in their order, and the frequencies are unknown")

    faults: Counter[str] = Counter()
    samples = usable(Series(times=times, values=pressures), faults)
    counted = CycleCounter.new(keep_zeros).feed(samples, choices, faults, last=True)
    for text in describe_faults(faults):
        warn(text)
    range_mpa, peak_mpa, count = counted.cycles
    sizes = np.column_stack([-range_mpa, peak_mpa - range_mpa / 2]).round(12)
    distinct, group = np.unique(sizes, axis=0, return_inverse=True)
    totals = np.bincount(group.ravel(), count)
    rows = Columns(range_mpa=-distinct[:, 0], mean_mpa=distinct[:, 1], count=totals).rows()
    peaks = spectral_peaks(counted.samples.times, counted.samples.values) if timed else []

    if output == "json":
        summary = {
            "format_version": 1,
            "samples": len(table),
            "faults": dict(+faults),
            "frequencies": [peak._asdict() for peak in peaks],
        }
        print_json(summary, "cycles", [rows])
    elif output == "csv":
        print_csv(("range_mpa", "mean_mpa", "count"), [rows])
    else:
        print_table(
            (">range MPa", ">mean MPa", ">count"),
            ([figure(value, ".5g") for value in row.values()] for row in rows[:top]),
        )
        print(f"\nCycles: {count.sum():,.1f}, the largest first. Pressures are gauge.")
        if peaks:
            print()
            print_table(
                (">frequency Hz", ">period h", ">range MPa"),
                ((f"{hz:.3g}", figure(1 / hz / 3600), figure(size)) for hz, size in peaks),
            )
