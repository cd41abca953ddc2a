"""The units that files and options may use, and their conversion to those in our names."""

import re
import unicodedata
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any

import numpy as np

from hyrisk.errors import InputError
from hyrisk.models.consequence import ATMOSPHERE_MPA
from hyrisk.models.tables import Array

_PSI, _FOOT = 0.006894757293168361, 0.3048
_HOURLY = ("/h", "/hr", "/hour", "h-1")
QUANTITY = re.compile(r"\s*([+-]?(?:\d+(?:\.\d*)?|\.\d+)(?:[eE][+-]?\d+)?)\s*([^\d.,].*)")


@dataclass(frozen=True)
class Unit:
    name: str
    dimension: str
    factor: float = 1
    offset: float = 0

    @property
    def absolute(self) -> "Unit":
        return replace(self, name=f"{self.name} absolute", offset=-ATMOSPHERE_MPA)


# For each dimension: a unit's size, and its spellings. The first spelling is its name.
_DEFINITIONS: dict[str, list[tuple[float, str]]] = {
    "length": [
        (1e-6, "µm um micron"),
        (1e-3, "mm millimetre millimetres millimeter millimeters"),
        (1e-2, "cm"),
        (1, "m metre metres meter meters"),
        (1e3, "km"),
        (2.54e-5, "mil mils thou"),
        (0.0254, "in inch inches"),
        (_FOOT, "ft foot feet"),
        (5280 * _FOOT, "mi mile miles"),
    ],
    "pressure": [
        (1, "MPa N/mm2"),
        (1e-6, "Pa"),
        (1e-3, "kPa"),
        (0.1, "bar"),
        (1e-4, "mbar"),
        (ATMOSPHERE_MPA, "atm"),
        (0.0980665, "kgf/cm2 kg/cm2"),
        (_PSI, "psi"),
        (1000 * _PSI, "ksi"),
    ],
    "rate": [
        (1, "mm/year mm/yr mm/y mm/a mmpy"),
        (1e-3, "µm/year µm/yr um/year um/yr"),
        (0.0254, "mpy mil/year mils/year mil/yr mils/yr"),
        (25.4, "in/year in/yr in/y ipy"),
    ],
    "speed": [
        (1, "m/s mps ms-1"),
        (1852 / 3600, "kn kt kts knot knots"),
        (1 / 3.6, "km/h kph km/hr"),
        (0.44704, "mph mi/h"),
        (_FOOT, "ft/s"),
    ],
    "rain": [
        (size, " ".join(name + per for name in names.split() for per in _HOURLY))
        for size, names in ((1, "mm"), (10, "cm"), (25.4, "in inch inches"))
    ],
    "fraction": [(1, "fraction frac"), (0.01, "% pct %wt wt% %t vol% %vol mol% %mol")],
    "mass": [(1, "kg"), (1000, "tonne tonnes t"), (0.45359237, "lb lbs")],
    "volume": [(1, "m3"), (1e-3, "l litre litres liter liters"), (_FOOT**3, "ft3")],
    "frequency": [
        (1, "Hz /s 1/s"),
        (1 / 3600, "/hour 1/h"),
        (1 / 86400, "/day 1/day 1/d"),
        (1 / 31_557_600, "/year /yr 1/year 1/yr 1/a"),
    ],
    "duration": [
        (1, "s sec seconds"),
        (60, "minutes"),
        (3600, "hours"),
        (86_400, "days day"),
        (604_800, "weeks week"),
        (31_557_600, "years"),
    ],
    "stress intensity": [
        (1, "MPa√m MPa·m^0.5 MPa·m^1/2"),
        (1000 * _PSI * 0.0254**0.5, "ksi√in ksi·in^0.5 ksi·in^1/2"),
    ],
    "growth": [(1, "mm/cycle"), (1000, "m/cycle"), (25.4, "in/cycle")],
    "angle": [(1, "deg degree degrees")],
    "clock": [(1, "h.mm")],
    "area risk": [(1, "m2/year m2/yr"), (_FOOT**2, "ft2/year ft2/yr")],
    "money": [(1, "USD")],
    "money by area": [(1, "USD/m2"), (_FOOT**-2, "USD/ft2")],
    "money by day": [(1, "USD/day")],
    "density": [(1, "/m2"), (1e-4, "/ha"), (1e-6, "/km2"), (_FOOT**-2, "/ft2")],
}
_SIGNS = {
    "/": "per",
    "%": "percent",
    "°": "deg",
    "º": "deg",
    "$": "usd",
    '"': "in",
    "″": "in",
    "√": "sqrt",
}


