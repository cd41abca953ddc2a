"""The properties of a gas mixture, and the range in which the release models hold."""

from collections.abc import Iterator, Mapping, Sequence
from functools import lru_cache

import numpy as np

from hyrisk.models.columns import Columns
from hyrisk.models.tables import Array, table

AIR_PA, AIR_K, AIR_KG_M3, AIR_G_MOL, HUMIDITY = 101_325.0, 288.15, 1.225, 28.965, 0.89
GRAVITY = 9.80665
LOWEST_MPA, HIGHEST_MPA, HIGHEST_UNTABULATED_MPA = 0.2, 110.0, 4.0
COLDEST_HYDROGEN_K, COLDEST_K, HOTTEST_K = 200.0, 240.0, 1200.0
_LEAST_TABULATED = 0.85  # The share of hydrogen and methane in a gas that follows their table.
_LEANEST_LFL = 0.5

_FUELS, _SPECIES = table("releases")["fuel"], table("releases")["species"]
SPECIES = tuple(_SPECIES)
_FUEL = Columns(
    **{key: np.array([fuel[key] for fuel in _FUELS.values()], float) for key in _FUELS["hydrogen"]}
)
_FUEL_G_MOL = np.array([_SPECIES[name]["g_mol"] for name in _FUELS])
_G_MOL, _GAMMA, _CRITICAL = (
    np.array([row[key] for row in _SPECIES.values()]) for key in ("g_mol", "gamma", "critical")
)
_BURNS_AS = np.array(
    [[row.get("burns_as", {}).get(fuel, 0) for fuel in _FUELS] for row in _SPECIES.values()], float
)
_BY_HEAT = ("flame_k", "flame_kg_m3", "absorption_per_m")
_BY_MOLES = ("bend", "decay", "lift", "cloud", "centre")
_OF_FLAME, _OF_JET = (np.column_stack([_FUEL[n] for n in names]) for names in (_BY_HEAT, _BY_MOLES))


def _sum(shares: Array, values: Array) -> Array:
    """A matrix product. With `@`, a row's last digit would depend on the rows beside it."""
    return np.einsum("ij,j...->i...", shares, values)


def composition(gases: Sequence[Mapping[str, float]]) -> Array:
    """Mole fractions, with a row a gas and a column for each of `SPECIES`."""
    shares = np.array([[gas.get(name, 0) for name in SPECIES] for gas in gases], float)
    return shares / shares.sum(axis=1, keepdims=True)


def blend(h2_fraction: Array, is_propane: Array) -> Array:
    """The composition of hydrogen in methane or propane."""
    shares = np.zeros((len(h2_fraction), len(SPECIES)))
    shares[:, SPECIES.index("hydrogen")] = h2_fraction
    shares[:, SPECIES.index("methane")] = (1 - h2_fraction) * ~is_propane
    shares[:, SPECIES.index("propane")] = (1 - h2_fraction) * is_propane
    return shares


def burns(shares: Array) -> Array:
    """Whether there is fuel enough for the models, which know nothing of inerting."""
    return _sum(_sum(shares, _BURNS_AS), 1 / _FUEL.lfl) > 1 / _LEANEST_LFL


