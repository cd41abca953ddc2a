"""Weather, procedures and bunkering."""

from hyrisk.events.kind import Types

TYPES: Types = {}
