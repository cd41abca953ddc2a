"""Refuelling stations."""

from hyrisk.events.kind import Types

TYPES: Types = {}