def mixture(shares: Array) -> Columns:
    """The properties of gases that burn.

    Heat and air demand add up, and the limits follow Le Chatelier's rule. The flame takes the
    fuels' mean by heat, and the jet's constants their mean by moles. Inert gas adds only mass.
    """
    g_mol = _sum(shares, _G_MOL)
    fuel = _sum(shares, _BURNS_AS)
    by_mass = fuel * _FUEL_G_MOL / g_mol[:, None]
    heat = by_mass * _FUEL.heat_mj_kg * 1e6
    by_heat, by_moles = (part / part.sum(axis=1, keepdims=True) for part in (heat, fuel))
    hydrogen, methane = shares[:, SPECIES.index("hydrogen")], shares[:, SPECIES.index("methane")]
    return Columns(
        shares=shares,
        g_mol=g_mol,
        gas_constant=8314.463 / g_mol,
        gamma=1 + 1 / _sum(shares, 1 / (_GAMMA - 1)),
        critical=_sum(shares, _CRITICAL),
        hydrogen=hydrogen,
        tabulated=hydrogen + methane >= _LEAST_TABULATED,
        hydrogen_in_fuel=by_moles[:, 0],
        fuel_by_mass=by_mass.sum(axis=1),
        hydrogen_by_mass=by_mass[:, 0],
        heat_j_kg=heat.sum(axis=1),
        stoichiometric=1 / (1 + _sum(by_mass, 1 / _FUEL.stoichiometric - 1)),
        lfl=1 / _sum(fuel, 1 / _FUEL.lfl),
        ufl=np.minimum(1 / _sum(fuel, 1 / _FUEL.ufl), 1),
        # A trace of a fuel does not light the rest.
        autoignition_k=np.where(by_moles >= 0.05, _FUEL.autoignition_k, np.inf).min(axis=1),
        **dict(zip(_BY_HEAT, _sum(by_heat, _OF_FLAME).T, strict=True)),
        **dict(zip(_BY_MOLES, _sum(by_moles, _OF_JET).T, strict=True)),
    )


@lru_cache(maxsize=256)
def one_mixture(*shares: tuple[str, float]) -> Columns:
    """From pairs of species and mole fraction. Treat it as read-only."""
    return mixture(composition([dict(shares)]))


def decay_constant(gas: Columns, hydrogen_decay: float) -> Array:
    return gas.decay + gas.hydrogen_in_fuel * (hydrogen_decay - _FUEL.decay[0])


def mass_fraction(gas: Columns, mole_fraction: Array) -> Array:
    """Of the gas in air."""
    mass = mole_fraction * gas.g_mol
    return mass / (mass + (1 - mole_fraction) * AIR_G_MOL)


def condenses(gas: Columns, pressure_mpa: Array, temperature_k: Array) -> Array:
    """Whether it is past its dew point, by Raoult's law and Wilson's vapour pressures."""
    critical_k, critical_mpa, acentric = _CRITICAL.T
    inverse = critical_k / temperature_k[:, None]
    vapour_mpa = critical_mpa * np.exp(5.373 * (1 + acentric) * (1 - inverse))
    saturation = (gas.shares * (inverse > 1) / vapour_mpa).sum(axis=1) * pressure_mpa
    # Raoult's law fails for the heavy ends of a dense natural gas.
    return (saturation >= 1) & ~(gas.tabulated & (pressure_mpa > HIGHEST_UNTABULATED_MPA))


def out_of_range(
    gas: Columns, pressure_mpa: Array, temperature_k: Array
) -> Iterator[tuple[Array, str, str]]:
    """Each limit of the models, as the rows that pass it, the quantity at fault and the cause."""
    too_cold = temperature_k < np.where(gas.hydrogen >= 0.99, COLDEST_HYDROGEN_K, COLDEST_K) - 1e-9
    yield (
        too_cold,
        "temperature",
        f"the release models start at {COLDEST_HYDROGEN_K:g} K for hydrogen and {COLDEST_K:g} K "
        "for other gases. Liquid and cryogenic leaks are not modelled",
    )
    yield temperature_k > HOTTEST_K, "temperature", f"the release models end at {HOTTEST_K:g} K"
    yield (
        condenses(gas, pressure_mpa, np.maximum(temperature_k, COLDEST_HYDROGEN_K)),
        "pressure",
        "the fluid is liquid, or partly so, at this pressure and temperature. Liquid leaks are not "
        "modelled",
    )
    yield (
        pressure_mpa < LOWEST_MPA - 1e-9,
        "pressure",
        f"under {LOWEST_MPA:g} MPa absolute the flow is not choked, as the release models need",
    )
    yield (
        pressure_mpa > np.where(gas.tabulated, HIGHEST_MPA, HIGHEST_UNTABULATED_MPA),
        "pressure",
        f"the release models end at {HIGHEST_MPA:g} MPa absolute for hydrogen and methane, and at "
        f"{HIGHEST_UNTABULATED_MPA:g} MPa for other gases",
    )
