"""Turns results into alerts, and delivers them."""
