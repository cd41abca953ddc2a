"""A unit's event tree: what can happen, how often, and whom it kills."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np
from pydantic import ConfigDict

from hyrisk.models.columns import Columns
from hyrisk.models.release_choices import ReleaseChoices
from hyrisk.models.releases import blast, cloud, fire, flow, gases, leaks, probits, rupture
from hyrisk.models.site import Method
from hyrisk.models.site_parts import Unit
from hyrisk.models.tables import Array

Sector = Array | float
# From the distance, the angle to the jet (0 to π) and the width of the sector about that angle.
Lethality = Callable[[Array, Array, Sector], Array]


class Rules(ReleaseChoices):
    """The assumptions as they stand for one site."""

    model_config = ConfigDict(frozen=True)

    flash_fire: bool
    rupture: bool

    @classmethod
    def of(cls, method: Method, choices: ReleaseChoices) -> "Rules":
        general = {name: getattr(choices, name) for name in ReleaseChoices.model_fields}
        return cls(**general | method.model_dump(exclude_none=True))


@dataclass(frozen=True)
class Failure:
    name: str
    by_part: dict[str, float]  # Frequencies a year.
    hole_mm: float | None = None
    mass_flow_kg_s: float | None = None

    @cached_property
    def frequency_per_year(self) -> float:
        return sum(self.by_part.values())


@dataclass(frozen=True)
class Accident:
    failure: Failure
    effect: str
    probability: float  # Once the failure has happened.
    lethality: Lethality

    @cached_property
    def frequency_per_year(self) -> float:
        return self.failure.frequency_per_year * self.probability


def accidents(unit: Unit, rules: Rules) -> list[Accident]:
    found = [] if unit.liquid else list(_leaks(unit, rules))
    if rules.rupture and unit.vessels:
        found += _ruptures(unit, rules)
    return [accident for accident in found if accident.frequency_per_year > 0]


def _leaks(unit: Unit, rules: Rules) -> Iterator[Accident]:
    gas, pressure_mpa, temperature_k = unit.state()
    each = np.zeros(len(leaks.SIZES), int)
    holes_mm = unit.pipe_mm * np.sqrt(leaks.SIZES)
    choked_mpa = np.maximum(pressure_mpa, gases.LOWEST_MPA)
    jet = flow.choked_jet(gas.take(each), choked_mpa[each], temperature_k[each], holes_mm)

    # The first flow holds until the inventory is gone, if the feed cannot keep up with it.
    seconds, available_kg = np.full(len(jet), float(rules.exposure_s)), np.inf
    if unit.is_starved:
        available_kg = (unit.held_kg() or 0) + (unit.flow_kg_h or 0) / 3600 * rules.exposure_s
        seconds = np.minimum(seconds, available_kg / jet.mass_flow_kg_s)
    flames = fire.jet_flame(jet)
    clouds = cloud.flammable_cloud(jet, rules.jet_decay, available_kg)

    by_part = {
        part: count * np.asarray(unit.frequencies[part])
        if part in unit.frequencies
        else count * leaks.leak_frequency_per_year(part, gas.hydrogen[0], rules.leak_statistic)
        for part, count in unit.parts.items()
    }
    if unit.fuellings_per_year:
        by_part["fuelling"] = unit.fuellings_per_year * leaks.PER_FUELLING * (leaks.SIZES == 1)
    own = unit.isolation_probability
    goes_on = 1 - (rules.isolation_probability if own is None else own)
    immediate, delayed = goes_on * np.array(leaks.ignition(jet, temperature_k))
    flash = rules.flash_fire_share * rules.flash_fire

    for row, size in enumerate(leaks.SIZES):
        frequencies = {part: float(values[row]) for part, values in by_part.items()}
        failure = Failure(
            f"{100 * size:g}% leak", frequencies, holes_mm[row], jet.mass_flow_kg_s[row]
        )
        flame, puff = (found.take(slice(row, row + 1)) for found in (flames, clouds))
        burn = partial(_jet_fire, flame, seconds[row], rules)
        yield Accident(failure, "jet_fire", immediate[row], burn)
        yield Accident(failure, "flash_fire", delayed[row] * flash, partial(_flash_fire, puff))
        burst = partial(_explosion, puff, rules)
        yield Accident(failure, "explosion", delayed[row] * (1 - flash), burst)


def _ruptures(unit: Unit, rules: Rules) -> Iterator[Accident]:
    gas, pressure_mpa, temperature_k = unit.state()
    mass_kg = np.array([(unit.held_kg() or 0) / unit.vessels])
    own = unit.rupture_per_vessel_year
    each = rules.rupture_per_vessel_year if own is None else own
    counts = {part: unit.parts[part] for part in leaks.CAN_RUPTURE if part in unit.parts}
    failure = Failure("rupture", {part: count * each for part, count in counts.items()})
    ball = rupture.fireball(gas, mass_kg, rules)
    if unit.liquid:
        yield Accident(failure, "fireball", 1, partial(_rupture, None, ball, rules))
        return
    cold_j, lit_j = rupture.burst_energy_j(gas, pressure_mpa, temperature_k, mass_kg)
    hot = temperature_k[0] >= gas.autoignition_k[0]
    ignites = 1 if hot else rules.rupture_ignition_probability
    yield Accident(failure, "fireball", ignites, partial(_rupture, lit_j, ball, rules))
    if cold_j[0] > 0:
        yield Accident(failure, "burst", 1 - ignites, partial(_rupture, cold_j, None, rules))


def _jet_fire(
    flame: Columns, seconds: float, rules: Rules, distance_m: Array, angle: Array, sector: Sector
) -> Array:
    x, side = distance_m * np.cos(angle), distance_m * np.sin(angle)
    flux = fire.heat_flux_w_m2(flame, x.reshape(1, -1), side.reshape(1, -1)).reshape(x.shape)
    return probits.death_by_heat(flux, seconds, rules.thermal_probit)


def _flash_fire(puff: Columns, distance_m: Array, angle: Array, sector: Sector) -> Array:
    """All die inside the flammable envelope, and none outside."""
    edge = cloud.envelope_half_angle(puff.length_m, distance_m)
    inside = np.minimum(angle + sector / 2, edge) - np.maximum(angle - sector / 2, -edge)
    return np.clip(inside / sector, 0, 1)


def _explosion(
    puff: Columns, rules: Rules, distance_m: Array, angle: Array, sector: Sector
) -> Array:
    apart_m = np.hypot(distance_m * np.cos(angle) - puff.centre_m, distance_m * np.sin(angle))
    wave = blast.blast_wave(puff.energy_j, apart_m, rules.flame_mach)
    killed = probits.death_by_blast(*wave, rules.blast_probit)
    if rules.flash_fire:  # The cloud burns those inside it, with a blast or without.
        killed += (1 - killed) * _flash_fire(puff, distance_m, angle, sector)
    return killed


def _rupture(
    energy_j: Array | None,
    ball: Columns | None,
    rules: Rules,
    distance_m: Array,
    angle: Array,
    sector: Sector,
) -> Array:
    killed = np.zeros_like(distance_m)
    if energy_j is not None:
        wave = blast.blast_wave(energy_j, distance_m, blast.DETONATION_MACH)
        killed = probits.death_by_blast(*wave, rules.blast_probit)
    if ball is not None:
        flux = rupture.fireball_flux_w_m2(ball.power_w, distance_m)
        burnt = probits.death_by_heat(flux, ball.seconds, rules.thermal_probit)
        # A cell is about as deep as it is wide, and the fireball's edge may run through it.
        inside = np.clip(np.log(ball.radius_m / distance_m) / sector + 0.5, 0, 1)
        killed += (1 - killed) * (inside + (1 - inside) * burnt)
    return killed + np.zeros_like(angle)
