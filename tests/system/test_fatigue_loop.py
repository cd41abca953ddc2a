"""Pressure records through the running system."""

import shutil
from datetime import timedelta

from hyrisk.learning.predictor import SHIPPED
from tests.support.fleet import DAY, assess_all, pipe, register
from tests.support.laboratory import write_laboratory
from tests.support.live import System, until
from tests.support.load import DECEMBER, samples, spectrum

LINE = {"pressure_mpa": 7, "max_pressure_mpa": 9, "microstructure": "banded ferrite"}


def test_harsher_cycling_raises_the_risk_across_a_restart(tmp_path):
    fleet = [pipe(id="h2", h2_fraction=1, **LINE), pipe(id="gas", **LINE)]
    fleet = [asset.model_copy(update={"mechanisms": ("fatigue",)}) for asset in fleet]
    mild = [samples([7, 8] * 120, subject=asset.id) for asset in fleet]
    harsh = [samples([2, 9] * 120, DECEMBER + timedelta(10), subject=asset.id) for asset in fleet]
    with System(tmp_path) as system:
        system.post(*mild, register(*fleet))
        before = {asset["id"]: asset for asset in system.assets()}["h2"]
        system.child("faf-predictor").kill()
        system.post(*harsh, *harsh)
        assets = system.assets()
    assert assets == assess_all(fleet, [*mild, *harsh])
    after, gas = (next(asset for asset in assets if asset["id"] == name) for name in ("h2", "gas"))
    assert (before["faf_class"], after["faf_class"], gas["faf_class"]) == ("NS", "LS", None)
    assert after["risk_m2_per_year"] > before["risk_m2_per_year"]
    assert after["load"]["counted_cycles"] == 479 / 2
    lives = [asset["crack"]["remaining_life_years"] for asset in (after, gas, before)]
    assert lives[0] < min(lives[1:])


def test_a_running_service_takes_up_a_new_model(hyrisk, tmp_path):
    folder = shutil.copytree(SHIPPED, tmp_path / "model")
    with System(tmp_path, "--faf-model", folder) as system:
        system.post(register(pipe(h2_fraction=1, **LINE)), spectrum(DAY, (2, 9, 1e-6)))
        assert system.assets()[0]["faf_class"] == "LS"
        laboratory = write_laboratory(tmp_path / "lab.csv")
        assert hyrisk("faf", "train", laboratory, "--output", folder).code == 0
        until(lambda: system.assets()[0]["faf_class"] == "ES")
        assert any("trained on lab.csv" in text for text in system.assets()[0]["basis"]["assumed"])
        assert "is restarted" not in system.log
