"""Keeps each asset's pig runs and inspections, and publishes what they found."""
