from datetime import timedelta
from random import Random

import pytest

from hyrisk import assess
from hyrisk.assessment.station.following import AssetCondition, conditions_at
from hyrisk.assessment.station.share import remembered
from hyrisk.assessment.station.stage import assess_site
from hyrisk.bus.advance import Snapshot, advance, related
from hyrisk.events.risk import RiskAssessed
from hyrisk.models.asset import Asset
from hyrisk.models.choices import default_choices
from hyrisk.models.columns import Columns
from hyrisk.readers.register import read_register
from hyrisk_services.feeds.demo_station import station_event
from tests.support.fleet import DAY, SENT, event, pipe, register
from tests.support.load import DECEMBER, samples
from tests.support.stations import EXAMPLES, risk, site, unit
from tests.support.steps import as_read
from tests.support.wired import SERVICES, drain_states

UNITS = unit(asset="yard", pressure_mpa=7), unit(id="other", at_m=(-5, 3))
ASSET = pipe(id="yard", site="yard", h2_fraction=1, max_pressure_mpa=12)  # The site's own id.


def condition(**changes):
    usual = {"register_mpa": 7, "reading_mpa": None, "stale": False, "damage_factor": 1}
    return {"yard": AssetCondition(**usual | changes)}


def live(inputs, seed=0):
    return drain_states(inputs, Random(seed))["stations\tyard"].member


@pytest.mark.parametrize("seed", range(6))
def test_live_equals_offline_in_any_order(seed):
    readings = samples([7, 9.5] * 20, DECEMBER + timedelta(20), subject="yard")
    older = event(site(unit(asset="gone")), "yard", SENT - timedelta(1))
    found = live([register(ASSET), readings, older, sent := event(site(*UNITS), "yard")], seed)
    fleet = assess(Columns.of(Asset, [ASSET]), DAY, [readings])
    assets = conditions_at("yard", fleet, default_choices())
    expected = assess_site("yard", site(*UNITS), assets, events=found["basis"]["events"])
    assert found.items() >= expected.model_dump(mode="json").items()
    assert found["basis"]["events"][0] == sent.id
    followed = next(found for found in found["units"] if found["asset"])
    assert (followed["pressure_mpa"], followed["pressure_source"]) == (9.5, "reading")
    assert followed["damage_factor"] == pytest.approx(fleet.damage.total[0], rel=0.01)


def test_an_asset_at_another_site_leaves_the_risk_unknown():
    found = live([register(ASSET.model_copy(update={"site": "far"})), event(site(*UNITS), "yard")])
    assert (found["tolerable"], found["verdict"], found["provisional"]) == (False, "unknown", True)
    assert "has not been assessed at this site" in found["reasons"][0]
    assert risk(*UNITS, assets=condition()).tolerable


def test_a_limit_that_is_passed_needs_no_word_from_the_asset():
    found = risk(*UNITS, criteria={"public_per_year": 1e-7})
    assert (found.verdict, found.provisional) == ("intolerable", True)
    assert found.mitigation.measures


def test_a_reading_far_under_the_design_is_flagged():
    for reading_mpa, flagged in ((0, True), (6, False)):
        flags = risk(*UNITS, assets=condition(reading_mpa=reading_mpa)).basis["flags"]
        assert any("only if the sensor is sound" in flag for flag in flags) == flagged


def test_only_the_changed_unit_is_computed_again():
    before = risk(*UNITS, assets=condition())
    computed = remembered.cache_info().misses
    damaged = risk(*UNITS, assets=condition(damage_factor=50))
    assert remembered.cache_info().misses == computed
    higher = risk(*UNITS, assets=condition(reading_mpa=31.7))
    assert remembered.cache_info().misses == computed + 1
    was, now, raised = ({u.id: u.pll_per_year for u in r.units} for r in (before, damaged, higher))
    assert now == pytest.approx(was | {"storage": 50 * was["storage"]}, rel=1e-9, abs=0)
    assert raised["storage"] > was["storage"]


def test_an_inventory_follows_the_pressure():
    holder = unit(asset="yard", pressure_mpa=1.9, volume_m3=None, inventory_kg=10)
    [found] = risk(holder, assets=condition(reading_mpa=3.9)).units
    assert found.inventory_kg == pytest.approx(20, rel=0.02)


def test_a_stale_reading_cannot_lower_the_pressure():
    for reading_mpa, expected_mpa in ((2, 7), (20, 20)):
        found = risk(UNITS[0], assets=condition(reading_mpa=reading_mpa, stale=True))
        assert found.units[0].pressure_mpa == expected_mpa
        assert "stale" in found.basis["flags"][0]


def test_a_pressure_out_of_range_is_never_tolerable():
    found = risk(UNITS[0], assets=condition(reading_mpa=200))
    assert (found.tolerable, found.verdict) == (False, "unknown")
    assert "cannot be assessed at 200 MPa" in found.reasons[0]


def test_an_asset_of_no_unit_touches_only_its_own_state():
    service = SERVICES["station-qra"]
    records = advance(service, Snapshot({}), [event(site(*UNITS), "yard")]).records
    for name, touches in (("bystander", False), ("yard", True)):
        asset = ASSET.model_copy(update={"id": name})
        plan = drain_states([register(asset)], Random(0))[name].event.data
        fields = {field: getattr(plan, field) for field in RiskAssessed.model_fields}
        batch = [as_read(service, event(RiskAssessed(**fields), name, revision=1))]
        own = Snapshot({k: v for k, v in records.items() if k in service.subjects(batch[0])})
        assert bool(related(service, own, batch)) == touches


def test_the_demos_station_follows_a_registered_asset():
    sent, fleet = station_event(), assess(read_register(EXAMPLES / "register.csv"), DAY)
    assets = conditions_at(sent.subject, fleet, default_choices())
    found = assess_site(sent.subject, sent.data, assets, with_map=False)
    assert [unit.id for unit in found.units if unit.damage_factor] == ["buffer"]
