"""A hidden line, and what two pig runs list of it."""

from datetime import date

import numpy as np

from tests.support.fleet import run

FIRST, SECOND = date(2015, 1, 1), date(2020, 1, 1)
YEARS, WALL_MM = 5, 10


class Line:
    """Pits lie well apart, unless there are over three to a joint."""

    def __init__(self, joints=60, pits=150, seed=0):
        self.random = random = np.random.default_rng(seed)
        self.welds_m = np.cumsum([0, *random.uniform(9, 13, joints)])
        self.pits_m = np.linspace(1, self.welds_m[-1] - 1, pits) + random.uniform(-0.5, 0.5, pits)
        self.pits_m.sort()
        self.clock_deg = random.uniform(0, 360, pits)
        self.depth = 0.2 + random.gamma(2, 0.03, pits)

    def listed(self, grown_mm=0, noise=0.02, stretch=1):
        """Features and welds, with an odometer that reads `stretch` times too far."""
        depth = self.depth + grown_mm / WALL_MM + self.random.normal(0, noise, len(self.depth))
        columns = (self.pits_m * stretch, self.clock_deg, depth.clip(0.01, 1))
        features = [
            {"distance_m": at, "clock_deg": clock, "depth_fraction": deep, "length_mm": 40}
            for at, clock, deep in zip(*columns, strict=True)
        ]
        return features, [{"distance_m": at} for at in self.welds_m * stretch]

    def run(self, day, subject="line", **options):
        features, welds = self.listed(**options)
        return run(day, *features, welds=welds, subject=subject)

    def write(self, path, **options):
        features, welds = self.listed(**options)
        rows = [(w["distance_m"], "Girth weld,,,") for w in welds] + [
            (f["distance_m"], f"Metal loss,{f['depth_fraction']:.3f},40,{f['clock_deg']:.0f}")
            for f in features
        ]
        lines = (f"{at:.3f},{rest}\n" for at, rest in sorted(rows))
        path.write_text(
            "".join(["distance_m,description,depth_fraction,length_mm,clock_deg\n", *lines])
        )
        return path
