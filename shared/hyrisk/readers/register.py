"""Reads an asset register."""

from dataclasses import replace
from pathlib import Path

from hyrisk.models.asset import Asset, contradictions
from hyrisk.models.columns import Columns, is_blank
from hyrisk.readers.layout import Layout
from hyrisk.readers.schema import columns_of
from hyrisk.readers.table import Table

ASSET_ALIASES = ("asset(id)?", "(asset|equipment)?tag|equipment(id|no)")
DIAMETER_ALIASES = ("(pipe|nom(inal)?)?(od|(out(er|side)|external)diam(eter)?)",)
MECHANISM_SYNONYMS = {
    "external": "external_corrosion",
    "internal corrosion": "thinning",
    "internal thinning": "thinning",
    "mechanical fatigue": "fatigue",
    "hydrogen embrittlement": "embrittlement",
}
_OPERATING = "(operating|op|working)?"
_ALIASES = {
    "id": ASSET_ALIASES,
    "kind": ("(asset|component|equipment)(kind|type)", "type"),
    "outer_diameter_mm": DIAMETER_ALIASES,
    "wall_mm": ("(nom(inal)?|measured|actual|remaining)?(wallthickness|wall|wt|thickness)",),
    "grade": ("(steel|material)grade", "material"),
    "yield_mpa": ("yield(strength|stress)|ys",),
    "tensile_mpa": ("(ultimate)?tensile(strength)?|uts",),
    "toughness_mpa_sqrt_m": ("fracturetoughness|k(ic|ih|1c)",),
    "weld_efficiency": ("(weld)?joint(efficiency|factor)",),
    "in_service": ("inservice(date|since)|(installed|commissioned)(on)?|install(ation)?date",),
    "h2_fraction": ("(h2|hydrogen)(fraction|share|content|blend)?",),
    "pressure_mpa": (f"(nominal|{_OPERATING})pressure",),
    "min_pressure_mpa": (f"min(imum)?{_OPERATING}pressure|pressuremin|pmin",),
    "max_pressure_mpa": (f"max(imum)?{_OPERATING}pressure|pressuremax|pmax", "ma?op"),
    "temperature_c": (f"{_OPERATING}temp(erature)?",),
    "min_temperature_c": (f"min(imum)?{_OPERATING}temp(erature)?|temp(erature)?min",),
    "max_temperature_c": (f"max(imum)?{_OPERATING}temp(erature)?|temp(erature)?max",),
    "corrosion_rate_mm_per_year": ("(int(ernal)?)?corr(osion)?rate|thinningrate",),
    "mechanisms": ("(damage)?mechanisms?",),
}
_SYNONYMS = {
    "kind": {"pipeline": "pipe", "piping": "pipe", "drum": "vessel", "pressure vessel": "vessel"},
    "fluid": {"h2": "hydrogen", "ng": "natural_gas", "methane": "natural_gas", "propane": "lpg"},
    "mechanisms": MECHANISM_SYNONYMS,
    "climate": {
        "moderate": "marine",
        "cooling tower": "marine",
        "mild": "temperate",
        "dry": "arid",
    },
    "coating": {"poor": "none", "no": "none"},
    "consequence_model": {"api rp 581": "api581", "api": "api581", "level 1": "api581"},
    "previous_failures": {"0": "none", "1": "one"},
}
COLUMNS = columns_of(Asset, _ALIASES, _SYNONYMS)
COLUMNS |= {name: replace(COLUMNS[name], type="name") for name in ("id", "site")}
COLUMNS["pressure_mpa"] = replace(COLUMNS["pressure_mpa"], required=False)
_HINTS = {"h2_fraction": "h2|hydrogen", "corrosion_rate_mm_per_year": "corr|thinning"}
COLUMNS |= {name: replace(COLUMNS[name], hint=hint) for name, hint in _HINTS.items()}


def open_register(path: Path, layout: Layout | None = None) -> Table:
    table = Table(path, COLUMNS, layout, [("pressure_mpa", "max_pressure_mpa")])
    if "pressure_mpa" not in table:
        table.reuse("pressure_mpa", "max_pressure_mpa")
    return table


def parse_register(table: Table) -> Columns:
    fleet = Columns(**{name: table.read(name) for name in COLUMNS})
    table.refuse(is_blank(fleet.pressure_mpa), "pressure_mpa", "it is blank")
    if len(set(fleet.id)) < len(fleet):
        first: dict[str, int] = {}
        for row, name in enumerate(fleet.id):
            if first.setdefault(name, row) != row:
                cause = f"the id {name!r} is already in row {table.row_number(first[name])}"
                raise table.error(row, "id", cause)
    for rows, name, cause in contradictions(fleet):
        table.refuse(rows, name, cause)
    return fleet


def read_register(path: str | Path, layout: Layout | None = None) -> Columns:
    """The fields of `Asset` as columns, checked, and blank where the file is."""
    return parse_register(open_register(Path(path), layout))
