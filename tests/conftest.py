import gc
import json
import os
import sys
import warnings
from dataclasses import dataclass

import pytest
from hypothesis import settings

from hyrisk_services.cli.main import main

# As in the services, and before NumPy loads: the number of threads moves a product's last digit.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=60, database=None)
settings.load_profile("seeded")


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """A file's tests share a process. So do all that fit corrosion, which compiles in each one."""
    for item in items:
        name = item.path.stem
        item.add_marker(pytest.mark.xdist_group("corrosion" if "corrosion" in name else name))


@pytest.fixture(autouse=True)
def _no_settings_from_outside(monkeypatch):
    names = [name for name in os.environ if name.startswith("HYRISK_")]
    for name in names:
        monkeypatch.delenv(name)
    yield
    os.environ.pop("HYRISK_CONFIG", None)


@dataclass
class Ran:
    code: int
    out: str
    err: str

    @property
    def json(self):
        assert self.code == 0, self.err
        return json.loads(self.out, parse_constant=lambda word: pytest.fail(f"{word} in JSON"))


@pytest.fixture
def hyrisk(monkeypatch, capsys):
    """Runs the command in this process."""

    def run(*arguments):
        monkeypatch.setattr(sys, "argv", ["hyrisk", *map(str, arguments)])
        with warnings.catch_warnings(), pytest.raises(SystemExit) as ended:
            main()
        gc.enable()
        return Ran(ended.value.code or 0, *capsys.readouterr())

    return run
