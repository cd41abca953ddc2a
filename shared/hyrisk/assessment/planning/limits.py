"""The hydrogen pressure limit of a grade."""

import numpy as np

from hyrisk.assessment.notes import Notes
from hyrisk.models.choices import Choices
from hyrisk.models.columns import Columns
from hyrisk.models.materials import grade_key
from hyrisk.models.tables import lookup


def note_pressure_limits(fleet: Columns, choices: Choices, notes: Notes) -> None:
    """It is held against the whole pressure of any gas with hydrogen in it, which is cautious."""
    limits = {grade_key(name): mpa for name, mpa in choices.hydrogen_pressure_limit_mpa.items()}
    own = {name: limits.get(grade_key(name or ""), np.inf) for name in set(fleet.grade)}
    limit_mpa = lookup(own, fleet.grade)
    over = (fleet.h2_fraction > 0) & (fleet.max_pressure_mpa > limit_mpa)
    for mpa in np.unique(limit_mpa[over]).tolist():
        text = f"Its highest pressure is over {mpa:g} MPa, the limit set for its grade in hydrogen."
        notes.add("flags", over & (limit_mpa == mpa), text)
