"""Alerts and their acknowledgement."""

from hyrisk.events.kind import Types

TYPES: Types = {}
