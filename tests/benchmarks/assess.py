"""`hyrisk assess` on 100,000 assets, against api581-engine in the same run.

The peer needs Python 3.12, and is installed in .peers/. PEER_PYTHON names the interpreter.
"""

import csv
import os
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from datetime import date
from pathlib import Path

import numpy as np

ROOT = Path(__file__).parents[2]
ASSETS, ROUNDS, PEER_COMPONENTS = 100_000, 5, 1000
DAY = date(2026, 1, 1)


def write_fleet(path, count):
    """A seeded fleet of pipes and vessels with every mechanism, and no overrides."""
    random = np.random.default_rng(0)

    def pick(*options):
        return random.choice(options, count)

    def day(first_year, years):
        return np.datetime64(f"{first_year}-01-01") + random.integers(0, 365 * years, count)

    diameter = pick(114.3, 219.1, 323.9, 406.4, 610, 914)
    pressure = random.uniform(2, 10, count).round(2)
    columns = {
        "id": [f"asset-{index}" for index in range(count)],
        "site": [f"site-{index // 50}" for index in range(count)],
        "kind": pick("pipe", "pipe", "pipe", "vessel"),
        "outer_diameter_mm": diameter,
        "wall_mm": (3 + diameter * pressure / random.uniform(250, 450, count)).round(1),
        "length_m": random.integers(3, 2000, count),
        "grade": pick("X52", "X60", "X65", "X70"),
        "yield_mpa": random.integers(400, 500, count),
        "tensile_mpa": random.integers(520, 620, count),
        "in_service": day(1980, 35),
        "wall_measured_on": day(2016, 9),
        "coating": pick("none", "medium", "high"),
        "climate": pick("severe", "marine", "temperate", "arid"),
        "confidence": pick("low", "medium", "high"),
        "corrosion_rate_mm_per_year": random.uniform(0, 0.1, count).round(3),
        "h2_fraction": pick(0, 0, 0.2, 1),
        "hydrogen_since": day(2020, 5),
        "pressure_mpa": pressure,
        "min_pressure_mpa": (0.6 * pressure).round(2),
        "max_pressure_mpa": (1.1 * pressure).round(2),
        "temperature_c": random.integers(0, 45, count),
        "management_score": random.integers(400, 900, count),
    }
    with path.open("w", newline="") as file:
        writer = csv.writer(file)
        writer.writerow(columns)
        writer.writerows(zip(*columns.values(), strict=True))


def peer_python():
    python = ROOT / ".peers" / "api581" / "bin" / "python"
    if not (python.parent / "installed").exists():
        pyenv = sorted(Path.home().glob(".pyenv/versions/3.1[23]*/bin/python"))
        options = [
            os.environ.get("PEER_PYTHON"),
            *pyenv,
            *map(shutil.which, ("python3.12", "python3.13")),
        ]
        if not (base := next(filter(None, options), None)):
            sys.exit("The peer needs Python 3.12 or later. Name one in PEER_PYTHON.")
        subprocess.run([base, "-m", "venv", python.parents[1]], check=True)
        subprocess.run([python, "-m", "pip", "install", "-q", "api581-engine==0.1.4"], check=True)
        (python.parent / "installed").touch()
    return python


def run_command(register, *options):
    """Seconds from start to exit, and peak memory in MB."""
    command = [Path(sys.executable).with_name("hyrisk"), "assess", register, "--on", str(DAY)]
    start = time.perf_counter()
    process = subprocess.Popen(
        [*command, *options], stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL
    )
    _, status, usage = os.wait4(process.pid, 0)
    if status:
        sys.exit("hyrisk assess failed")
    return time.perf_counter() - start, usage.ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)


def run_library(register):
    """The computation alone, which is what the peer is timed on."""
    code = (
        "import datetime, sys, time\n"
        "from hyrisk import assess, read_register\n"
        "fleet = read_register(sys.argv[1])\n"
        "start = time.perf_counter()\n"
        f"assess(fleet, {DAY!r})\n"
        "print(time.perf_counter() - start)"
    )
    return float(subprocess.check_output([sys.executable, "-c", code, register])), None


def main():
    peer = [peer_python(), Path(__file__).with_name("peer_api581.py"), str(PEER_COMPONENTS)]
    with tempfile.TemporaryDirectory() as folder:
        register = Path(folder) / "register.csv"
        write_fleet(register, ASSETS)
        cases = {
            "assess(), in memory": lambda: run_library(register),
            "hyrisk assess": lambda: run_command(register),
            "hyrisk assess --format json": lambda: run_command(register, "--format", "json"),
        }
        peer_rates, runs = [], {name: [] for name in cases}
        for _ in range(ROUNDS):
            peer_rates.append(float(subprocess.check_output(peer)))
            for name, run in cases.items():
                runs[name].append(run())
    peer_rate = statistics.median(peer_rates)
    print(f"{ASSETS:,} assets, medians of {ROUNDS} interleaved rounds")
    print(f"{'api581-engine, in memory':30}{'':9}{peer_rate:9,.0f} /s")
    for name, results in runs.items():
        seconds = statistics.median(result[0] for result in results)
        memory = f"{max(result[1] for result in results):7.0f} MB" if results[0][1] else ""
        rate = ASSETS / seconds
        print(f"{name:30}{seconds:7.2f} s{rate:9,.0f} /s{rate / peer_rate:6.0f} x the peer{memory}")


if __name__ == "__main__":
    main()
