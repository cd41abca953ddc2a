"""Reads a table of recorded inspections, one a row."""

from dataclasses import replace
from datetime import date
from pathlib import Path

from pydantic import ValidationError

from hyrisk.errors import describe
from hyrisk.models.columns import Columns
from hyrisk.models.survey import Inspection
from hyrisk.readers.layout import Layout
from hyrisk.readers.register import ASSET_ALIASES, MECHANISM_SYNONYMS
from hyrisk.readers.schema import Column, columns_of
from hyrisk.readers.table import Table

_ALIASES = {
    "date": ("inspect(ion|ed)(date|on)",),
    "mechanism": ("damagemechanism",),
    "effectiveness": ("inspectioneffectiveness|effectivenesscategory",),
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
    "technique": {"visual": "VT"},
}
COLUMNS = columns_of(Inspection, _ALIASES, _SYNONYMS)
COLUMNS["date"] = replace(COLUMNS["date"], required=False)
_HINTS = {"measured_wall_mm": "wall|thick", "cracks_found": "crack|indication"}
COLUMNS |= {name: replace(COLUMNS[name], hint=hint) for name, hint in _HINTS.items()}
COLUMNS["asset"] = Column("asset", "name", (*ASSET_ALIASES, "id"))


def open_inspections(path: Path, layout: Layout | None = None) -> Table:
    return Table(path, COLUMNS, layout)


def parse_inspections(
    table: Table, asset: str | None = None, day: date | None = None
) -> list[tuple[str, Inspection]]:
    """Each inspection with its asset. The arguments fill what the file lacks."""
    found = []
    for index, row in enumerate(Columns(**{n: table.read(n) for n in COLUMNS}).rows()):
        for name, given in (("asset", asset), ("date", day)):
            if row[name] is None and given is None:
                raise table.error(index, name, f"it is blank, and --{name} is not given")
            if row[name] is not None and given not in (None, row[name]):
                raise table.error(index, name, f"it is {row[name]}, but --{name} says {given}")
            row[name] = row[name] or given
        try:
            found.append((row.pop("asset"), Inspection.model_validate(row)))
        except ValidationError as error:
            raise table.error(index, None, describe(error)) from None
    return found
