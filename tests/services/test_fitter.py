import psutil
import pytest

from hyrisk.events.corrosion import FitInput
from hyrisk.models.choices import Choices
from hyrisk_services.corrosion_bayes_updater import fitter


@pytest.mark.anyio
async def test_a_fit_that_gets_no_time_stops_giving_way(monkeypatch, caplog):
    monkeypatch.setattr(fitter, "_YIELDING_S", 0.05)
    own = fitter.Fitter(Choices(), 19)
    try:
        fitted = await own.fit(FitInput().model_dump_json().encode())
        assert psutil.Process(own._process.pid).nice() == psutil.Process().nice()
    finally:
        own._process.kill()
        await own._process.wait()
    assert not fitted.flags
    assert "no longer give way" in caplog.text
