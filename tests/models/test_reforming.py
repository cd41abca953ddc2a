import math

import pytest

from hyrisk.models.design import design_of
from hyrisk.models.reforming import balance

# Atoms of carbon, hydrogen and oxygen.
ATOMS = {"hydrogen": (0, 2, 0), "water": (0, 2, 1)}
ATOMS |= {"carbon_monoxide": (1, 0, 1), "carbon_dioxide": (1, 0, 2)}
ALKANES = ("methane", "ethane", "propane", "butane", "pentane")
ATOMS |= {name: (n, 2 * n + 2, 0) for n, name in enumerate(ALKANES, 1)}


def elements_kmol_h(stream):
    atoms = [sum(x * ATOMS[name][i] for name, x in stream.gas.items()) for i in range(3)]
    g_mol = sum(n * mass for n, mass in zip(atoms, (12.011, 1.008, 15.999), strict=True))
    return [n * stream.flow_kg_h / g_mol for n in atoms]


def test_natural_gas_use_against_the_thesis():
    found = balance(design_of({"kind": "natural_gas"}))
    assert found.feed_nm3_per_nm3 == pytest.approx(0.382, rel=0.1)
    assert found.streams["dispensed"].flow_kg_h == pytest.approx(25)


@pytest.mark.parametrize("kind", ["natural_gas", "lpg"])
def test_the_elements_balance(kind):
    found = balance(design_of({"kind": kind}))
    flows = {name: elements_kmol_h(stream) for name, stream in found.streams.items()}
    assert flows["reformate"] == pytest.approx(flows["reformer_feed"], rel=1e-4)
    assert flows["shifted"] == pytest.approx(flows["reformer_feed"], rel=1e-4)
    carbon, hydrogen, oxygen = (
        flows["reformer_feed"][i] - flows["tail_gas"][i] - flows["hydrogen"][i] for i in range(3)
    )
    assert carbon == pytest.approx(0, abs=1e-3)
    assert hydrogen == pytest.approx(2 * oxygen, rel=1e-3)  # All that is drained is water.
    assert found.element_imbalance < 1e-9


def test_the_shift_reaches_the_equilibrium_of_moes_correlation():
    shifted = balance(design_of({"kind": "natural_gas"})).streams["shifted"]
    x = shifted.gas
    ratio = x["carbon_dioxide"] * x["hydrogen"] / (x["carbon_monoxide"] * x["water"])
    assert ratio == pytest.approx(math.exp(4577.8 / (shifted.temperature_c + 273.15) - 4.33), 0.05)


def test_the_trailers_energy_lies_above_the_isothermal_work():
    found = balance(design_of({"kind": "trailer"}))
    least_kwh = 44.6 * 8.314 * 313 * math.log(4) / 3.6e6
    assert least_kwh < found.energy_kwh_per_nm3 < 2.5 * least_kwh
    assert found.feed_nm3_per_nm3 is found.reforming_efficiency is None
