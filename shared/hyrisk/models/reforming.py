"""The steady balance of a station: reforming, shift, purification, compression and cooling.

The process gas is ideal, and each reactor reaches equilibrium (Cantera, with NASA's polynomials).
Flows are in mol/s, energies in W, and pressures in bar absolute.
"""

import math
from dataclasses import dataclass, field
from functools import cache
from typing import Any

import cantera

from hyrisk.models.consequence import ATMOSPHERE_MPA, ZERO_C_IN_K
from hyrisk.models.design import Delivered, Design, Reformed
from hyrisk.models.site import Balance, Stream

Flow = dict[str, float]
_NAMES = {
    "hydrogen": "H2",
    "methane": "CH4",
    "ethane": "C2H6",
    "propane": "C3H8",
    "butane": "C4H10,n-butane",
    "pentane": "C5H12,n-pentane",
    "carbon_monoxide": "CO",
    "carbon_dioxide": "CO2",
    "nitrogen": "N2",
    "water": "H2O",
    "oxygen": "O2",
}
_SHIFTING = ("hydrogen", "carbon_monoxide", "carbon_dioxide", "water")
_R = 8.314463
_MOL_PER_NM3 = 101_325 / (_R * ZERO_C_IN_K)
_COVOLUME_M3_PER_MOL = 1.55e-5  # Of hydrogen, in the Abel-Noble equation.
_WATER_LATENT_J_PER_MOL = 44_000
_LPG_LATENT_J_PER_MOL = 16_000
_TAIL_BAR = 1.3
_TRACE = 1e-6


@cache
def _species() -> dict[str, Any]:
    known = {species.name: species for species in cantera.Species.list_from_file("nasa_gas.yaml")}
    return {name: known[formula] for name, formula in _NAMES.items()}


def _atoms(flow: Flow, element: str) -> float:
    return sum(mol * _species()[name].composition.get(element, 0) for name, mol in flow.items())


def _enthalpy(flow: Flow, celsius: float) -> float:
    kelvin = celsius + ZERO_C_IN_K
    return sum(mol * _species()[name].thermo.h(kelvin) / 1000 for name, mol in flow.items())


def _heat_capacity(flow: Flow, celsius: float) -> float:
    kelvin = celsius + ZERO_C_IN_K
    return sum(mol * _species()[name].thermo.cp(kelvin) / 1000 for name, mol in flow.items())


def _heating_value(flow: Flow) -> float:
    """The lower one, at 25 °C."""
    carbon, hydrogen, oxygen = (_atoms(flow, element) for element in "CHO")
    air = {"oxygen": carbon + hydrogen / 4 - oxygen / 2}
    burnt = {"carbon_dioxide": carbon, "water": hydrogen / 2}
    return _enthalpy(flow | air, 25) - _enthalpy(burnt, 25)


def _equilibrium(flow: Flow, names: tuple[str, ...], celsius: float, bar: float) -> Flow:
    """Among the named species. The others pass through."""
    gas = cantera.Solution(thermo="ideal-gas", species=[_species()[name] for name in names])
    moles = [flow.get(name, 0) for name in names]
    gas.TPX = celsius + ZERO_C_IN_K, bar * 1e5, moles
    mass = sum(moles) * gas.mean_molecular_weight
    gas.equilibrate("TP")
    return flow | dict(zip(names, (gas.X * mass / gas.mean_molecular_weight).tolist(), strict=True))


def _shift(flow: Flow, design: Reformed) -> tuple[Flow, float]:
    """The gas and its temperature. The catalyst leaves methane alone."""
    celsius, enthalpy = design.shift_c, _enthalpy(flow, design.shift_c)
    shifted = _equilibrium(flow, _SHIFTING, celsius, design.shift_bar)
    for _ in range(30 if design.shift_is_adiabatic else 0):
        celsius += 0.7 * (enthalpy - _enthalpy(shifted, celsius)) / _heat_capacity(shifted, celsius)
        shifted = _equilibrium(flow, _SHIFTING, celsius, design.shift_bar)
    return shifted, celsius


def _dried(flow: Flow, celsius: float, bar: float) -> Flow:
    """Saturated with water, at most."""
    water = cantera.PureFluid("liquidvapor.yaml", "water")
    water.TQ = celsius + ZERO_C_IN_K, 1
    share = water.P / (bar * 1e5)
    dry = sum(flow.values()) - flow["water"]
    return flow | {"water": min(flow["water"], dry * share / (1 - share))}


def _compression(flow: Flow, low_bar: float, high_bar: float, design: Design) -> float:
    if high_bar <= low_bar:
        return 0
    stages = math.ceil(math.log(high_bar / low_bar, design.stage_pressure_ratio))
    capacity = _heat_capacity(flow, design.cooled_c)
    warming = (high_bar / low_bar) ** (_R * sum(flow.values()) / capacity / stages) - 1
    work = stages * capacity * (design.cooled_c + ZERO_C_IN_K) * warming
    work += flow.get("hydrogen", 0) * _COVOLUME_M3_PER_MOL * (high_bar - low_bar) * 1e5
    return work / design.compressor_efficiency


@dataclass
class _Plant:
    """For any flow of feed. The balance scales it to the design's capacity."""

    hydrogen: float
    bar: float
    streams: dict[str, tuple[Flow, float, float]] = field(default_factory=dict)  # With bar and °C.
    feed: Flow = field(default_factory=dict)
    heat: float = 0
    electricity: float = 0
    imbalance: float = 0


