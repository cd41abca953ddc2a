"""Moves a stage's results between columns and the payloads that carry them."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from hyrisk.events.outlines import RiskFields
from hyrisk.events.results import DamageAssessed, WallCase
from hyrisk.models.columns import Columns


def cases_by_asset(cases: Columns, count: int) -> list[list[dict[str, Any]]]:
    grouped: list[list[dict[str, Any]]] = [[] for _ in range(count)]
    for owner, case in zip(
        cases.owner.tolist(), cases.only(*WallCase.model_fields).rows(), strict=True
    ):
        grouped[owner].append(case)
    return grouped


def cases_of(payloads: Sequence[DamageAssessed | RiskFields]) -> Columns:
    cases = Columns.of(WallCase, [case for payload in payloads for case in payload.wall_cases])
    counts = [len(payload.wall_cases) for payload in payloads]
    return cases.replace(owner=np.repeat(np.arange(len(payloads)), counts))
