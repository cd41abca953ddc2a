"""What inspectors report: a pig run's listing, and a recorded inspection."""

import datetime as dt
from typing import Literal, Self

from pydantic import Field, model_validator

from hyrisk.models.asset import FIRST_DATE, LAST_DATE, Mechanism, Name, date_field
from hyrisk.models.choices import Effectiveness
from hyrisk.models.columns import Record
from hyrisk.models.embrittlement import inspection_effectiveness


class Located(Record):
    """A place on the line: by odometer, or by joint and the distance from its upstream weld."""

    distance_m: float | None = None
    joint: str | None = None
    offset_m: float | None = None
    joint_length_m: float | None = Field(None, ge=0)


class Feature(Located):
    """Metal loss. A blank wall, diameter or SMYS is taken from the register."""

    depth_fraction: float | None = Field(None, ge=0, le=1)
    depth_mm: float | None = Field(None, ge=0, le=1000)
    length_mm: float | None = Field(None, ge=0, le=1e6)
    width_mm: float | None = Field(None, ge=0, le=1e6)
    clock_deg: float | None = Field(None, ge=0, le=360)
    surface: Literal["external", "internal"] | None = None
    wall_mm: float | None = Field(None, ge=0.1, le=1000)
    outer_diameter_mm: float | None = Field(None, ge=3, le=50_000)
    smys_mpa: float | None = Field(None, ge=20, le=3000)
    mop_mpa: float | None = Field(None, gt=0, le=250)
    repaired: bool = False

    @model_validator(mode="after")
    def _is_possible(self) -> Self:
        if self.depth_fraction is None and self.depth_mm is None:
            raise ValueError("a feature needs depth_fraction or depth_mm")
        if self.wall_mm and self.outer_diameter_mm and self.wall_mm >= self.outer_diameter_mm / 2:
            raise ValueError("the wall is thicker than the radius")
        return self


class Anomaly(Located):
    """A dent, crack or other finding that B31G does not cover."""

    description: str
    depth_fraction: float | None = Field(None, ge=0, le=1)  # Of the wall, so not for a dent.


class PigRun(Record):
    """A listing. Without a date, it can raise the risk but never lower it."""

    date: dt.date | None = date_field()
    effectiveness: Effectiveness | None = None
    features: tuple[Feature, ...]
    welds: tuple[Located, ...] = ()
    anomalies: tuple[Anomaly, ...] = ()


class Visit(Record):
    """One crew's work by one procedure on one day. Its inspections succeed or fail together."""

    date: dt.date
    procedure: str
    crew: str | None = None
    weather: Literal["fair", "adverse"] | None = None


class Inspection(Record):
    date: dt.date = Field(ge=FIRST_DATE, le=LAST_DATE)
    mechanism: Mechanism
    effectiveness: Effectiveness | None = None
    technique: Literal["PT", "MT", "WFMT", "UT", "SWUT", "PAUT", "RT", "VT"] | None = None
    coverage_fraction: float | None = Field(None, ge=0, le=1)
    measured_wall_mm: float | None = Field(None, ge=0.01, le=1000)
    cracks_found: bool | None = None
    cracks_repaired: bool | None = None
    crack_depth_mm: float | None = Field(None, ge=0.01, le=1000)
    crack_length_mm: float | None = Field(None, ge=0.01, le=1e5)
    procedure: Name | None = None
    crew: Name | None = None
    weather: Literal["fair", "adverse"] | None = None  # Overrules the site's readings.

    @property
    def visit(self) -> Visit | None:
        if self.procedure is None:
            return None
        return Visit(date=self.date, procedure=self.procedure, crew=self.crew, weather=self.weather)

    @property
    def is_cracked(self) -> bool:
        return bool(self.cracks_found or self.crack_depth_mm)

    @property
    def grade(self) -> Effectiveness:
        """The stated effectiveness or, for embrittlement, that of the technique and coverage."""
        if self.effectiveness:
            return self.effectiveness
        if self.mechanism != "embrittlement":
            raise ValueError("give the effectiveness, A to E")
        if self.technique is None or self.coverage_fraction is None:
            raise ValueError("give the effectiveness, A to E, or the technique and its coverage")
        return inspection_effectiveness(self.technique, self.coverage_fraction)

    @model_validator(mode="after")
    def _is_complete(self) -> Self:
        if self.crack_length_mm and not self.crack_depth_mm:
            raise ValueError("a crack's length needs its depth")
        if self.crack_depth_mm and self.cracks_found is False:
            raise ValueError("it sizes a crack, but says that none was found")
        silent = self.cracks_found is None and not self.is_cracked
        if self.grade != "E" and self.mechanism == "embrittlement" and silent:
            raise ValueError("an embrittlement inspection must say whether it found cracks")
        return self


class Dug(Record):
    """A place in the terms of the last pig run before it: by odometer, or by joint."""

    date: dt.date = Field(ge=FIRST_DATE, le=LAST_DATE)
    distance_m: float | None = None
    joint: str | None = None
    offset_m: float | None = Field(None, ge=0)


class Excavation(Dug):
    """One feature, measured in the ditch."""

    depth_fraction: float | None = Field(None, ge=0, le=1)
    depth_mm: float | None = Field(None, ge=0, le=1000)
    length_mm: float | None = Field(None, ge=0, le=1e6)
    clock_deg: float | None = Field(None, ge=0, le=360)
    repaired: bool | None = None

    @model_validator(mode="after")
    def _has_a_depth(self) -> Self:
        if self.depth_fraction is None and self.depth_mm is None:
            raise ValueError("an excavation needs depth_fraction or depth_mm")
        return self


class Repair(Dug):
    """A sleeve or new pipe, from the place onward. A joint alone means the whole joint."""

    length_m: float | None = Field(None, gt=0, le=1e5)
    end_m: float | None = None
    kind: Literal["sleeve", "replacement"] | None = None

    @model_validator(mode="after")
    def _is_placed(self) -> Self:
        if self.distance_m is None and (self.joint is None or self.end_m is not None):
            raise ValueError("a repair needs distance_m, or else a joint")
        if self.end_m is not None and self.end_m < (self.distance_m or 0):
            raise ValueError("end_m lies before distance_m")
        return self
