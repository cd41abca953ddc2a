"""Level 1 flammable consequence of a gas release, after API RP 581 (3rd edition).

The gas is ideal, and leaves as a gas. It is hydrogen, a carrier (`natural_gas` or `lpg`), or a
blend of the two by volume. Arrays by hole have a row an asset and four columns.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.polynomial.polynomial import polyval

from hyrisk.models.tables import Array, lookup, table, with_gap_filled

ATMOSPHERE_MPA = 0.101325
ZERO_C_IN_K = 273.15
GAS_CONSTANT = 8314.463  # J/(kmol K)

_TABLE = table("consequence")
_FLUIDS = _TABLE["fluid"]


@dataclass(frozen=True)
class Gas:
    pressure_mpa_abs: Array
    temperature_k: Array
    molar_mass: Array
    heat_capacity_ratio: Array
    mass_fractions: dict[str, Array]

    @property
    def density_kg_m3(self) -> Array:
        return self.pressure_mpa_abs * 1e6 * self.molar_mass / (GAS_CONSTANT * self.temperature_k)


@dataclass(frozen=True)
class Release:
    """By hole."""

    theoretical_kg_s: Array
    rate_kg_s: Array  # After detection and isolation.
    mass_kg: Array
    instantaneous: Array


def mix(h2_fraction: Array, carrier: Array, pressure_mpa_abs: Array, temperature_k: Array) -> Gas:
    """A blend, with mole-weighted molar mass and heat capacity."""
    lpg = (1 - h2_fraction) * (carrier == "lpg")
    moles = {"hydrogen": h2_fraction, "natural_gas": 1 - h2_fraction - lpg, "lpg": lpg}
    masses = {name: share * _FLUIDS[name]["molar_mass"] for name, share in moles.items()}
    molar_mass = np.sum(list(masses.values()), axis=0)
    capacity = np.sum(
        [share * polyval(temperature_k, _FLUIDS[n]["heat_capacity"]) for n, share in moles.items()],
        axis=0,
    )
    ratio = capacity / (capacity - GAS_CONSTANT / 1000)
    fractions = {name: mass / molar_mass for name, mass in masses.items()}
    return Gas(pressure_mpa_abs, temperature_k, molar_mass, ratio, fractions)


def mass_flux_kg_m2_s(gas: Gas) -> Array:
    """Flow through a hole to the atmosphere, for each m² of it, sonic or not."""
    k = gas.heat_capacity_ratio
    # Holding the pressure ratio at its critical value turns the subsonic law into the sonic one.
    ratio = np.maximum(ATMOSPHERE_MPA / gas.pressure_mpa_abs, (2 / (k + 1)) ** (k / (k - 1)))
    expansion = 2 * k / (k - 1) * ratio ** (2 / k) * (1 - ratio ** ((k - 1) / k))
    root = np.sqrt(expansion * gas.molar_mass / (GAS_CONSTANT * gas.temperature_k))
    return _TABLE["discharge_coefficient"] * gas.pressure_mpa_abs * 1e6 * root


def controls(detection: Array, isolation: Array, rate_cut_b_a: float) -> Array:
    """A row an asset: the cut in release rate, then the minutes of the three leaks."""
    rows = {k: with_gap_filled(row, rate_cut_b_a) for k, row in _TABLE["control"].items()}
    return lookup(rows, detection + isolation)


def release(
    gas: Gas, diameter_mm: Array, contents_kg: Array, inventory_kg: Array, control: Array
) -> Release:
    """`inventory_kg` is the whole isolatable group, with the component, and may be infinite."""
    flux = mass_flux_kg_m2_s(gas)[:, None]
    hole_m = np.minimum(_TABLE["holes_mm"], diameter_mm[:, None]) / 1000
    theoretical = flux * np.pi * hole_m**2 / 4
    added_kg = 180 * np.minimum(theoretical, flux * _TABLE["largest_feed_m2"])
    mass = np.minimum(contents_kg[:, None] + added_kg, inventory_kg[:, None])
    instantaneous = (theoretical >= _TABLE["instantaneous_rate_kg_s"]) & (
        mass > _TABLE["instantaneous_mass_kg"]
    )
    instantaneous[:, 0] = False
    rate = theoretical * (1 - control[:, :1])
    mass[:, :3] = np.minimum(mass[:, :3], rate[:, :3] * 60 * control[:, 1:])
    return Release(theoretical, rate, mass, instantaneous)


def mitigation_cut(mitigation: Array) -> Array:
    return lookup(_TABLE["mitigation"], mitigation)


def areas_m2(gas: Gas, leak: Release, cut: Array) -> tuple[Array, Array]:
    """Component damage and injury areas by hole. A blend takes its fluids' mass-weighted mean."""
    sudden = np.minimum(leak.rate_kg_s / _TABLE["instantaneous_rate_kg_s"], 1)
    sudden[leak.instantaneous] = 1
    large = leak.mass_kg > _TABLE["instantaneous_mass_kg"]
    log_rate, log_mass = np.log(leak.rate_kg_s), np.log(leak.mass_kg)
    efficiency = np.where(large, 4 * np.log10(2.205 * leak.mass_kg) - 15, 1)
    terms = ((1 - sudden, log_rate), (sudden / efficiency, log_mass))

    def area(constants: Any, rows: Array, likely: Array) -> Array:
        total = np.zeros((len(likely), 4))
        for (weight, log_size), cases in zip(terms, (constants[:2], constants[2:]), strict=True):
            for (a, b), share in zip(cases, (1 - likely, likely), strict=True):
                if share.any():
                    total += share * a * weight[rows] * np.exp(b * log_size[rows])
        return total

    damage, injury = np.zeros((2, *sudden.shape))
    band_k = _TABLE["autoignition_band_k"]
    for name, fraction in gas.mass_fractions.items():
        fluid, rows = _FLUIDS[name], np.flatnonzero(fraction)
        if not len(rows):
            continue
        excess_k = gas.temperature_k[rows, None] - fluid["autoignition_k"]
        likely = np.clip((excess_k + band_k) / (2 * band_k), 0, 1)
        share = (fraction * (1 - cut))[rows, None]
        damage[rows] += share * area(fluid["damage"], rows, likely)
        injury[rows] += share * area(fluid["injury"], rows, likely)
    return damage, injury
