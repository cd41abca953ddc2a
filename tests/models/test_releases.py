import numpy as np
import pytest

from hyrisk.models.choices import default_choices
from hyrisk.models.releases import blast, fire, flow, gases, leaks, probits, rupture, zones
from tests.support.stations import HYRAM


def jet(gas, mpa, kelvin, hole_mm):
    given = (np.array([value], float) for value in (mpa, kelvin, hole_mm))
    return flow.choked_jet(gases.mixture(gases.composition([gas])), *given)


def test_the_table_against_coolprop_between_its_nodes():
    from hyrisk.models.releases.flow_table import real_throat

    random = np.random.default_rng(0)
    hydrogen = np.r_[random.uniform(0, 1, 100) ** 2, np.zeros(50), np.ones(50)]
    mpa = np.exp(random.uniform(np.log(0.2), np.log(110), 200))
    kelvin = random.uniform(np.where(hydrogen == 1, 200, 240), 400)
    real = np.array([real_throat(*case) for case in zip(hydrogen, mpa * 1e6, kelvin, strict=True)])
    gas = gases.mixture(gases.blend(hydrogen, np.zeros(200, bool)))
    one_m2 = np.full(200, 1000 * np.sqrt(4 / np.pi))
    found = flow.choked_jet(gas, mpa, kelvin, one_m2).mass_flow_kg_s
    assert found == pytest.approx(real[:, 0], rel=0.01)
    assert flow.density_kg_m3(gas, mpa, kelvin) == pytest.approx(real[:, 3], rel=0.015)


def test_heat_flux_at_hyrams_occupants():
    x, _, side = np.array(HYRAM["inputs"]["occupant_positions_m"], float).T
    for leak in HYRAM["results"]["by_leak_size"]:
        flame = fire.jet_flame(jet({"hydrogen": 1}, 70, 288.15, leak["hole_diameter_mm"]))
        [flux] = fire.heat_flux_w_m2(flame, x[None], side[None])
        assert flux == pytest.approx(leak["heat_flux_at_occupants_W_m2"], rel=0.12)


@pytest.mark.parametrize("case", [({"hydrogen": 1}, 70, 288, 8), ({"methane": 1}, 1, 288, 400)])
def test_the_heat_zone_against_counting_cells(case):
    flame = fire.jet_flame(jet(*case))
    step = flame.length_m[0] / 150
    x, side = np.meshgrid(step * np.arange(-150, 300), step * (np.arange(200) + 0.5))
    hot = fire.heat_flux_w_m2(flame, x.reshape(1, -1), side.reshape(1, -1))[0] >= 12_500
    distance, area = fire.heat_zone(flame, 12_500)
    assert area[0] == pytest.approx(2 * hot.sum() * step**2, rel=0.01)
    assert distance[0] == pytest.approx(x.ravel()[hot].max(), abs=1.5 * step)


def test_probits_by_hand():
    half = (np.exp(43.48 / 2.56) / 30) ** 0.75
    assert probits.death_by_heat(np.array([half, 0]), 30, "eisenberg") == pytest.approx([0.5, 0])
    lees = (2 * np.exp(34.02 / 1.99) / 30) ** 0.75
    assert probits.death_by_heat(np.array([lees]), 30, "lees") == pytest.approx(0.5)
    # 2430 / 24300 + 4e8 / (24300 i) is 1.
    impulse = np.array([4e8 / 24_300 / 0.9])
    assert probits.death_by_blast(np.array([24_300]), impulse, "tno_head") == pytest.approx(0.5)


def test_a_burst_by_hand():
    """72.4 L at 34.3 MPa, with the Abel-Noble equation."""
    gas = gases.mixture(gases.composition([{"hydrogen": 1}]))
    mass = 0.0724 / (4124.2 * 288.15 / 34.3e6 + 7.691e-3)
    mechanical = (34.3e6 - 101_325) * (0.0724 - mass * 7.691e-3) / 0.405
    cold, lit = rupture.burst_energy_j(gas, np.array([34.3]), np.array([288.15]), np.array([mass]))
    assert cold == pytest.approx(1.8 * mechanical, rel=1e-3)
    assert lit - cold == pytest.approx(0.052 * mass * 120e6)
    radius = blast.blast_radius_m(lit, 14_000, 5.2)
    assert blast.blast_wave(lit, radius, 5.2)[0] == pytest.approx(14_000)


def test_the_mixing_rule_by_hand():
    gas = gases.mixture(
        gases.composition([{"hydrogen": 0.5, "methane": 0.5}, {"hydrogen": 0.5, "nitrogen": 0.5}])
    )
    assert gas.lfl == pytest.approx([1 / (0.5 / 0.04 + 0.5 / 0.05), 0.08])
    heat = [(2.016 * 120 + 16.043 * 50) / 18.059, 2.016 * 120 / 30.029]
    assert gas.heat_j_kg / 1e6 == pytest.approx(heat)


def test_blends_run_smoothly_from_methane_to_hydrogen():
    shares = np.linspace(0, 1, 101)
    gas = gases.mixture(gases.blend(shares, np.zeros(101, bool)))
    jets = flow.choked_jet(gas, *(np.full(101, value) for value in (7.0, 288.0, 2.0)))
    found = zones.jet_zones(jets, np.full(101, np.inf), default_choices())
    assert (np.diff(found.mass_flow_kg_s) < 0).all()
    assert (np.diff(found.lfl_distance_m) > 0).all()
    assert np.abs(np.diff(np.log(found.heat_distance_m))).max() < 0.03


def test_ignition_steps_with_the_flow_and_a_hot_gas_lights_at_once():
    small, large = (jet({"hydrogen": 1}, 70, 288, hole_mm) for hole_mm in (1, 25))
    assert np.ravel(leaks.ignition(small, np.array([288]))) == pytest.approx([0.008, 0.004])
    assert np.ravel(leaks.ignition(large, np.array([288]))) == pytest.approx([0.23, 0.12])
    assert np.ravel(leaks.ignition(small, np.array([900]))).tolist() == [1, 0]
