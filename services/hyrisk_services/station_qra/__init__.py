"""Keeps each station's risk current, as its site file and its assets change."""