def _reform(d: Reformed) -> _Plant:
    feed = dict(d.feed)
    steam = d.steam_to_carbon * _atoms(feed, "C")
    mixed = feed | {"water": feed.get("water", 0) + steam}
    reformate = _equilibrium(mixed, tuple(_NAMES)[:-1], d.reformer_c, d.reformer_bar)
    shifted, shifted_c = _shift(reformate, d)
    # Adsorption takes a cool, dry gas. A membrane takes the shift reactor's own.
    membrane = d.kind == "lpg"
    cooled = _dried(shifted, d.cooled_c, d.shift_bar)
    raw = shifted if membrane else _dried(cooled, d.cooled_c, d.purifier_bar)
    product = {"hydrogen": d.hydrogen_recovery * raw["hydrogen"]}
    rest = raw | {"hydrogen": raw["hydrogen"] - product["hydrogen"]}
    tail = _dried(rest, d.cooled_c, d.purifier_bar)
    drained = {"water": shifted["water"] - tail["water"]}

    needed = _enthalpy(reformate, d.reformer_c) - _enthalpy(mixed, d.ambient_c)
    needed += steam * _WATER_LATENT_J_PER_MOL + membrane * _LPG_LATENT_J_PER_MOL
    given_up = _enthalpy(reformate, d.reformer_c) - _enthalpy(reformate, d.shift_c)
    given_up += _enthalpy(shifted, shifted_c) - _enthalpy(shifted, d.cooled_c)
    fired = (needed - d.heat_recovery * given_up) / d.burner_efficiency
    return _Plant(
        hydrogen=product["hydrogen"],
        bar=d.product_bar,
        streams={
            "feed": (feed, d.feed_bar, d.feed_c),
            "reformer_feed": (mixed, d.reformer_bar, d.shift_c),
            "reformate": (reformate, d.reformer_bar, d.reformer_c),
            "shifted": (shifted, d.shift_bar, shifted_c),
            "purifier_feed": (raw, d.purifier_bar, shifted_c if membrane else d.cooled_c),
            "tail_gas": (tail, d.purifier_bar if membrane else _TAIL_BAR, d.cooled_c),
            "hydrogen": (product, d.product_bar, d.cooled_c),
            "medium": (product, d.medium_bar, d.cooled_c),
        },
        feed=feed,
        heat=max(fired - _heating_value(tail), 0),
        electricity=_compression(feed, d.feed_bar, d.reformer_bar, d)
        + _compression(cooled, d.shift_bar, d.purifier_bar, d),
        imbalance=max(
            abs(sum(_atoms(out, e) for out in (product, tail, drained)) / _atoms(mixed, e) - 1)
            for e in "CHO"
        ),
    )


def balance(d: Delivered | Reformed) -> Balance:
    if isinstance(d, Reformed):
        plant = _reform(d)
    else:
        plant = _Plant(1, d.supply_bar, {"supply": ({"hydrogen": 1}, d.supply_bar, d.ambient_c)})
    product = {"hydrogen": plant.hydrogen}
    streams = plant.streams | {
        "compressed": (product, d.storage_bar, d.cooled_c),
        "stored": (product, d.storage_bar, d.ambient_c),
        "dispensed": (product, d.dispensed_bar, d.dispensed_c),
    }
    # Hydrogen warms as it is throttled, and the chiller takes that heat too.
    chill = _enthalpy(product, d.ambient_c) - _enthalpy(product, d.dispensed_c)
    chill += plant.hydrogen * _COVOLUME_M3_PER_MOL * (d.storage_bar - d.dispensed_bar) * 1e5
    electricity = plant.electricity + max(chill, 0) / d.chiller_cop
    electricity += _compression(product, plant.bar, d.storage_bar, d)

    kwh_per_nm3 = _MOL_PER_NM3 / plant.hydrogen / 3.6e6
    taken_in = _heating_value(plant.feed) + plant.heat + electricity
    scale = d.hydrogen_kg_per_day / 24 / _mass(product)
    return Balance(
        kind=d.kind,
        hydrogen_kg_per_day=d.hydrogen_kg_per_day,
        feed_nm3_per_nm3=sum(plant.feed.values()) / plant.hydrogen or None,
        heat_kwh_per_nm3=plant.heat * kwh_per_nm3,
        electricity_kwh_per_nm3=electricity * kwh_per_nm3,
        energy_kwh_per_nm3=(plant.heat + electricity) * kwh_per_nm3,
        reforming_efficiency=_heating_value(product) / taken_in if plant.feed else None,
        element_imbalance=plant.imbalance,
        streams={name: _stream(scale, *stream) for name, stream in streams.items()},
    )


def _mass(flow: Flow) -> float:
    return sum(mol * _species()[name].molecular_weight for name, mol in flow.items())


def _stream(scale: float, flow: Flow, bar: float, celsius: float) -> Stream:
    total = sum(flow.values())
    return Stream(
        gas={name: round(mol / total, 6) for name, mol in flow.items() if mol > _TRACE * total},
        pressure_mpa=round(bar / 10 - ATMOSPHERE_MPA, 6),
        temperature_c=round(celsius, 2),
        flow_kg_h=round(scale * _mass(flow), 4),
    )
