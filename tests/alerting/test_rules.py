"""The alerting step, through the bus's own rules, with a clock that the tests move."""

from dataclasses import replace
from datetime import UTC, date, datetime, timedelta
from functools import cache, partial
from random import Random

import pytest

from hyrisk.bus.advance import Snapshot
from hyrisk.events.alerts import Acknowledgement
from hyrisk.events.corrosion import Corrosion, Dig
from hyrisk.events.fatigue import CrackState
from hyrisk.events.people import BunkeringAssessed, Condition
from hyrisk.events.results import AssetRegistered
from hyrisk.events.stations import StationAssessed
from hyrisk.models.load import PressureSamples
from hyrisk.settings import Settings
from hyrisk.settings.alerts import Rules
from hyrisk_services.alerting.service import build
from hyrisk_services.alerting.step import step
from tests.support.fleet import DAY, DEEP, event, inspection, pipe, register, run
from tests.support.plant import pressures
from tests.support.steps import published, take
from tests.support.wired import drain_states

START = datetime(2026, 1, 1, tzinfo=UTC)


class Room:
    def __init__(self, **rules):
        self.now, self.records, self.timers, self.revision = START, {}, {}, 0
        self.configure(**rules)

    def configure(self, **rules):
        ruled = partial(step, Rules(**rules), lambda: self.now)
        self.service = replace(build(Settings()), step=ruled)

    def take(self, *items):
        """What changed, as `rule state`."""
        events = [item if hasattr(item, "specversion") else self._result(item) for item in items]
        changes = take(self.service, Snapshot(self.records), events)
        self.records |= changes.records
        self.timers |= changes.outcome.wake_at
        data = [made.data for made in published(changes)]
        self.last = [alert for d in data for alert in d.alerts if alert.id in d.changed]
        return [f"{alert.rule} {alert.state}" for alert in self.last]

    def _result(self, data):
        self.revision += 1
        return event(data, id=f"r{self.revision}", revision=self.revision)

    def wait(self, seconds):
        self.now += timedelta(seconds=seconds)
        is_due = any(at is not None and at <= self.now.timestamp() for at in self.timers.values())
        return self.take() if is_due else []

    def read(self, *values, age_s=0):
        self.now += timedelta(seconds=len(values))
        times = [self.now - timedelta(seconds=age_s + n) for n in range(len(values))][::-1]
        return self.take(pressures(*zip(times, values, strict=True)))

    def acknowledge(self, alert_id):
        return self.take(event(Acknowledgement(alert_id=alert_id, by="duty")))


def real_plan(*events, **changes):
    return drain_states([register(pipe(**changes)), *events], Random(1))["line"].event.data


crack = partial(CrackState.model_construct, pof_ahead=(0.0,))
corrosion = partial(Corrosion.model_construct, pof_ahead=(0.0,))
dig = partial(Dig.model_construct, from_m=None, immediate=True)
sound_plan = cache(lambda: real_plan(in_service="2025-01-01"))


def plan(day=0, due=None, target=None, **damage):
    made, on = sound_plan(), DAY + timedelta(day)
    due = None if due is None else DAY + timedelta(due)
    return made.model_copy(
        update={
            "damage": made.damage.model_copy(update={"assessed_on": on, **damage}),
            "plan": made.plan.model_copy(update={"inspection_due": due, "due_target": target}),
        }
    )


@pytest.fixture
def room():
    made = Room()
    made.take(AssetRegistered(asset=pipe(max_pressure_mpa=10)))
    return made


def test_real_results_raise_their_alerts():
    assert Room().take(sound_plan()) == []
    assert "immediate_repair firing" in Room().take(real_plan(run(DAY, DEEP)))
    assert Room().take(real_plan(target_df=0.01)) == ["target_passed firing"]
    cracked = inspection(date(2025, 1, 1), "embrittlement", cracks_found=True)
    assert "open_cracks firing" in Room().take(real_plan(cracked, h2_fraction=1))


def test_a_pressure_that_hovers_fires_and_resolves_once(room):
    told = [room.read(value) for value in (10.1, 10.3, 10.1, 10.4, 10.05, 9.9, 10.1, 9.9)]
    assert told == [[], ["overpressure firing"], [], [], [], ["overpressure resolved"], [], []]
    room.read(11)
    assert (room.last[0].id, "11 MPa" in room.last[0].message) == ("overpressure:2:line", True)


