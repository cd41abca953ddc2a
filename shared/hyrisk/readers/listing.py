"""Reads a pig listing, whose columns and words differ by vendor."""

from dataclasses import dataclass, replace
from datetime import date
from pathlib import Path
from typing import Any

import numpy as np

from hyrisk.errors import InputError, warn
from hyrisk.models.choices import Effectiveness
from hyrisk.models.columns import Columns, is_blank, objects
from hyrisk.models.survey import Feature, Located, PigRun
from hyrisk.models.tables import Array
from hyrisk.readers.layout import Layout
from hyrisk.readers.listing_kinds import NAME_KINDS, classify_rows
from hyrisk.readers.register import DIAMETER_ALIASES
from hyrisk.readers.schema import Column, columns_of
from hyrisk.readers.table import Table
from hyrisk.readers.units import squash

_OF = "(feature|anomaly|defect|metalloss|ml|corrosion)?"
_UPSTREAM_WELD = "(us|upstream|up)(girth)?(weld|gw|w)"
_DEPTH = (
    f"{_OF}(max(imum)?|peak)?depth|(depth|d)(max(imum)?|peak)|deepestpoint",
    "(metal|wall)loss(depth)?|d|dt",
)
_ALIASES = {
    "distance_m": (
        f"(log|abs(olute)?|odometer|odo|wheel|ili|{_OF})dist(ance)?",
        "(abs(olute)?)?(odometer|chainage)|odo|(ili)?wheelcount|kp",
    ),
    "joint": (f"(j|jt|joint|(girth)?weld|gw|{_UPSTREAM_WELD})(no|nr|num|number|id)?",),
    "offset_m": (
        f"(dist(ance)?)?(to|from){_UPSTREAM_WELD}|rel(ative)?dist(ance)?|{_UPSTREAM_WELD}dist(ance)?",
    ),
    "joint_length_m": ("(j|jt|joint)len(gth)?|ljoint",),
    "depth_fraction": _DEPTH,
    "depth_mm": _DEPTH,
    "length_mm": (f"{_OF}(axial)?len(gth)?", "l"),
    "width_mm": (f"{_OF}(circ(umferential)?)?width", "w"),
    "clock_deg": (f"o?clock(pos(ition)?)?|({_OF}|significantpoint)orientation",),
    "surface": ("idod|odid|intext|extint|internalexternal|(wall|surface)(side|location)|side",),
    "wall_mm": (
        "(nom(inal)?|pipe)?(wallthickness|wall|wt|thickness)|(nom(inal)?)?t|w?tnom(inal)?",
    ),
    "outer_diameter_mm": DIAMETER_ALIASES,
    "smys_mpa": ("specifiedminimumyield(strength)?",),
    "mop_mpa": ("maop|max(imum)?(allowable)?operatingpressure", "operatingpressure"),
}
_SURFACES = dict.fromkeys(("ext", "e", "od", "outer", "outside"), "external")
_SURFACES |= dict.fromkeys(("int", "i", "id", "inner", "inside"), "internal")
COLUMNS = columns_of(Feature, _ALIASES, {"surface": _SURFACES})
COLUMNS |= {n: replace(COLUMNS[n], takes_bound=True) for n in ("depth_fraction", "depth_mm")}
COLUMNS["clock_deg"] = replace(COLUMNS["clock_deg"], type="clock")
COLUMNS |= {
    name: replace(COLUMNS[name], minor=True) for name in ("joint_length_m", "width_mm", "clock_deg")
}
COLUMNS |= {
    "surface": replace(COLUMNS["surface"], type="text"),
    "internal": Column("internal", "flag", minor=True),
    "kind": Column(
        "kind", "text", (f"event(description|type)?|{_OF}type|feature", f"{_OF}description")
    ),
    "detail": Column("detail", "text", (f"{_OF}(identification|ident|subtype)",)),
}
_NEEDED = (("depth_fraction", "depth_mm"), ("distance_m", "offset_m"))
_OF_PIPE = ("wall_mm", "outer_diameter_mm", "smys_mpa", "mop_mpa")
# Two marks further apart more likely belong to two repairs, each with an end missing.
_LONGEST_REPAIR_M = 15


@dataclass(frozen=True)
class Listing:
    """The fields of `Feature`, `Located` and `Anomaly` as columns, in the file's order."""

    features: Columns
    welds: Columns
    anomalies: Columns

    def pig_run(self, day: date | None, effectiveness: Effectiveness | None = None) -> PigRun:
        def stated(part: Columns) -> list[dict[str, Any]]:
            return [{k: v for k, v in row.items() if v is not None} for row in part.rows()]

        parts = {name: stated(part) for name, part in vars(self).items()}
        return PigRun.model_validate({"date": day, "effectiveness": effectiveness, **parts})


def open_listing(path: Path, layout: Layout | None = None) -> Table:
    return Table(path, COLUMNS, layout, _NEEDED)


def read_listing(path: str | Path, layout: Layout | None = None) -> Listing:
    return parse_listing(open_listing(Path(path), layout))


