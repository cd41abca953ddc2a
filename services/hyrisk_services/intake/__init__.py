"""Takes all input, and passes each event to the partition of its asset's site."""
