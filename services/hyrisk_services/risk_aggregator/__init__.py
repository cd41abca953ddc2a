"""Turns damage into probability of failure, consequence and risk."""
