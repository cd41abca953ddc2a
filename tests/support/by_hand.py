"""Scalar calculations that share no code with the models."""

from math import erfc, sqrt


def wall_factor(lost, ratio, weights=(0.5, 0.3, 0.2)):
    def probability(x):
        beta = (1 - x - ratio) / sqrt(0.04 * x**2 + 0.04 * (1 - x) ** 2 + 0.0025 * ratio**2)
        return erfc(beta / sqrt(2)) / 2

    terms = zip(weights, (1, 2, 4), strict=True)
    return sum(w * probability(d * lost) for w, d in terms) / sum(weights) / 1.56e-4


# The strength ratio of the standard test pipe.
RATIO = 7 * 580 / (2 * 1.1 * 492.5 * 10)
