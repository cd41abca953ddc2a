"""The editable assumptions for gas releases and station risk."""

from typing import Annotated, Literal

from pydantic import AfterValidator, BaseModel, Field

from hyrisk.models.tables import table


def _has_a_curve(mach: float) -> float:
    known = [curve["mach"] for curve in table("releases")["blast"]]
    if mach not in known:
        raise ValueError(f"there are blast curves only for {', '.join(map(str, known))}")
    return mach


Probability = Annotated[float, Field(ge=0, le=1)]
JetDecay = Annotated[float, Field(ge=2, le=10)]
FlameMach = Annotated[float, AfterValidator(_has_a_curve)]
Exposure = Annotated[float, Field(ge=1, le=600)]
FireballCoefficient = Annotated[float, Field(ge=1, le=30)]
Factor = Annotated[float, Field(gt=0, le=1)]
Statistic = Literal["median", "mean"]
ThermalProbit = Literal["eisenberg", "tsao_perry", "tno", "lees"]
BlastProbit = Literal["tno_head", "tno_collapse", "eisenberg_lung", "hse_lung"]


class ReleaseChoices(BaseModel):
    jet_decay: JetDecay
    flame_mach: FlameMach
    flash_fire_share: Probability
    isolation_probability: Probability
    leak_statistic: Statistic
    barrier_factor: Factor
    thermal_probit: ThermalProbit
    exposure_s: Exposure
    blast_probit: BlastProbit
    rupture_per_vessel_year: Probability
    rupture_ignition_probability: Probability
    hydrogen_fireball_coefficient: FireballCoefficient
    fireball_radiant_fraction: Factor
    heat_threshold_kw_m2: Annotated[float, Field(ge=1, le=50)]
    blast_threshold_kpa: Annotated[float, Field(ge=2, le=100)]
