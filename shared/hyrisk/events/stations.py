"""Refuelling stations: a site's description goes in, and its risk comes out."""

from typing import Literal

from hyrisk.events.basis import Basis
from hyrisk.events.kind import EventType, Types
from hyrisk.models.columns import Record
from hyrisk.models.site import Balance, Criteria, Site
from hyrisk.models.site_parts import Group, Point

Verdict = Literal["intolerable", "unknown", "tolerable", "broadly_acceptable"]


class FnPoint(Record):
    deaths: int
    frequency_per_year: float  # Of accidents with so many deaths or more.


class UnitRisk(Record):
    id: str
    at_m: Point
    asset: str | None
    pressure_mpa: float
    pressure_source: Literal["site_file", "register", "reading"]
    damage_factor: float | None  # What its asset's damage multiplies its frequencies by.
    inventory_kg: float | None
    pll_per_year: float
    share: float
    pll_by_part: dict[str, float]  # Highest first.


class FailureMode(Record):
    unit: str
    failure: str  # "rupture", or a leak such as "10% leak".
    hole_mm: float | None
    mass_flow_kg_s: float | None
    frequency_per_year: float  # Of the failure, whether or not it ignites.
    pll_per_year: float
    pll_by_effect: dict[str, float]  # jet_fire, flash_fire, explosion, fireball or burst.


class GroupRisk(Group):
    individual_risk_per_year: float  # At the worst place. A worker's is for the time present.
    limit_per_year: float | None
    pll_per_year: float


class Contour(Record):
    """Where the risk to a person who is always there, outdoors, has this value."""

    risk_per_year: float
    lines_m: tuple[tuple[Point, ...], ...]


class Step(Record):
    unit: str
    measure: str


class Mitigation(Record):
    """The fewest measures that make the site tolerable. If none do, what all the best achieve."""

    possible: bool
    measures: tuple[Step, ...]
    pll_per_year: float
    fn: tuple[FnPoint, ...]
    reasons: tuple[str, ...]  # The limits that would still be passed.


class StationAssessed(Record):
    site: str
    name: str | None
    tolerable: bool  # False too where a unit cannot be assessed.
    verdict: Verdict
    provisional: bool  # A unit's asset has not been heard of, so its damage is not counted.
    summary: str
    reasons: tuple[str, ...]  # Why it is not tolerable.
    pll_per_year: float
    fn: tuple[FnPoint, ...]
    criteria: Criteria
    units: tuple[UnitRisk, ...]  # Highest risk first, as are the modes.
    modes: tuple[FailureMode, ...]
    people: tuple[GroupRisk, ...]
    map_corners_m: tuple[Point, Point] | None
    contours: tuple[Contour, ...]
    mitigation: Mitigation | None  # None unless a limit is passed.
    design: Balance | None
    basis: Basis


TYPES: Types = {
    Site: EventType("hyrisk.station.described.v1", "sites", is_input=True, scope="site"),
    StationAssessed: EventType("hyrisk.station.assessed.v1", "stations", collection="stations"),
}
