"""What to do about the risk: the work, remedies, a budget's best use, and what-ifs."""
