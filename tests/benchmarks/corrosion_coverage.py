"""How often the depth model's 90% intervals hold the truth, on simulated lines.

Each hidden line is drawn from the default prior. So this checks the likelihood, the sampler and the
chain of priors, and says nothing of whether real lines resemble that prior.
"""

from collections import Counter

import numpy as np

from hyrisk import Choices
from hyrisk.inference.chain import DEFAULT_PRIOR, update_in_turn
from hyrisk.inference.simulation import INLINE_SD_MM, HiddenLine
from hyrisk.models.depth_gev import quantile

LINES, AGES, AHEAD, PERCENTS = 100, np.array([10, 20, 30]), 40, (50, 90, 99)


def main():
    random, counts = np.random.default_rng(0), Counter()
    for seed in range(LINES):
        line = HiddenLine(random.multivariate_normal(DEFAULT_PRIOR.mean, DEFAULT_PRIOR.covariance))
        seen = line.inspect(AGES, 6, INLINE_SD_MM * (seed % 2), seed)
        updates = update_in_turn(seen, None, Choices(cautious_point=False))
        counts["failed fits"] += sum(bool(update.failure) for update in updates)
        counts["false surprises"] += sum(update.surprise for update in updates)
        for age in (AGES[-1], AHEAD):
            forecast = updates[-1].after.forecast(age)
            for percent in PERCENTS:
                low, high = getattr(forecast, f"q{percent}_interval_mm")
                truth = quantile(line.gev(age), percent / 100)
                counts[f"q{percent} at {age} years is covered"] += bool(low <= truth <= high)
        print(f"\r{seed + 1} of {LINES} lines: {list(counts.values())}", end="", flush=True)
    print(f"\nOf {LINES} lines and {LINES * len(AGES)} fits:")
    for name, count in counts.items():
        print(f"  {name:36}{count:5}")


if __name__ == "__main__":
    main()
