"""The services' steps, wired in memory and fed in any order, against `assess`.

The system tests repeat this on a real server; here it is quick enough for many orders.
"""

from datetime import date, timedelta
from random import Random

from hypothesis import given, settings
from hypothesis import strategies as st

from tests.support.fleet import (
    DEEP,
    SENT,
    SHALLOW,
    assess_all,
    inspection,
    pipe,
    register,
    run,
)
from tests.support.load import samples, spectrum
from tests.support.wired import drain

FLEET = [pipe(), pipe(id="tank", kind="vessel", h2_fraction=1, corrosion_rate_mm_per_year=0.05)]
EVENTS = [
    register(*FLEET),
    register(pipe(pressure_mpa=5), time=SENT + timedelta(1)),
    register(pipe(pressure_mpa=9), time=SENT - timedelta(1)),
    run(date(2015, 1, 1), DEEP),
    run(date(2021, 1, 1), SHALLOW),
    spectrum(date(2020, 1, 1), (2, 7, 1e-5), subject="tank"),
    spectrum(date(2024, 1, 1), (1, 7, 1e-4), subject="tank"),
    samples([5, 7.5, None, 4, 7]),
    inspection(date(2022, 1, 1), "fatigue", "B", "tank", crack_depth_mm=1.5),
    inspection(date(2018, 1, 1), measured_wall_mm=8),
    inspection(date(2019, 1, 1), "embrittlement", "C", "tank"),
    inspection(date(2023, 1, 1), "thinning", "B", "tank", measured_wall_mm=9),
]


@settings(max_examples=30)
@given(st.lists(st.sampled_from(EVENTS), max_size=12), st.builds(Random, st.integers()))
def test_any_order_batching_and_repetition(chosen, random):
    events = [EVENTS[0], *chosen]
    live, offline = drain(events, random), assess_all(FLEET, events)
    assert {asset["id"]: asset for asset in live} == {asset["id"]: asset for asset in offline}
