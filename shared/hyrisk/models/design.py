"""What sets a station's steady state. data/designs.toml holds and explains the values."""

from typing import Annotated, Any, Self

from pydantic import Field, model_validator

from hyrisk.models.columns import Record
from hyrisk.models.release_choices import Factor, Probability
from hyrisk.models.site import DesignKind
from hyrisk.models.site_parts import Gas
from hyrisk.models.tables import table

Bar = Annotated[float, Field(ge=1.02, le=1100)]
LowBar = Annotated[float, Field(ge=1.02, le=40)]
Ambient = Annotated[float, Field(ge=1, le=90)]


class Design(Record):
    kind: DesignKind
    hydrogen_kg_per_day: float = Field(ge=1, le=1e6)
    storage_bar: Bar
    dispensed_bar: Bar
    dispensed_c: float = Field(ge=-70, le=40)
    ambient_c: Ambient
    cooled_c: Ambient
    compressor_efficiency: Factor
    stage_pressure_ratio: float = Field(ge=1.2, le=20)
    chiller_cop: float = Field(gt=0, le=10)
    burner_efficiency: Factor
    heat_recovery: Probability

    @model_validator(mode="after")
    def _can_dispense(self) -> Self:
        if self.dispensed_bar > self.storage_bar:
            raise ValueError("dispensed_bar is above storage_bar")
        return self


class Delivered(Design):
    supply_bar: Bar


class Reformed(Design):
    feed: Gas
    feed_bar: LowBar
    feed_c: Ambient
    steam_to_carbon: float = Field(ge=1.5, le=10)  # Lower ratios lay down carbon.
    reformer_c: float = Field(ge=500, le=925)
    reformer_bar: LowBar
    shift_c: float = Field(ge=180, le=500)
    shift_bar: LowBar
    shift_is_adiabatic: bool
    purifier_bar: LowBar
    hydrogen_recovery: float = Field(ge=0.1, le=0.98)
    product_bar: LowBar
    medium_bar: Bar

    @model_validator(mode="after")
    def _has_carbon(self) -> Self:
        if sum(share for name, share in self.feed.items() if name.endswith("ane")) < 0.5:
            raise ValueError("feed: it must be mostly hydrocarbons")
        return self


def design_of(given: dict[str, Any]) -> Delivered | Reformed:
    """The thesis's design of the given kind, with any other given values laid over it."""
    kind, designs = given.get("kind"), table("designs")
    usual = designs["all"] | (designs[kind] if kind in ("trailer", "natural_gas", "lpg") else {})
    return (Delivered if kind == "trailer" else Reformed).model_validate(usual | given)
