"""Every kind of file that the product reads: a sample of it, and its reader."""

import io
import os
from datetime import date
from pathlib import Path
from unittest.mock import patch

import xlsxwriter

from hyrisk.readers import costs, depths, documents, fatigue_cases, networks, release_cases, station
from hyrisk.readers.layout import Layout, read_layout
from hyrisk.settings import load_settings
from hyrisk.uploads import Upload

_ROOT = Path(__file__).parents[2]
_FOLDERS = (_ROOT / "tests/readers/samples", _ROOT / "services/hyrisk_services/examples")


def _sent(kind, **options):
    def read(path):
        events = Upload(path, Layout(), **options).events(kind)
        return [(event.subject, event.data.model_dump(mode="json")) for event in events]

    return read


def _cases(reader):
    return lambda path: reader(path)[1].rows()


def _network(path):
    nodes = networks.read_network(path)
    return [(node.id, node.kind, node.parents, node.states, node.table.tolist()) for node in nodes]


def _settings(path):
    with patch.dict(os.environ, HYRISK_CONFIG=str(path)):
        return load_settings().model_dump(mode="json")


_DAY = date(2025, 10, 1)
READERS = {
    "register.csv": _sent("register"),
    "pig-run.csv": _sent("ili", asset="a", day=_DAY),
    "inspections.csv": _sent("inspection"),
    "excavations.csv": _sent("excavation"),
    "repairs.csv": _sent("repair"),
    "pressure.csv": _sent("pressure", asset="a"),
    "spectrum.csv": _sent("spectrum", asset="a", day=_DAY),
    "depths.csv": lambda path: depths.read_depths(path)[1],
    "faf-cases.csv": _cases(fatigue_cases.read_faf_cases),
    "laboratory.csv": _cases(fatigue_cases.read_laboratory_rows),
    "cracks.csv": _cases(fatigue_cases.read_crack_cases),
    "releases.csv": _cases(release_cases.read_release_cases),
    "costs.csv": lambda path: costs.read_costs(path)[1],
    "weather.csv": _sent("weather", site="s"),
    "ndbc.txt": _sent("weather", site="s"),
    "open-meteo.json": _sent("weather", site="s"),
    "prior.json": _sent("prior", asset="a"),
    "events.jsonl": _sent("events"),
    "aet.toml": lambda path: documents.read_procedure(path)[1],
    "bunkering.toml": documents.read_setup,
    "station-trailer.toml": lambda path: station.read_site(path, "s"),
    "mapping.toml": read_layout,
    "settings.toml": _settings,
    "network.bif": _network,
    "network.xmlbif": _network,
}


def sample(name):
    return next(folder / name for folder in _FOLDERS if (folder / name).exists()).read_bytes()


def workbook(rows, edit=lambda book, sheet: None):
    """An .xlsx file's bytes."""
    with xlsxwriter.Workbook(content := io.BytesIO(), {"strings_to_numbers": True}) as book:
        sheet = book.add_worksheet()
        for number, row in enumerate(rows):
            sheet.write_row(number, 0, row)
        edit(book, sheet)
    return content.getvalue()
