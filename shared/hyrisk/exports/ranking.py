"""An assessed asset as one row of a table."""

from collections.abc import Mapping
from typing import Any

_MECHANISMS = ("external_corrosion", "thinning", "fatigue", "embrittlement")
COLUMNS = (
    *("id", "site", "assessed_on", *(f"df_{name}" for name in (*_MECHANISMS, "total"))),
    *(
        "faf_class",
        "fatigue_level",
        "remaining_life_years",
        "embrittlement_class",
        "pof_per_year",
        "consequence_m2",
        "risk_m2_per_year",
    ),
    *("matrix_cell", "risk_level", "consequence_usd", "risk_usd_per_year", "inspection_due"),
    *("due_reason", "due_target", "driver", "immediate_repair", "model_version"),
    *("events", "assumed", "overrides", "flags"),
)


def without_false_comfort(row: Mapping[str, Any]) -> Mapping[str, Any]:
    """Where the risk is unknown, these cells would read as safe."""
    blanks = dict.fromkeys(("df_total", "due_reason", "meets_target"))
    return row if row["risk_m2_per_year"] else {**row, **blanks}


def flat(asset: Mapping[str, Any]) -> Mapping[str, Any]:
    factors = {f"df_{name}": value for name, value in asset["damage_factors"].items()}
    life = {"remaining_life_years": (asset["crack"] or {}).get("remaining_life_years")}
    return {**asset, **factors, **life, **asset["basis"]}
