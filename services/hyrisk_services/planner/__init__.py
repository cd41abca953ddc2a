"""Finds the day on which each asset is due for inspection."""