def parse_listing(table: Table) -> Listing:
    sorts = classify_rows(table)
    descriptions, kinds = sorts.description, sorts.kind
    loss, weld = kinds == "metal_loss", kinds == "weld"
    if not (loss | weld).any():
        raise InputError(f"{table.place}: no row is a weld or metal loss. {NAME_KINDS}")
    places = _places(table, kinds)
    upstream_first = np.argsort(places.distance_m, kind="stable")
    of_pipe = loss | weld | (kinds == "wall_change")
    pipe = {n: _carried(table.read(n, of_pipe), upstream_first, loss, n) for n in _OF_PIPE}
    sizes = ("depth_fraction", "depth_mm", "length_mm", "width_mm", "clock_deg")
    rows = places.replace(
        **{name: table.read(name, loss) for name in sizes},
        surface=_surfaces(table, loss, descriptions),
        **pipe,
        repaired=table.read("repaired", loss).astype(bool) | _under_repair(table, kinds, places),
    )
    depth = "depth_fraction" if "depth_fraction" in table else "depth_mm"
    no_depth = loss & np.isnan(rows.depth_fraction) & np.isnan(rows.depth_mm)
    table.refuse(no_depth, depth, "metal loss has no depth")
    table.refuse(rows.depth_mm > rows.wall_mm, "depth_mm", "it is deeper than the wall")
    too_thick = rows.wall_mm >= rows.outer_diameter_mm / 2
    table.refuse(too_thick, "wall_mm", "the wall is thicker than the radius")
    differ = np.abs(rows.depth_mm / rows.wall_mm - rows.depth_fraction) > 0.1
    table.refuse(differ, depth, "the row's two depths disagree by over 10% of the wall")
    alone = kinds == "anomaly"  # Metal loss in a dent has its depth among the features.
    depth_fraction = np.fmax(
        table.read("depth_fraction", alone),
        np.minimum(table.read("depth_mm", alone) / rows.wall_mm, 1),
    )
    is_dent = np.array(
        ["dent" in text.lower() for text in descriptions]
    )  # It is not into the wall.
    anomalies = places.replace(
        description=descriptions, depth_fraction=np.where(is_dent, np.nan, depth_fraction)
    )
    return Listing(rows.take(loss), places.take(weld), anomalies.take(sorts.is_anomaly))


def joint_name(text: str) -> str:
    """So that 140, 140.0 and 140,0 are one joint."""
    return text.replace(",", ".").removesuffix(".0")


def _places(table: Table, kinds: Array) -> Columns:
    used = ~is_blank(kinds) & (kinds != "other")
    places = Columns(**{name: table.read(name, used) for name in Located.model_fields})
    by = "distance_m" if "distance_m" in table else "offset_m"
    lost = np.isnan(places[by]) & (kinds == "metal_loss")
    table.refuse(lost, by, "metal loss has no position")
    if by == "offset_m":
        table.refuse(is_blank(places.joint) & used, "joint", "a relative distance needs its weld")
    names = {n: n and joint_name(n) for n in set(places.joint)}
    joint = objects(names[name] for name in places.joint)
    if by == "distance_m":
        joint = _carried(joint, np.argsort(places.distance_m, kind="stable"))
    return places.replace(joint=joint, offset_m=np.abs(places.offset_m))


def _carried(values: Array, order: Array, needed: Array | None = None, name: str = "") -> Array:
    """Fill each blank with the last value upstream, as a listing states a joint's data once."""
    blank = is_blank(values)
    last = np.maximum.accumulate(np.where(blank[order], 0, np.arange(len(order))))
    filled = np.empty_like(values)
    filled[order] = values[order][last]
    if needed is not None and (count := int((needed & blank & ~is_blank(filled)).sum())):
        warn(f"features that take {name} from the nearest row upstream: {count}")
    return filled


def _surfaces(table: Table, loss: Array, descriptions: Array) -> Array:
    """By a column for it, or else by the description. An unknown surface is left blank."""
    stated = {squash(word): side for word, side in table.layout.values.get("surface", {}).items()}
    words = {**COLUMNS["surface"].keywords, **stated}

    def surface(word: str | None, internal: bool | None, description: str) -> str | None:
        if (side := words.get(squash(word or ""))) in ("external", "internal"):
            return side
        if internal is not None:
            return "internal" if internal else "external"
        return next(
            (side for side in ("external", "internal") if side in description.lower()), None
        )

    rows = list(
        zip(table.read("surface", loss), table.read("internal", loss), descriptions, strict=True)
    )
    found = {row: surface(*row) for row in set(rows)}
    if unknown := sorted({row[0] for row, side in found.items() if row[0] and not side}):
        warn(f"{table.place}: these surfaces are not known, and count as external: {unknown[:8]}")
    return objects(found[row] for row in rows)


def _under_repair(table: Table, kinds: Array, places: Columns) -> Array:
    """The rows from the start of a sleeve or wrap to its end. An unpaired mark repairs nothing."""
    covered = np.zeros(len(kinds), dtype=bool)
    distance_m, starts = places.distance_m, kinds == "repair_start"
    marks = np.flatnonzero(starts | (kinds == "repair_end"))
    opened = None
    for row in marks[np.argsort(distance_m[marks], kind="stable")]:
        length_m = np.nan if opened is None else distance_m[row] - distance_m[opened]
        if not starts[row] and length_m <= _LONGEST_REPAIR_M:
            covered |= (distance_m >= distance_m[opened]) & (distance_m <= distance_m[row])
        elif opened is not None or not starts[row]:
            _warn_unpaired(table, row if opened is None else opened)
        opened = row if starts[row] else None
    if opened is not None:
        _warn_unpaired(table, opened)
    return covered


def _warn_unpaired(table: Table, row: int) -> None:
    cause = f"this repair has no other end within {_LONGEST_REPAIR_M} m, so it is not counted"
    warn(str(table.error(row, "kind", cause)))
