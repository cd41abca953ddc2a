"""A warm update, a long listing from file to dig list, and a forecast of line B's fifth year."""

import os
import subprocess
import sys
import tempfile
import time
import warnings
from datetime import date
from pathlib import Path

import numpy as np

from hyrisk import Choices
from hyrisk.assessment.corrosion import survey
from hyrisk.assessment.corrosion.rates import estimate_rates
from hyrisk.assessment.corrosion.stage import assess_corrosion
from hyrisk.assessment.defaults import complete
from hyrisk.assessment.history import History
from hyrisk.inference.fitting import fit_all, fit_growth
from hyrisk.models.asset import Asset
from hyrisk.models.columns import Columns
from hyrisk.readers.layout import Layout
from hyrisk_services.cli import listings
from tests.support.cases import FIELD_DATA
from tests.support.fleet import DAY, pipe
from tests.support.pig_runs import FIRST, SECOND, YEARS, Line

CHOICES = Choices()
PIPE = ("--outer-diameter", "600 mm", "--wall", "10 mm", "--smys", "450 MPa", "--mop", "7 MPa")


def warm_update():
    """The first line's figures include compiling, and are left out."""
    print("10,000 features a run, in seconds: the first two runs, and the update for a third")
    for seed in range(4):
        line, fleet = Line(4000, 10_000, seed), complete(Columns.of(Asset, [pipe()]), CHOICES)
        growth_mm, history, row = line.random.exponential(0.5, 10_000), History(), []
        history.add(line.run(FIRST))
        for day, times in ((SECOND, 1), (date(2025, 1, 1), 2)):
            history.add(line.run(day, grown_mm=times * growth_mm))
            start = time.perf_counter()
            _, surveyed = history.review(fleet, 0, DAY, CHOICES)
            aligned = time.perf_counter()
            found = assess_corrosion(surveyed, fit_all(surveyed.fit, CHOICES), DAY, CHOICES)
            row.append(f"align {aligned - start:.1f}, update {time.perf_counter() - aligned:4.1f}")
        if seed:
            print(f"  {row[0]};  {row[1]}.  {found.rate_mm_per_year:.3f} mm a year, of 0.1")


def run_command(*arguments):
    command, start = Path(sys.executable).with_name("hyrisk"), time.perf_counter()
    quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    _, status, usage = os.wait4(subprocess.Popen([command, *arguments], **quiet).pid, 0)
    assert status == 0
    return time.perf_counter() - start, usage.ru_maxrss / 1024


def long_listings():
    print("`hyrisk align OLD NEW` and then `hyrisk ili NEW`, each from start to exit")
    with tempfile.TemporaryDirectory() as name:
        for count in (1000, 25_000, 50_000, 100_000):
            line = Line(count // 3, count)
            old = line.write(Path(name) / "old.csv")
            new = line.write(Path(name) / "new.csv", grown_mm=0.5, stretch=1.002)
            both = np.array([run_command("align", old, new), run_command("ili", new, *PIPE)])
            print(f"  {count:9,} features{both[:, 0].sum():7.1f} s{both[:, 1].max():6.0f} MB")
        seconds, megabytes = run_command(
            "ili", new, *PIPE, "--previous", old, "--years", f"{YEARS}"
        )
        print(f"  The last as one command, with compiling and the fit: {seconds:.1f} s, ", end="")
        print(f"{megabytes:.0f} MB")


def line_b():
    paths = [FIELD_DATA / "ili" / f"line-b-year-{year}.csv" for year in (1, 3, 5)]
    if not all(path.exists() for path in paths):
        print("Line B is not ours to ship. Set FIELD_DATA to a folder that has it.")
        return
    warnings.simplefilter("ignore", UserWarning)
    one, three, five = (listings.load(path, Layout(), {}, FIRST).entry for path in paths)
    three.follow(one)
    five.follow(three)
    fit = fit_growth(survey.matched_pairs(three, 2, CHOICES), CHOICES)
    rates = estimate_rates(survey.pits(three, CHOICES, 2), fit, None, None, CHOICES).pits
    early, late = (e.alignment.pairs.take(~e.alignment.pairs.doubtful) for e in (three, five))
    middle, i, j = np.intersect1d(early.new, late.old, return_indices=True)
    first_mm, third_mm, fifth_mm = (
        (entry.features.depth_fraction * entry.features.wall_mm)[rows]
        for entry, rows in ((one, early.old[i]), (three, middle), (five, late.new[j]))
    )
    print(f"Line B's year 5 from its years 1 and 3, on {len(middle):,} features, in mm")
    print(f"  {'':16}{'RMS error':>10}{'mean error':>12}{'too shallow':>13}")
    for name, forecast_mm in {
        "HyRisk": third_mm + 2 * rates.rate_mm_per_year[middle],
        "no growth": third_mm,
        "straight line": 2 * third_mm - first_mm,
    }.items():
        errors = forecast_mm - fifth_mm
        figures = f"{np.sqrt(np.mean(errors**2)):10.3f}{errors.mean():+12.3f}"
        print(f"  {name:16}{figures}{np.mean(errors < -1e-6):13.0%}")


if __name__ == "__main__":
    long_listings()  # First, since a child's peak memory starts at its parent's.
    warm_update()
    line_b()
