"""Follows each site's weather, and gives its bunkering operations their index and advice."""
