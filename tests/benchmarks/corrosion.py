"""A warm update, a long listing from file to dig list, and a forecast of line B's fifth year."""

import os
import subprocess
import sys
import tempfile
import time
import warnings
from pathlib import Path

import numpy as np

from hyrisk import Choices
from hyrisk.assessment.corrosion import survey
from hyrisk.assessment.corrosion.rates import estimate_rates
from hyrisk.inference.fitting import fit_growth
from hyrisk.readers.layout import Layout
from hyrisk_services.cli import listings
from tests.support.cases import FIELD_DATA
from tests.support.fleet import result
from tests.support.pig_runs import FIRST, SECOND, YEARS, Line

CHOICES = Choices()
PIPE = ("--outer-diameter", "600 mm", "--wall", "10 mm", "--smys", "450 MPa", "--mop", "7 MPa")


def warm_update():
    print("Two runs of 10,000 features to an asset's risk, with alignment and all three fits")
    for seed, name in enumerate(("cold, with compiling", "warm", "warm", "warm")):
        line = Line(4000, 10_000, seed)
        runs = line.run(FIRST), line.run(SECOND, grown_mm=line.random.exponential(0.5, 10_000))
        start = time.perf_counter()
        rate = result(*runs)["corrosion"]["rate_mm_per_year"]
        print(f"  {name:24}{time.perf_counter() - start:6.1f} s   {rate:.3f} mm a year, of 0.1")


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
