"""Tells what a row of a pig listing is, from the words that its vendor uses."""

import re
import unicodedata
from typing import Literal, get_args

RowKind = Literal[
    "metal_loss", "weld", "wall_change", "repair_start", "repair_end", "anomaly", "other"
]
ROW_KINDS: tuple[RowKind, ...] = get_args(RowKind)

_REPAIR = r"(?=.*(sleeve|wrap|clock ?spring|repair))(?!.*(marker|recoat|coating|casing))"
# The first rule that fits decides. The four-letter words are Pipeline Operators Forum codes.
_RULES: list[tuple[RowKind, str]] = [
    ("repair_start", _REPAIR + r".*\b(start|begin(ning)?)\b"),
    ("repair_end", _REPAIR + r".*\b(end|stop)\b"),
    ("anomaly", r".*(crack|\bdents?\b|\bscc\b|gouge|lamination|ovality|buckle|wrinkle)"),
    ("metal_loss", r".*((metal|wall) ?loss|corrosion(?! coupon)|cluster|\bpit(s|ting)?\b)"),
    ("metal_loss", r".*\b(ml|corr|cocl|mian|miac|mill anomaly|pinhole|grooving)\b"),
    ("anomaly", r".*((weld|seam) (anomaly|defect)|\b(crac|goug|lami|gwan|lwan|swan)\b)"),
    ("wall_change", r".*(\b(wt|wall|thickness) change|\bchwt\b|change (in|of) wall)"),
    ("weld", r".*girth ?weld|(field |circumferential )?weld$|gwd?$"),
    ("other", r".*\b(valve|tee|tap|bend|elbow|flange|support|magnet|marker|agm|attachment)\b"),
    ("other", r".*\b(casing|launch\w*|receive\w*|trap|installation|anode|fitting|cathodic)\b"),
]


def row_kind(description: str) -> RowKind | None:
    """None where the words say nothing that is known."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", unicodedata.normalize("NFKC", description))
    words = re.sub(r"[\W_]+", " ", spaced).strip().lower()
    return next((kind for kind, pattern in _RULES if re.match(pattern, words)), None)
