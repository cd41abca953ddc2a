"""The corrosion stages: from pig runs, digs and repairs to growth, probabilities and a dig list."""
