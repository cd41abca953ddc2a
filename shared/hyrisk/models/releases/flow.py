"""Choked flow of a real gas through a hole."""

from functools import cache
from importlib.resources import files
from itertools import product

import numpy as np

from hyrisk.models.columns import Columns
from hyrisk.models.releases.gases import AIR_KG_M3, AIR_PA
from hyrisk.models.tables import Array

_CORNERS = np.array(list(product((0, 1), repeat=3)))[..., None]
_TABLE_FILE = files("hyrisk.models") / "data" / "real_gas.csv"


def ideal_throat(
    gas_constant: Array, gamma: Array, pressure_pa: Array, temperature_k: Array
) -> tuple[Array, Array, Array]:
    """The mass flux, velocity and pressure in the throat, in SI units."""
    cooling = 2 / (gamma + 1)
    throat_pa = pressure_pa * cooling ** (gamma / (gamma - 1))
    velocity = np.sqrt(gamma * gas_constant * temperature_k * cooling)
    return gamma * throat_pa / velocity, velocity, throat_pa


def compressibility(gas: Columns, pressure_mpa: Array, temperature_k: Array) -> Array:
    return _real_gas(gas, pressure_mpa, temperature_k)[3]


def density_kg_m3(gas: Columns, pressure_mpa: Array, temperature_k: Array) -> Array:
    z = compressibility(gas, pressure_mpa, temperature_k)
    return pressure_mpa * 1e6 / (z * gas.gas_constant * temperature_k)


def choked_jet(
    gas: Columns,
    pressure_mpa: Array,
    temperature_k: Array,
    hole_mm: Array,
    discharge: Array | float = 1.0,
) -> Columns:
    """The gas with the jet's `mass_flow_kg_s`, `velocity_m_s` and `diameter_m`.

    The velocity is that after expansion to the atmosphere, by the momentum balance of Yüceil and
    Ötügen (2002). The diameter is that of an air jet with the same flow and momentum.
    """
    ideal = ideal_throat(gas.gas_constant, gas.gamma, pressure_mpa * 1e6, temperature_k)
    flux, velocity, throat_pa = np.array(ideal) * _real_gas(gas, pressure_mpa, temperature_k)[:3]
    flow = discharge * flux * np.pi / 4 * (hole_mm / 1000) ** 2
    velocity = discharge * velocity + (throat_pa - AIR_PA) / (discharge * flux)
    diameter = np.sqrt(4 * flow / (np.pi * AIR_KG_M3 * velocity))
    return gas.replace(mass_flow_kg_s=flow, velocity_m_s=velocity, diameter_m=diameter)


def _real_gas(gas: Columns, pressure_mpa: Array, temperature_k: Array) -> Array:
    """Four rows: the ratios of real to ideal for `ideal_throat`, then the compressibility."""
    ratios = np.ones((4, len(gas)))
    if (rows := gas.tabulated).any():
        ratios[:, rows] = _interpolate(gas.hydrogen[rows], pressure_mpa[rows], temperature_k[rows])
    if (rows := ~gas.tabulated).any():
        z = _peng_robinson(gas.critical[rows], pressure_mpa[rows], temperature_k[rows])
        ratios[:, rows] = z**-0.5, z**0.5, np.ones_like(z), z
    return ratios


@cache
def _table() -> tuple[list[Array], Array]:
    rows = np.loadtxt(_TABLE_FILE.read_text(encoding="utf-8").splitlines(), delimiter=",")
    axes = [np.unique(values) for values in rows.T[:3]]
    return axes, np.log(rows[:, 3:]).reshape(*map(len, axes), 4)


def _interpolate(*point: Array) -> Array:
    axes, values = _table()
    place = np.array(
        [
            np.interp(given, nodes, range(len(nodes)))
            for nodes, given in zip(axes, point, strict=True)
        ]
    )
    low = np.minimum(place.astype(int), np.array(values.shape[:3])[:, None] - 2)
    corners = low + _CORNERS
    weights = (1 - np.abs(corners - place)).prod(axis=1)
    return np.exp((values[*corners.swapaxes(0, 1)] * weights[..., None]).sum(axis=0).T)


def _peng_robinson(critical: Array, pressure_mpa: Array, temperature_k: Array) -> Array:
    """The vapour's compressibility (Peng and Robinson 1976), with mole-weighted critical values."""
    critical_k, critical_mpa, acentric = critical.T
    t, p = temperature_k / critical_k, pressure_mpa / critical_mpa
    kappa = 0.37464 + 1.54226 * acentric - 0.26992 * acentric**2
    a, b = 0.45724 * (1 + kappa * (1 - np.sqrt(t))) ** 2 * p / t**2, 0.07780 * p / t
    linear, constant = a - 3 * b**2 - 2 * b, b**3 + b**2 - a * b
    z = 1 + b  # Above the largest root, so Newton's steps go down to it.
    for _ in range(12):
        z = z - (((z + b - 1) * z + linear) * z + constant) / ((3 * z + 2 * b - 2) * z + linear)
    return z
