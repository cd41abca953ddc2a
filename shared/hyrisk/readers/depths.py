"""Reads pit depths by age, and a saved prior."""

from pathlib import Path

import numpy as np
from pydantic import ValidationError

from hyrisk.errors import InputError, describe, warn
from hyrisk.events.corrosion import DepthPrior, Depths
from hyrisk.models.columns import Columns
from hyrisk.readers import limits
from hyrisk.readers.layout import Layout
from hyrisk.readers.schema import Column
from hyrisk.readers.table import Table
from hyrisk.readers.text import read_text

_COLUMNS = {
    column.name: column
    for column in (
        Column("age_years", "number", required=True, limits={"gt": 0, "le": 200}),
        Column("depth_mm", "number", ("pitdepth",), required=True, limits={"ge": -20, "le": 200}),
        Column("sd_mm", "number", ("sigma|std|error",), limits={"ge": 0, "le": 20}),
        Column("threshold_mm", "number", ("reportingthreshold",), limits={"ge": 0, "le": 200}),
    )
}


def read_depths(path: Path, layout: Layout | None = None) -> tuple[Table, list[Depths]]:
    """The rows of one age are one inspection."""
    table = Table(path, _COLUMNS, layout)
    rows = Columns(**{name: table.read(name) for name in _COLUMNS})
    if np.isnan(rows.sd_mm).any():
        warn(f"{table.place}: a depth with no sd_mm is taken as measured exactly")
    rows = rows.replace(
        sd_mm=np.nan_to_num(rows.sd_mm), threshold_mm=np.nan_to_num(rows.threshold_mm)
    )
    table.refuse(rows.depth_mm <= -5 * rows.sd_mm, "depth_mm", "no pit and error could give this")
    under = (rows.threshold_mm > 0) & (rows.depth_mm < rows.threshold_mm)
    table.refuse(under, "depth_mm", "it is under the reporting threshold")
    parts = [rows.take(rows.age_years == age) for age in np.unique(rows.age_years)]
    return table, [
        Depths(
            age_years=part.age_years[0],
            depth_mm=part.depth_mm.tolist(),
            sd_mm=part.sd_mm.tolist(),
            threshold_mm=part.threshold_mm.min(),
        )
        for part in parts
    ]


def read_prior(path: Path) -> DepthPrior:
    try:
        return DepthPrior.model_validate_json(read_text(path, limits.DOCUMENT_BYTES))
    except ValidationError as error:
        raise InputError(f"{path}: it is not a saved prior: {describe(error)}") from None
