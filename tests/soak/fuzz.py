"""Gives each reader damaged copies of a good file. It must read or refuse each, and soon.

python -m tests.soak.fuzz [--minutes N] [--seed N]
"""

import argparse
import csv
import gzip
import io
import json
import random
import re
import tempfile
import time
import traceback
import warnings
import zipfile
from collections import Counter
from itertools import count
from pathlib import Path

from hyrisk.errors import InputError, collected_warnings
from tests.support.file_kinds import READERS, sample, workbook

_MOST_CPU_S = 5
_WORDS = [
    *["", " ", "0", "-1", "1e308", "-1e308", "1e-320", "1e999", "nan", "inf", "9" * 20, "9" * 5000],
    *["1,234", "1.2.3", "<", "<5", "5%", "(1)", "5 ft", "٣", "²", "n/a", "-", "#N/A", "Total"],
    *["true", "null", "[]", "{}", '""', "[[1]]", "[1, 2]", "{a = 1}", '"x"', '"\\ud800"', "12:00"],
    *["0000-00-00", "0001-01-01", "9999-12-31", "2025-02-30", "31/12/99", "99999", "1 Mai 20"],
    *["0001-01-01T00:00:00+14:00", "9999-12-31T23:59:59-12:00", "2025-10-26 02:30"],
    *["a " * 3000, "1" + " " * 9000 + "x", "1," * 2000, "(" * 3000, "0x" + "f" * 400],
]
_MARKS = [bytes([code]) for code in b"\0\n\r\t\"',;|#=.[]{}<>&\\\x1a\x80\xff"] + [b"\xef\xbb\xbf"]
_TOKEN = re.compile(rb'"[^"\n]*"|\[[^\[\]\n]*\]|[\w.:+-]+')


def damaged(content, rng):
    for _ in range(rng.choice((1, 1, 1, 2, 4))):
        at, lines = rng.randrange(len(content) + 1), content.splitlines(keepends=True) or [b""]
        tokens, line = list(_TOKEN.finditer(content)), rng.randrange(len(lines))
        match rng.randrange(10):
            case 0:
                content = content[:at] + content[at + rng.choice((1, 10, len(content))) :]
            case 1:
                content = content[:at] + rng.choice([*_MARKS, rng.randbytes(2)]) + content[at:]
            case 2:
                content = b"".join(lines[:line] + lines[line + 1 :])
            case 3:
                content = b"".join([*lines[:line], rng.choice(lines), *lines[line:]])
            case way if tokens:
                new = rng.choice(tokens)[0] if way < 6 else rng.choice(_WORDS).encode()
                start, end = rng.choice(tokens).span()
                content = content[:start] + new + content[end:]
    return content


def _damaged_workbook(content, rng):
    good = workbook(csv.reader(content.decode().splitlines()))
    if rng.random() < 0.2:
        return damaged(good, rng)
    source = zipfile.ZipFile(io.BytesIO(good))
    chosen = "xl/" + rng.choice(
        ("worksheets/sheet1.xml",) * 3 + ("sharedStrings.xml", "styles.xml", "workbook.xml")
    )
    with zipfile.ZipFile(result := io.BytesIO(), "w") as target:
        for name in source.namelist():
            part = source.read(name)
            target.writestr(name, damaged(part, rng) if name == chosen else part)
    return result.getvalue()


def attempt(name, seed, folder):
    """`read`, `refused`, or what went wrong. The file stays in the folder."""
    rng, path = random.Random(f"{name} {seed}"), folder / name
    form = rng.random()
    if name.endswith(".csv") and form < 0.03:
        path.write_bytes(_damaged_workbook(sample(name), rng))
    elif form > 0.98:
        path.write_bytes(damaged(gzip.compress(sample(name), mtime=0), rng))
    else:
        path.write_bytes(damaged(sample(name), rng))
    start_s, outcome = time.process_time(), "read"
    try:
        with collected_warnings(), warnings.catch_warnings():
            warnings.simplefilter("error", RuntimeWarning)
            READERS[name](path)
    except InputError as error:
        named = name in str(error) or str(error).startswith(("settings", "--"))
        outcome = "refused" if named else f"the file is not named: {str(error)[:200]}"
    except Exception as error:
        frames = [f for f in traceback.extract_tb(error.__traceback__) if "hyrisk" in f.filename]
        outcome = f"{Path(frames[-1].filename).name}:{frames[-1].lineno} {repr(error)[:200]}"
    return outcome if time.process_time() - start_s < _MOST_CPU_S else "it is slow"


def run(minutes, first_seed):
    outcomes, faults = Counter(), {}
    with tempfile.TemporaryDirectory() as folder:
        for name, read in READERS.items():  # So that no import is timed.
            (path := Path(folder, name)).write_bytes(sample(name))
            with collected_warnings():
                read(path)
        end_s = time.monotonic() + 60 * minutes
        for seed in count(first_seed):
            if time.monotonic() > end_s:
                break
            for name in READERS:
                if name == "network.bif" and seed % 50 != 1:  # pgmpy takes a second for each.
                    continue
                if (outcome := attempt(name, seed, Path(folder))) not in ("read", "refused"):
                    faults.setdefault(outcome[:40], f"{name}, seed {seed}: {outcome}")
                    outcome = "faulty"
                outcomes[outcome] += 1
    return {**outcomes, "faults": list(faults.values())}


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--minutes", type=float, default=5)
    parser.add_argument("--seed", type=int, default=0)
    given = parser.parse_args()
    print(json.dumps(found := run(given.minutes, given.seed), indent=1))
    raise SystemExit(bool(found["faults"]))
