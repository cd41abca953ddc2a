"""Bayesian corrosion growth. `sampler` and the two models alone load PyMC, which takes seconds."""
