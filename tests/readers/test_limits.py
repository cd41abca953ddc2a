"""Files past each limit. They are read by one process, under a cap on its memory."""

import gzip
import io
import json
import os
import struct
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest

from tests.support.file_kinds import sample, workbook

MIB = 2**20
HEADER = "age_years,depth_mm\n"
ROWS = [["age_years", "depth_mm"], [10, 1]]
READ_ALL = """
import json, pathlib, resource, sys
from hyrisk.errors import InputError
from tests.support.file_kinds import READERS
if sys.platform == "linux":
    resource.setrlimit(resource.RLIMIT_AS, (2**30, 2**30))
messages = {}
for path in pathlib.Path(sys.argv[1]).glob("*/*"):
    try:
        READERS[path.name](path)
    except InputError as error:
        messages[path.parent.name] = str(error)
print(json.dumps(messages))
"""


def claiming(size, content):
    """A workbook whose list of contents gives the sheet that size."""
    at = content.rindex(b"xl/worksheets/sheet1.xml") - 22
    return content[:at] + struct.pack("<I", size) + content[at + 4 :]


def far_cell(row, column):
    return workbook(ROWS, lambda book, sheet: sheet.write(row, column, "x"))


def repeated_cells():
    """An OpenDocument sheet of a few hundred bytes."""
    with zipfile.ZipFile(content := io.BytesIO(), "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", "<manifest:manifest/>")
        archive.writestr(
            "content.xml",
            '<table:table table:name="a"><table:table-row table:number-rows-repeated="90000">'
            '<table:table-cell table:number-columns-repeated="1000" office:value-type="float" '
            'office:value="1"/></table:table-row></table:table>',
        )
    return content.getvalue()


def wide_network():
    names = [f"v{n}" for n in range(30)]
    nodes = "".join(f"variable {n} {{\ntype discrete [ 2 ] {{ a, b }};\n}}\n" for n in names)
    return f"{nodes}probability ( v0 | {', '.join(names[1:])} ) {{\n}}\n"


CASES = {
    "large": ("depths.csv", lambda: 3000 * MIB, "is more than the limit of 256 MiB"),
    "gzip": ("ndbc.txt", lambda: gzip.compress(bytes(MIB)) * 5000, "unpacks to more than"),
    "unpacked": ("depths.csv", lambda: claiming(4000 * MIB, workbook(ROWS)), "limit of 512 MiB"),
    "understated": ("depths.csv", lambda: claiming(100, workbook(ROWS)), "Bad CRC"),
    "farthest": ("depths.csv", lambda: far_cell(1_048_575, 16_383), "stray cell"),
    "far": ("depths.csv", lambda: far_cell(1_048_575, 19), "row 1,048,576 and column 20"),
    "repeated": ("depths.csv", repeated_cells, "stray cell"),
    "lines": ("depths.csv", lambda: HEADER + "\n" * 10_000_000, "10,000,000 lines"),
    "line": ("depths.csv", lambda: HEADER + "," * 1_000_001, "line 2: it is longer than"),
    "columns": ("depths.csv", lambda: HEADER + "1," * 1001, "row 2: it has more than the limit"),
    "cells": ("depths.csv", lambda: HEADER + ("," * 10**5 + "\n") * 501, "50,000,000 cells"),
    "value": ("depths.csv", lambda: HEADER + "1," + "x" * 1001, "1,000 characters"),
    "document": ("aet.toml", lambda: 9 * MIB, "limit of 8 MiB"),
    "lists": ("mapping.toml", lambda: "a = " + "[" * 10**5, "100 levels"),
    "tables": ("aet.toml", lambda: "a = " + "{a = " * 101 + "1" + "}" * 101, "100 levels"),
    "keys": ("station-trailer.toml", lambda: "a." * 10**6 + "a = 1", "100 levels"),
    "json": ("events.jsonl", lambda: "[" * 10**6, "recursion limit"),
    "prior": ("prior.json", lambda: "[" * 10**6, "recursion limit"),
    "reply": ("open-meteo.json", lambda: '{"a":' * 10**6, "recursion limit"),
    "values": ("events.jsonl", lambda: "[" + "[]," * 10**7, "20,000,000 values"),
    "xml": ("network.xmlbif", lambda: "<a>" * 10**6, "100 levels"),
    "entity": ("network.xmlbif", lambda: '<!DOCTYPE a [<!ENTITY b "c">]><a/>', "an entity"),
    "table": ("network.bif", wide_network, "lacks most of its values"),
    "cut": ("network.bif", lambda: sample("network.bif")[:-10], "cut short"),
}


@pytest.fixture(scope="module")
def messages(tmp_path_factory):
    folder = tmp_path_factory.mktemp("limits")
    for case, (name, make, _) in CASES.items():
        (folder / case).mkdir()
        with (folder / case / name).open("wb") as file:
            if isinstance(content := make(), int):
                file.truncate(content)
            else:
                file.write(content if isinstance(content, bytes) else content.encode())
    done = subprocess.run(
        [sys.executable, "-c", READ_ALL, folder],
        cwd=Path(__file__).parents[2],
        env=os.environ | {"OPENBLAS_NUM_THREADS": "1"},
        stdout=subprocess.PIPE,
        timeout=120,
        check=True,
    )
    return json.loads(done.stdout)


@pytest.mark.parametrize("case", CASES)
def test_the_refusal_names_the_file_and_the_limit(messages, case):
    name, _, words = CASES[case]
    assert name in messages[case]
    assert words in messages[case]
