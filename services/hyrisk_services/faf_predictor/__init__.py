"""Counts each asset's pressure cycles, predicts its FAF class and grows its crack."""
