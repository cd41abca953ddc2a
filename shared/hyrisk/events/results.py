"""Payloads that the services publish. Each is a subject's whole latest state, not a change."""

import datetime as dt

from hyrisk.events.corrosion import Corrosion
from hyrisk.events.fatigue import Fatigue
from hyrisk.models.asset import Asset, Mechanism, Severity
from hyrisk.models.choices import Effectiveness
from hyrisk.models.columns import Record
from hyrisk.models.survey import Inspection, Visit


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


class Credit(Record):
    """The chance that a visit's procedure succeeded, and so that its inspections count."""

    visit: Visit
    probability: float
    event: str | None = None  # The procedure's.
    assumed: tuple[str, ...] = ()
    flags: tuple[str, ...] = ()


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
    site: str | None = None  # Whose weather applies. Only where an inspection names a procedure.
    credits: tuple[Credit, ...] = ()  # Added by damage-factor. A visit with none earns nothing.

    @property
    def visits(self) -> list[Visit]:
        return list(dict.fromkeys(r.visit for _, r in self.inspections if r.visit))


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
    # Where visits may have failed: the way they turned out, from 1, and its probability.
    way: int = 0
    way_probability: float = 0


class EmbrittlementWay(Record):
    """One way that the visits may have turned out, other than with full credit."""

    probability: float
    base: float
    since: dt.date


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
    embrittlement_ways: tuple[EmbrittlementWay, ...] | None = None


class DamageAssessed(Record):
    asset: Asset
    register_event: str | None
    damage: Damage
    wall_cases: tuple[WallCase, ...]
    findings: Findings | None = None  # For trial inspections and what-ifs.
