"""Fits each line's corrosion growth, and turns its pits into probabilities and a dig list."""
