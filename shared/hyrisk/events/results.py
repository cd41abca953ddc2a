"""Payloads that the services publish. Each is a subject's whole latest state, not a change."""

import datetime as dt
from typing import Literal

from typing_extensions import TypedDict

from hyrisk.events.corrosion import Corrosion
from hyrisk.models.asset import Asset, FafClass, Mechanism, Severity
from hyrisk.models.choices import Effectiveness
from hyrisk.models.columns import Record
from hyrisk.models.survey import Inspection


class DateReached(Record):
    date: dt.date


class AssetRegistered(Record):
    asset: Asset


class RunSummary(Record):
    """What a pig run means for one asset. Counts and figures leave repaired features out."""

    event: str
    date: dt.date
    date_assumed: bool
    effectiveness: Effectiveness
    features: int
    repaired_features: int
    internal_features: int
    immediate_features: int
    immediate_mechanisms: tuple[Mechanism, ...]
    deepest_fraction: float | None
    weakest_distance_m: float | None
    covered_m: tuple[float, float] | None  # From the listing's first row to its last.
    critical_m: tuple[float, float] | None  # What a later run must cover to supersede this one.
    weakest_mechanism: Mechanism | None
    equivalent_wall_mm: float
    pressure_limit_mpa: float | None
    assumed: tuple[str, ...]
    flags: tuple[str, ...]


class Findings(Record):
    """An asset's pig runs and inspections, oldest first. Inspections go with their event ids."""

    runs: tuple[RunSummary, ...] = ()
    inspections: tuple[tuple[str, Inspection], ...] = ()
    others: tuple[tuple[str, dt.date], ...] = ()  # The digs, the repairs and any borrowed prior.
    withdrawn: tuple[str, ...] = ()
    flags: tuple[str, ...] = ()
    # What a reader must wait for: the register row and the survey that go with these findings.
    asset_digest: str | None = None
    survey_digest: str | None = None


class Basis(TypedDict):
    """What stands behind a result."""

    model_version: int
    events: list[str]
    assumed: list[str]
    overrides: list[str]
    flags: list[str]


class Frequency(TypedDict):
    frequency_hz: float
    range_mpa: float


class LoadSummary(Record):
    samples: int
    last_sample: dt.datetime | None
    pressure_mpa: float | None
    peak_mpa: float
    recorded_days: float
    counted_cycles: float
    largest_range_mpa: float
    frequencies: tuple[Frequency, ...]
    faults: dict[str, int]


class CrackState(Record):
    """Sizes and life follow the design curve. The probabilities take its scatter into account."""

    assessed_on: dt.date
    since: dt.date
    initial_depth_mm: float
    depth_mm: float
    length_mm: float
    critical_depth_mm: float
    remaining_life_years: float | None
    load_ratio: float
    toughness_ratio: float
    assessment_depth_mm: float
    within_diagram: bool
    years_ahead: tuple[float, ...]  # From 0.
    pof_ahead: tuple[float, ...]  # In the year that follows each.


class Fatigue(Record):
    faf_class: FafClass | None
    faf_source: Literal["register", "model", "design_curve"] | None
    faf_probabilities: dict[str, float] | None = None
    faf_out_of_range: tuple[str, ...] | None = None
    delta_k_mpa_sqrt_m: float | None
    load: LoadSummary | None = None
    crack: CrackState | None = None
    basis: Basis


class FatigueAssessed(Record):
    asset_digest: str  # Of the register row that it holds for.
    fatigue: Fatigue


class WallCase(Record):
    """One reading of the wall, from which a mechanism's damage factor follows for any date."""

    mechanism: Mechanism
    wall_mm: float
    measured_on: dt.date
    rate_mm_per_year: float
    strength_ratio: float
    state_1: float
    state_2: float
    state_3: float
    coated_on: dt.date
    coating_life_years: float
    adjustment: float
    floor: float


class Damage(Fatigue):
    """Its `basis` covers all the mechanisms."""

    id: str
    site: str
    assessed_on: dt.date
    external_corrosion: float
    thinning: float
    fatigue: float
    embrittlement: float
    total: float
    local_wall_loss: bool
    embrittlement_class: Severity | None
    embrittlement_base: float
    embrittlement_since: dt.date
    embrittlement_monitoring: float
    embrittlement_floor: float
    immediate_repair: bool
    open_cracks: bool
    pig_run: RunSummary | None
    corrosion: Corrosion | None = None


class Risk(Record):
    pof_per_damage_factor: float
    pof_per_year: float
    fatigue_level: Literal["screening", "crack"] | None = None
    wall_level: Literal["damage_factor", "features"] | None = None
    damage_area_m2: float
    injury_area_m2: float
    consequence_m2: float
    risk_m2_per_year: float
    matrix_cell: str
    risk_level: str
    repair_usd: float
    surroundings_usd: float | None
    production_usd: float | None
    injury_usd: float | None
    consequence_usd: float | None
    risk_usd_per_year: float | None
    cost_matrix_cell: str | None


class Plan(Record):
    inspection_due: dt.date | None
    due_reason: Literal[
        "immediate_repair", "open_cracks", "target_exceeded", "target_reached", "beyond_horizon"
    ]
    due_target: Literal["target_df", "target_pof_per_year", "target_risk_m2_per_year"] | None
    driver: Mechanism | None


class DamageAssessed(Record):
    asset: Asset
    register_event: str | None
    damage: Damage
    wall_cases: tuple[WallCase, ...]


class RiskAssessed(DamageAssessed):
    risk: Risk


class PlanMade(RiskAssessed):
    plan: Plan