def squash(text: str) -> str:
    """Letters and digits only, in one case and form, so that spellings of a name compare equal."""
    return re.sub(r"[\W_]", "", unicodedata.normalize("NFKC", text).casefold())


def _key(text: str) -> str:
    return squash(text.translate(str.maketrans(_SIGNS)).replace("℃", "c").replace("℉", "f"))


def _all_units() -> dict[str, Unit]:
    units = {
        _key(spelling): Unit(spellings.split()[0], dimension, factor)
        for dimension, rows in _DEFINITIONS.items()
        for factor, spellings in rows
        for spelling in spellings.split()
    }
    for key, unit in list(units.items()):
        if unit.dimension == "pressure":
            units |= {key + mark: unit for mark in ("g", "gauge")}
            units |= {key + mark: unit.absolute for mark in ("a", "abs", "absolute")}
    for spellings, unit in (
        ("c degc celsius", Unit("°C", "temperature")),
        ("f degf fahrenheit", Unit("°F", "temperature", 5 / 9, -32 * 5 / 9)),
        ("k kelvin", Unit("K", "temperature", 1, -273.15)),
    ):
        units |= dict.fromkeys(spellings.split(), unit)
    return units


_UNITS = _all_units()


def find_unit(text: str) -> Unit | None:
    return _UNITS.get(_key(text))


@lru_cache(maxsize=256)
def size_in(text: str, target: str) -> float | None:
    """A unit's size in another. With the dimension known, `m_s` and `kmh` are clear too."""
    wanted = _UNITS[_key(target)]
    for factor, names in _DEFINITIONS[wanted.dimension]:
        if any(squash(text) in (squash(name), _key(name)) for name in names.split()):
            return factor / wanted.factor
    return None


def scaled_unit(text: str) -> Unit | None:
    """A unit that may carry a multiple, as in `0.1 mm`."""
    if (match := re.fullmatch(r"(\d*\.?\d+) +(\D.*)", text)) and (unit := find_unit(match[2])):
        return replace(unit, name=text, factor=unit.factor * float(match[1]))
    return find_unit(text)


def spellings(dimension: str) -> str:
    """Some units of a dimension, for a message."""
    names = [unit.name for unit in _UNITS.values() if unit.dimension == dimension]
    return ", ".join(dict.fromkeys(name for name in names if "absolute" not in name))


def convert(values: Any, source: Unit, target: Unit) -> Array:
    """Rounded to 12 digits, so that 86 °F is 30 °C and stays on a table's bound."""
    given = np.asarray(values, dtype=float)
    if (source.factor, source.offset) == (target.factor, target.offset):
        return given
    with np.errstate(all="ignore"):
        exact = (given * source.factor + source.offset - target.offset) / target.factor
        scale = 10 ** np.clip(11 - np.floor(np.log10(np.abs(exact))), 0, 22)
        return np.rint(exact * scale) / scale


def parse_quantity(text: str, target: str) -> float:
    """A number with its unit, such as `24 in`, in the target unit."""
    wanted = _UNITS[_key(target)]
    match = QUANTITY.fullmatch(text)
    unit = find_unit(match[2]) if match else None
    if not match or not unit or unit.dimension != wanted.dimension:
        raise InputError(
            f"{text!r} is not a {wanted.dimension}. Give a number, with a decimal point and no "
            f"thousands marks, and a unit: {spellings(wanted.dimension)}"
        )
    return float(convert(float(match[1]), unit, wanted))
