"""The risk of a whole site: each unit's share, their sum, the verdict and the remedy."""
