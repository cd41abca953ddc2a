"""What a grade's name tells about a material. An unknown name tells nothing: none is guessed."""

import re
from functools import lru_cache
from math import nan
from typing import NamedTuple

import numpy as np

from hyrisk.models.columns import Columns
from hyrisk.models.tables import Array, lookup, table

CLASSES = ("negligible", "moderate", "high", "severe", "extreme")

_TABLE = table("materials")
_PREFIX = re.compile(r"^(API5L|API|ISO3183|ASTM|ASME|AISI|SAE|TYPE|TP|SS|GRADE|GR)+")
# A delivery condition, product level or class does not change the row of the table.
_LINE_PIPE = re.compile(r"(X\d{2,3}|L\d{3})(?:[RNQM][EBSO]?)?(?:PSL[12])?")
_PLATE_OR_PIPE = re.compile(r"S?(A(?:106|515|516|517|533))(?:GRADE|GR)?(?:[A-Z]|\d\d)?")
_ISO_NAMES = {iso: name for name, (iso, *_) in _TABLE["line_pipe"].items()}


@lru_cache(maxsize=1024)
def grade_key(grade: str) -> str:
    """One spelling for all the ways to write a grade."""
    name = _PREFIX.sub("", re.sub(r"[\W_]", "", grade.upper()))
    if match := _LINE_PIPE.fullmatch(name) or _PLATE_OR_PIPE.fullmatch(name):
        name = match[1]
    return _ISO_NAMES.get(name, name)


_LISTED = {
    grade_key(grade): (family, CLASSES.index(level))
    for family, levels in _TABLE["susceptibility"].items()
    for level, grades in levels.items()
    for grade in grades
}
_COST = {grade_key(grade): factor for grade, factor in _TABLE["cost_factor"].items()}


class Material(NamedTuple):
    susceptibility: float  # An index into CLASSES, or NaN.
    rusts: float  # 1 if the atmospheric corrosion rates apply.
    smys_mpa: float
    smts_mpa: float
    cost_factor: float


@lru_cache(maxsize=1024)
def material(grade: str | None) -> Material:
    key = grade_key(grade or "")
    family, level = _LISTED.get(key, (None, nan))
    rule = _TABLE["external_corrosion"]
    exempt = family in rule["exempt_families"] or key in rule["exempt_grades"]
    _, smys, smts = _TABLE["line_pipe"].get(key, (None, nan, nan))
    return Material(level, not exempt or key in rule["never_exempt"], smys, smts, _COST.get(key, 1))


def properties(grade: Array, microstructure: Array) -> Columns:
    """The fields of `Material` as columns. Any martensitic steel is extremely susceptible."""
    rows = lookup({name: material(name) for name in set(grade)}, grade)
    found = Columns(**dict(zip(Material._fields, rows.reshape(len(grade), 5).T, strict=True)))
    martensitic = {name: "martens" in (name or "").lower() for name in set(microstructure)}
    extreme = lookup(martensitic, microstructure, bool)
    return found.replace(susceptibility=np.where(extreme, len(CLASSES) - 1, found.susceptibility))
