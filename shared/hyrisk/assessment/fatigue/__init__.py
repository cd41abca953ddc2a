"""The fatigue stage: from pressure records and sized cracks to a FAF class and a crack's state."""
