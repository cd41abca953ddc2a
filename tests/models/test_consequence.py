import numpy as np
import pytest

from hyrisk.models import consequence
from hyrisk.models.components import component_data, hole_average
from tests.support.cases import check, load_cases

HOLES = ("small", "medium", "large", "rupture")


def compute(cases, cut_b_a):
    carrier = np.where(cases.fluid == "C3-C4", "lpg", "natural_gas")
    gas = consequence.mix(
        (cases.fluid == "H2") * 1.0, carrier, cases.pressure_MPa_abs, cases.temperature_K
    )
    control = consequence.controls(cases.detection, cases.isolation, cut_b_a)
    leak = consequence.release(
        gas, cases.diameter_mm, cases.mass_component_kg, cases.mass_inventory_kg, control
    )
    return gas, leak, *consequence.areas_m2(gas, leak, cases.mitigation_fraction)


def test_every_hole_of_every_case_with_the_peers_cut_for_b_a():
    cases = load_cases("api581-consequence.csv")
    gas, leak, damage, injury = compute(cases, 0.10)
    check(cases, "out_k", gas.heat_capacity_ratio)
    for index, hole in enumerate(HOLES):
        check(cases, f"out_{hole}_W_kg_s", leak.theoretical_kg_s[:, index])
        check(cases, f"out_{hole}_mass_kg", leak.mass_kg[:, index])
        check(cases, f"out_{hole}_CA_cmd_m2", damage[:, index])
        check(cases, f"out_{hole}_CA_inj_m2", injury[:, index])
        assert (leak.instantaneous[:, index] == (cases[f"out_{hole}_type"] != "continuous")).all()
    gff = np.array([cases[f"{hole}_gff_per_yr"] for hole in HOLES]).T
    check(cases, "out_CA_cmd_m2", hole_average(damage, gff))
    check(cases, "out_CA_inj_m2", hole_average(injury, gff))


def test_our_cut_for_b_a_changes_only_q13():
    cases = load_cases("api581-consequence.csv")
    differs = ~np.isclose(compute(cases, 0.15)[3][:, 0], cases.out_small_CA_inj_m2, rtol=1e-6)
    assert cases.id[differs].tolist() == ["Q13"]


def test_a_blend_by_hand():
    """Half hydrogen by volume: molar mass 12.5, so 8% by mass. A small, continuous leak."""
    one = np.ones(1)
    gas = consequence.mix(one / 2, np.array(["natural_gas"]), 5 * one, 300 * one)
    leak = consequence.release(gas, 500 * one, 1e3 * one, 1e4 * one, np.array([[0, 60, 40, 20]]))
    capacity = (28.84555 + 44.1819) / 2
    k = capacity / (capacity - 8.314463)
    choked = k * (2 / (k + 1)) ** ((k + 1) / (k - 1))
    rate = 0.9 * np.pi * 0.0064**2 / 4 * 5e6 * np.sqrt(choked * 12.5 / (8314.463 * 300))
    mass, sudden = 1e3 + 180 * rate, rate / 25.2
    mass = min(mass, 3600 * rate)
    hydrogen = (1 - sudden) * 32.05 * rate**0.933 + sudden * 18.43 * mass**0.652
    methane = (1 - sudden) * 21.83 * rate**0.96 + sudden * 12.46 * mass**0.67
    injury = consequence.areas_m2(gas, leak, 0 * one)[1]
    assert injury[0, 0] == pytest.approx(0.08 * hydrogen + 0.92 * methane)


@pytest.mark.parametrize(
    ("kind", "diameter_mm", "rupture_gff", "rupture_usd"),
    [
        ("pipe", 14, 2.6e-6, 20),
        ("pipe", 88.9, 2.6e-6, 60),
        ("pipe", 219.1, 6e-7, 180),
        ("pipe", 324, 6e-7, 360),
        ("pipe", 610, 6e-7, 700),
        ("vessel", 50, 6e-7, 40000),
        ("centrifugal_compressor", 300, 0, 300000),
    ],
)
def test_component_sizes(kind, diameter_mm, rupture_gff, rupture_usd):
    found = component_data(np.array([kind]), np.array([diameter_mm]))
    assert (found.gff[0, 3], found.cost[0, 3]) == (rupture_gff, rupture_usd)