def test_a_spike_counts_however_the_samples_are_batched(room):
    assert room.read(9, 12, 9) == ["overpressure firing"]
    room.now += timedelta(seconds=9)
    events = [pressures((room.now - timedelta(seconds=3 - n), p)) for n, p in enumerate((9, 12, 9))]
    assert [text.split()[1] for text in room.take(*events)] == ["resolved", "firing", "resolved"]


def test_late_blank_and_impossible_readings_are_no_all_clear(room):
    room.read(12)
    assert room.read(5, age_s=60) + room.read(None) + room.read(-9999) == []


def test_a_restarted_record_replaces_readings_in_the_wrong_unit(room):
    room.read(70)
    mended = PressureSamples(time=[START - timedelta(1)], pressure_mpa=[7], restart=True)
    assert room.take(event(mended)) == ["overpressure resolved"]


def test_a_reading_from_the_future_does_not_blind_the_rule(room):
    room.take(pressures((room.now + timedelta(hours=5), 9)))
    assert room.read(12) == ["overpressure firing"]


def test_a_reading_before_its_register_row_is_judged_once_that_comes():
    room = Room()
    assert room.read(12) == []
    assert room.take(AssetRegistered(asset=pipe())) == ["overpressure firing"]


def test_a_live_sensor_is_missed_after_an_hour_and_bad_readings_are_silence(room):
    room.read(5)
    assert room.wait(3000) + room.read(None) + room.wait(590) == []
    assert room.wait(10) == ["silent_sensor firing"]
    assert room.timers == {"line": None}
    assert room.read(5, age_s=3600) == []
    assert room.read(5) == ["silent_sensor resolved"]
    assert room.wait(3600) == ["silent_sensor firing"]


def test_an_export_is_missed_only_after_a_month(room):
    room.take(pressures((START - timedelta(1), 5), (START, 5)))
    assert room.wait(29 * 86_400) == []
    assert room.wait(86_400) == ["silent_sensor firing"]


def test_overdue_counts_from_the_day_that_it_first_fell_due(room):
    assert room.take(plan(0, 10, "target_df")) == []
    assert room.take(plan(15, 15, "target_df")) == ["target_passed firing"]  # Off meanwhile.
    assert room.take(plan(40, 40, "target_df")) == []
    assert room.take(plan(41, 41, "target_df")) == ["inspection_overdue firing"]
    assert "2026-01-11" in room.last[0].message
    assert room.take(plan(42, 60, "target_df")) == []
    assert room.take(plan(43, 900, "target_df")) == [
        "target_passed resolved",
        "inspection_overdue resolved",
    ]


def test_crack_life_has_a_band_and_a_fit_under_way_holds_a_surprise(room):
    cracks = [crack(remaining_life_years=y) for y in (2.1, 1.9, 2.4, 2.6)]
    told = [room.take(plan(crack=crack)) for crack in cracks]
    assert told == [[], ["short_crack_life firing"], [], ["short_crack_life resolved"]]
    states = ((True, False), (False, True), (False, False))
    fits = [corrosion(surprise=s, fitting=f, digs=()) for s, f in states]
    told = [room.take(plan(corrosion=fit)) for fit in fits]
    assert told == [["corrosion_surprise firing"], [], ["corrosion_surprise resolved"]]


def test_a_class_that_flickers_is_one_alert(room):
    assert room.take(plan(faf_class="LS")) == []
    assert room.take(plan(faf_class="MS")) == ["faf_rise firing"]
    assert room.take(plan(faf_class="LS"), plan(faf_class="MS")) + room.wait(9000) == []
    assert room.take(plan(faf_class="LS")) + room.wait(3599) == []
    assert room.wait(1) == ["faf_rise resolved"]


