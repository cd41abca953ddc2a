"""Tells what each row of a pig listing is, from the words that its vendor uses."""

import re
import unicodedata
from collections import Counter
from functools import cache
from typing import Literal, get_args

import numpy as np

from hyrisk.errors import InputError, warn
from hyrisk.models.columns import Columns, is_blank, objects
from hyrisk.readers.table import Table
from hyrisk.readers.units import squash

RowKind = Literal[
    "metal_loss", "weld", "wall_change", "repair_start", "repair_end", "anomaly", "other"
]
ROW_KINDS: tuple[RowKind, ...] = get_args(RowKind)
NAME_KINDS = (
    f"In a --mapping file, say under [values.kind] what each word is: {', '.join(ROW_KINDS)}"
)

# The four-letter words are Pipeline Operators Forum codes.
_LOSS = (
    r".*((metal|wall) ?loss|(?<!stress )corrosion(?! coupon)|(?<!crack )(?<!scc )cluster"
    r"|\b(pit(s|ting)?|ml|corr|cocl|mian|miac|mill anomaly|pinhole|grooving)\b)"
)
_ANOMALY = (
    r".*(crack|gouge|lamination|ovality|buckle|wrinkle|(weld|seam) (anomaly|defect)"
    r"|\b(dents?|scc|crac|goug|lami|gwan|lwan|swan)\b)"
)
# Only what bears load is a repair. A shrink sleeve or a tape wrap is a coating.
_REPAIR = (
    r"(?=.*(sleeve|composite|clock ?spring))"
    r"(?!.*(marker|coat|casing|shrink|tape|insulat|plan|propos|recommend|remov))"
)
# The first rule that fits decides.
_RULES: list[tuple[RowKind, str]] = [
    ("repair_start", _REPAIR + r".*\b(start|begin(ning)?)\b"),
    ("repair_end", _REPAIR + r".*\b(end|stop)\b"),
    ("anomaly", _ANOMALY),
    ("metal_loss", _LOSS),
    ("wall_change", r".*(\b(wt|wall|thickness) change|\bchwt\b|change (in|of) wall)"),
    ("weld", r".*girth ?weld|(field |circumferential )?weld$|gwd?$"),
    ("other", r".*\b(valve|tee|tap|bend|elbow|flange|support|magnet|marker|agm|attachment)\b"),
    ("other", r".*\b(casing|launch\w*|receive\w*|trap|installation|anode|fitting|cathodic)\b"),
]


def _words(description: str) -> str:
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", unicodedata.normalize("NFKC", description))
    return re.sub(r"[\W_]+", " ", spaced).strip().lower()


def row_kind(description: str, has_depth: bool = False) -> RowKind | None:
    """None where the words say nothing known. Sized metal loss is that, whatever else is said."""
    words = _words(description)
    if has_depth and re.match(_LOSS, words):
        return "metal_loss"
    return next((kind for kind, pattern in _RULES if re.match(pattern, words)), None)


def classify_rows(table: Table) -> Columns:
    """`description`, `kind` and `is_anomaly`, which metal loss in a dent is as well."""
    has_depth = table.filled("depth_fraction") | table.filled("depth_mm")
    if "kind" not in table and "detail" not in table:
        warn(f"{table.place}: no column says what a row is, so each sized row counts as metal loss")
        kinds = np.where(has_depth | table.filled("length_mm"), "metal_loss", "other")
        return Columns(
            description=np.full(len(table), "", object),
            kind=kinds.astype(object),
            is_anomaly=np.zeros(len(table), dtype=bool),
        )
    stated = {squash(word): kind for word, kind in table.layout.values.get("kind", {}).items()}
    if unknown := set(stated.values()) - set(ROW_KINDS):
        raise InputError(f"the mapping's kind {min(unknown)!r} is not one of {ROW_KINDS}")

    @cache
    def judge(
        kind: str | None, detail: str | None, deep: bool
    ) -> tuple[str, str | None, bool, bool]:
        text = " ".join(filter(None, (kind, detail)))
        for word in (text, detail, kind):
            if mapped := stated.get(squash(word or "")):
                return text, mapped, mapped == "anomaly", False
        found = row_kind(text, deep) or row_kind(kind or "")
        doubtful = deep and found not in ("metal_loss", "anomaly")
        return text, found, bool(re.match(_ANOMALY, _words(text))), doubtful

    judged = map(judge, table.read("kind"), table.read("detail"), has_depth.tolist())
    descriptions, kinds, is_anomaly, doubtful = map(objects, zip(*judged, strict=True))
    if doubtful.any():
        row = int(doubtful.argmax())
        cause = f"{descriptions[row]!r} has a depth, but is not known as metal loss"
        raise table.error(row, "kind", f"{cause}. {NAME_KINDS}")
    if skipped := Counter(filter(None, descriptions[is_blank(kinds)])):
        listed = ", ".join(f"{text!r} ({count})" for text, count in skipped.most_common(8))
        warn(f"{table.place}: rows of unknown kind, and without a depth, were left out: {listed}")
    return Columns(description=descriptions, kind=kinds, is_anomaly=is_anomaly.astype(bool))
