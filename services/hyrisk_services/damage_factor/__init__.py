"""Turns the register, the findings and the date into damage factors."""
