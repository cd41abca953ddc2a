"""Human error probabilities (HEP) from performance shaping factors, by Petro-HRA and SPAR-H."""

from collections.abc import Mapping
from math import inf
from typing import Annotated, Any, Literal

from pydantic import Field, StrictFloat

from hyrisk.models.people_choices import PeopleChoices
from hyrisk.models.tables import table

Method = Literal["petro-hra", "spar-h"]
Probability = Annotated[float, Field(ge=0, le=1, strict=True)]
Level = str | StrictFloat  # A level's name, or a multiplier of the user's own.
Levels = Mapping[str, Level]  # By factor.
_TABLE = table("human_error")
_PREFIX = "petro_hra_"


def _scales(method: Method, choices: PeopleChoices | None) -> dict[str, Any]:
    if method == "spar-h":
        return _TABLE[method]["factors"]
    stated = vars(choices) if choices else table("people_choices")
    return {k.removeprefix(_PREFIX): v for k, v in stated.items() if k.startswith(_PREFIX)}


def factor_names(method: Method) -> list[str]:
    return list(_scales(method, None))


def standard_crews(method: Method) -> dict[str, Levels]:
    return _TABLE[method]["crews"]


def multiplier(
    method: Method, factor: str, level: Level, choices: PeopleChoices | None = None
) -> float:
    """Infinite for a level that makes the error certain. ValueError for an unknown one."""
    scales = _scales(method, choices)
    if factor not in scales:
        raise ValueError(f"{method} has no factor {factor!r}, only {', '.join(scales)}")
    scale = {"nominal": 1, **dict(scales[factor])}
    if level in scale:
        return inf if scale[level] == "fails" else float(scale[level])
    try:
        if 1e-6 <= float(level) <= 1e6:
            return float(level)
    except ValueError:
        pass
    raise ValueError(
        f"{factor} has no level {level!r}. Give one of {', '.join(scale)}, or a multiplier over 0"
    )


def nominal_hep(method: Method) -> float:
    return _TABLE[method]["nominal_hep"]


def scaled_hep(hep: float, compound: float) -> float:
    """A probability times a product of multipliers, up to 1."""
    return 1.0 if compound == inf else min(hep * compound, 1.0)


def petro_hra_hep(compound: float, nominal: float = nominal_hep("petro-hra")) -> float:
    """Campari et al. (2024), Eq. 1, kept within 1e-5 to 1."""
    return max(scaled_hep(nominal, compound), _TABLE["petro-hra"]["least_hep"])


def spar_h_hep(compound: float, nominal: float = nominal_hep("spar-h")) -> float:
    """Miranda et al. (2023), Eq. 4: the multipliers scale the odds of an error."""
    return 1.0 if compound == inf else min(nominal * compound / (nominal * (compound - 1) + 1), 1)
