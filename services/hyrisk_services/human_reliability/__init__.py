"""Analyses procedures, and gives each inspection the credit that its crew and weather earn."""
