"""Builds data/real_gas.csv with CoolProp: python -m hyrisk.models.releases.flow_table > FILE"""

from collections.abc import Iterator
from functools import cache
from itertools import product
from typing import Any

import CoolProp
import numpy as np
from scipy.optimize import brentq

from hyrisk.models.releases import gases
from hyrisk.models.releases.flow import ideal_throat

_HYDROGEN = (0, 0.05, 0.1, 0.2, 0.3, 0.45, 0.6, 0.8, 1)
_MPA = (0.2, 1, 2.5, 4, 6, 8, 10, 12, 14, 16, 18, 21, 25, 30, 35, 42, 50, 60, 70, 82, 95, 110)
_KELVIN = (200, 220, 240, 248, 258, 272, 288.15, 310, 340, 390, 480, 700, 1200)


@cache
def _state(hydrogen: float) -> Any:
    shares = {"Hydrogen": hydrogen, "Methane": 1 - hydrogen}
    shares = {name: share for name, share in shares.items() if share}
    state = CoolProp.AbstractState("HEOS", "&".join(shares))
    state.set_mole_fractions(list(shares.values()))
    state.specify_phase(CoolProp.iphase_gas)
    return state


def real_throat(hydrogen: float, pressure_pa: float, temperature_k: float) -> tuple[float, ...]:
    """The mass flux, velocity and pressure where the isentrope turns sonic; the tank's density."""
    state = _state(hydrogen)

    def excess_pa(density: float) -> float:
        state.update(CoolProp.DmassT_INPUTS, density, temperature_k)
        return state.p() - pressure_pa

    tank = brentq(excess_pa, 1e-3, 36_000 * state.molar_mass() * (1 + hydrogen))
    excess_pa(tank)
    entropy, enthalpy = state.smass(), state.hmass()

    def past_sonic(density: float) -> float:
        kelvin = temperature_k * (density / tank) ** 0.35
        for _ in range(6):
            state.update(CoolProp.DmassT_INPUTS, density, kelvin)
            kelvin *= np.exp((entropy - state.smass()) / state.cvmass())
        return 2 * (enthalpy - state.hmass()) - state.speed_sound() ** 2

    # Step down, so as to stay clear of the liquid that lies further along the isentrope.
    low = next(
        tank * share for share in np.arange(0.95, 0.3, -0.05) if past_sonic(tank * share) > 0
    )
    density = brentq(past_sonic, low, low + 0.05 * tank)
    past_sonic(density)
    return density * state.speed_sound(), state.speed_sound(), state.p(), tank


def lines() -> Iterator[str]:
    yield f"# Hydrogen in methane, by CoolProp {CoolProp.__version__} (Bell et al. 2014)."
    yield "# Built by hyrisk.models.releases.flow_table. Blends under 240 K repeat 240 K."
    yield "# Hydrogen by volume, MPa absolute, K; then real over ideal for the throat's mass flux,"
    yield "# velocity and pressure; then the compressibility."
    for hydrogen, mpa, kelvin in product(_HYDROGEN, _MPA, _KELVIN):
        gas = gases.mixture(gases.blend(np.array([hydrogen]), np.array([False])))
        used_k = kelvin if hydrogen == 1 else max(kelvin, gases.COLDEST_K)
        ideal = ideal_throat(gas.gas_constant, gas.gamma, np.array([mpa * 1e6]), np.array([used_k]))
        *real, density = real_throat(hydrogen, mpa * 1e6, used_k)
        z = mpa * 1e6 / (density * gas.gas_constant[0] * used_k)
        ratios = ",".join(f"{value:.4f}" for value in (*(real / np.ravel(ideal)), z))
        yield f"{hydrogen:g},{mpa:g},{kelvin:g},{ratios}"


if __name__ == "__main__":
    print("\n".join(lines()))
