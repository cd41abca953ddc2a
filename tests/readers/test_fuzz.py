"""The short form of tests/soak/fuzz.py."""

import pytest

from tests.soak.fuzz import attempt
from tests.support.file_kinds import READERS


# The networks are left to the long form, since pgmpy is slow to load.
@pytest.mark.parametrize("name", [name for name in READERS if not name.startswith("network")])
def test_a_damaged_file_is_read_or_refused(name, tmp_path):
    outcomes = {attempt(name, seed, tmp_path): seed for seed in range(20)}
    assert outcomes.keys() <= {"read", "refused"}
    assert "refused" in outcomes