def test_a_further_rise_is_told_at_once_and_acknowledging_accepts_only_what_was_told(room):
    room.take(plan(faf_class="LS"), plan(faf_class="MS"))
    assert room.take(plan(faf_class="ES")) == ["faf_rise resolved", "faf_rise firing"]
    assert "from LS to ES" in room.last[1].message
    assert room.acknowledge("faf_rise:1:line") == []
    assert room.acknowledge("faf_rise:2:line") == ["faf_rise resolved"]
    assert room.take(plan(faf_class="ES")) == []


def test_an_acknowledgement_holds_for_its_own_alert_alone(room):
    room.read(12)
    assert room.acknowledge("overpressure:1:line") == ["overpressure acknowledged"]
    assert room.acknowledge("overpressure:1:line") + room.read(13) == []
    assert room.read(5) + room.read(12) == ["overpressure resolved", "overpressure firing"]
    assert room.acknowledge("overpressure:1:line") + room.acknowledge("overpressure:2:other") == []
    assert list(room.records) == ["line"]


def test_unknown_weather_does_not_lift_a_bunkering_stop(room):
    def advise(advice, wind):
        conditions = (Condition.model_construct(value=wind, limit=10),)
        made = BunkeringAssessed.model_construct(advice=advice, reason="", conditions=conditions)
        return room.take(made)

    assert advise("go", 9.9) + advise("wait", 11) == ["bunkering_stop firing"]
    assert advise("unknown", None) == ["bunkering_unknown firing"]
    assert advise("go", 9.9) == ["bunkering_unknown resolved"]
    assert advise("go", 9) == ["bunkering_stop resolved"]


def test_a_station_that_is_not_tolerable(room):
    made = [StationAssessed.model_construct(tolerable=t, reasons=("Why.",)) for t in (False, True)]
    assert room.take(*made) == ["station_intolerable firing", "station_intolerable resolved"]


@pytest.mark.parametrize("change", [{"enabled": False}, {"skip": ["li*"]}, {"clear_ratio": 1.3}])
def test_changed_rules_reach_the_alerts_that_are_open(room, change):
    room.read(12)
    room.configure(overpressure=change | {"ratio": 1.3 if "clear_ratio" in change else 1.02})
    assert room.take() == ["overpressure resolved"]


def test_a_second_place_to_repair_is_told_though_the_first_is_acknowledged(room):
    def found(*joints):
        digs = tuple(dig(joint=joint) for joint in joints)
        pits = corrosion(surprise=False, fitting=False, digs=digs)
        return room.take(plan(corrosion=pits, immediate_repair=bool(joints)))

    assert found("10") == ["immediate_repair firing"]
    room.acknowledge("immediate_repair:1:line")
    assert found("10") == []
    assert found("10", "70") == ["immediate_repair resolved", "immediate_repair firing"]
    assert room.last[1].message == "Metal loss needs immediate repair at joint 10; joint 70."
    assert found("70") == []
    assert found() == ["immediate_repair resolved"]


def test_a_dropout_to_zero_is_no_all_clear_but_a_vented_asset_is(room):
    room.read(12)
    assert room.read(0) + room.read(12) + room.read(0) + room.wait(600) == []
    assert room.read(0) == ["overpressure resolved"]


def test_a_sensor_that_has_sent_only_bad_readings_is_missed(room):
    assert room.wait(9000) + room.read(None) + room.wait(3000) + room.read(-9999) == []
    assert room.wait(600) == ["silent_sensor firing"]
    assert room.read(5) == ["silent_sensor resolved"]


def test_an_expected_sensor_that_never_sent_is_missed():
    room = Room(silent_sensor={"expect": ["li*"]})
    assert room.take(AssetRegistered(asset=pipe())) + room.wait(3599) == []
    assert room.wait(1) == ["silent_sensor firing"]
    assert "never" in room.last[0].message
    assert room.read(5) == ["silent_sensor resolved"]


def test_digs_that_follow_their_runs_verdict_wake_nobody_twice(room):
    with_digs = real_plan(run(DAY, DEEP))
    assert any(dig.immediate for dig in with_digs.damage.corrosion.digs)
    assert room.take(plan(immediate_repair=True)) == ["immediate_repair firing"]
    digs = (dig(joint="10"),)
    pits = with_digs.damage.corrosion.model_copy(update={"digs": digs})
    assert room.take(plan(immediate_repair=True, corrosion=pits)) == []
