"""Reads tables of inspections, excavations and repairs, one a row."""

from dataclasses import replace
from datetime import date
from pathlib import Path
from typing import TypeVar

from pydantic import ValidationError

from hyrisk.errors import describe
from hyrisk.models.columns import Columns, Record
from hyrisk.models.survey import Excavation, Inspection, Repair
from hyrisk.readers import listing
from hyrisk.readers.layout import Layout
from hyrisk.readers.register import ASSET_ALIASES, MECHANISM_SYNONYMS
from hyrisk.readers.schema import Column, columns_of
from hyrisk.readers.table import Table

_ALIASES = {
    **{
        name: listing.COLUMNS[name].aliases
        for name in ("joint", "offset_m", "clock_deg", "length_mm")
    },
    **dict.fromkeys(("depth_fraction", "depth_mm"), ("(field|measured|max(imum)?|peak)depth",)),
    "distance_m": (*listing.COLUMNS["distance_m"].aliases, "start|from"),
    "end_m": ("to",),
    "kind": ("(repair)?type",),
    "date": ("(inspect(ion|ed)|dig|excavat(ion|ed)|repair(ed)?)(date|on)",),
    "mechanism": ("damagemechanism",),
    "effectiveness": ("inspectioneffectiveness|effectivenesscategory",),
    "procedure": ("(inspection|test)procedure",),
    "crew": ("(inspection)?(crew|team)",),
    "technique": ("(inspection|ndt)?(technique|method)",),
    "measured_wall_mm": ("(min(imum)?)?(measured|remaining|actual)?(wall(thickness)?|thickness)",),
    "crack_depth_mm": ("(max(imum)?)?crack(depth|height)",),
    "cracks_found": ("crack(s|ing)?(found|detected|indications?)?",),
}
_GRADES = ("highly", "usually", "fairly", "poorly")
_SYNONYMS = {
    "mechanism": MECHANISM_SYNONYMS,
    "effectiveness": {"ineffective": "E"}
    | {f"{word} effective": grade for word, grade in zip(_GRADES, "ABCD", strict=True)},
    "weather": {"good": "fair", "calm": "fair", "indoors": "fair", "bad": "adverse"},
    "technique": {"visual": "VT"},
    "kind": {"composite wrap": "sleeve", "composite": "sleeve", "cut out": "replacement"},
}
_HINTS = {"measured_wall_mm": "wall|thick", "cracks_found": "crack|indication"}
R = TypeVar("R", bound=Record)
_NEEDED: dict[type[Record], list[tuple[str, ...]]] = {
    Inspection: [],
    Excavation: [("depth_fraction", "depth_mm")],
    Repair: [("distance_m", "joint")],
}


def _columns(model: type[Record]) -> dict[str, Column]:
    columns = columns_of(model, _ALIASES, _SYNONYMS)
    columns = {name: replace(column, hint=_HINTS.get(name)) for name, column in columns.items()}
    if "clock_deg" in columns:
        columns["clock_deg"] = listing.COLUMNS["clock_deg"]
    columns["date"] = replace(columns["date"], required=False)
    return columns | {"asset": Column("asset", "name", (*ASSET_ALIASES, "id"))}


def open_records(model: type[Record], path: Path, layout: Layout | None = None) -> Table:
    return Table(path, _columns(model), layout, _NEEDED[model])


def parse_records(
    model: type[R], table: Table, asset: str | None = None, day: date | None = None
) -> list[tuple[str, R]]:
    """Each record with its asset. The arguments fill what the file lacks."""
    found = []
    # With no procedure the weather does not count, and a report may describe it in any words.
    counted = {"weather": table.filled("procedure")}
    columns = Columns(**{name: table.read(name, counted.get(name)) for name in _columns(model)})
    for index, row in enumerate(columns.rows()):
        for name, given in (("asset", asset), ("date", day)):
            if row[name] is None and given is None:
                raise table.error(index, name, f"it is blank, and --{name} is not given")
            if row[name] is not None and given not in (None, row[name]):
                raise table.error(index, name, f"it is {row[name]}, but --{name} says {given}")
            row[name] = row[name] or given
        if row.get("joint"):
            row["joint"] = listing.joint_name(row["joint"])
        try:
            found.append((row.pop("asset"), model.model_validate(row)))
        except ValidationError as error:
            raise table.error(index, None, describe(error)) from None
    return found
