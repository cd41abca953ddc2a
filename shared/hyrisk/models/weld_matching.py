"""Pairs the girth welds of two runs by their sequence of joint lengths. Numbers play no part."""

import numpy as np
from numba import njit

from hyrisk.models.tables import Array

_BAND = 1500  # Joints to either side of where the odometer points. This keeps the cost linear.
_MOST_PIECES = 5  # A repair cuts one joint into so many at most, or a tool misses so many welds.
_SKIP, _SPLIT, _UNKNOWN, _BONUS = -3.0, -2.0, 0.3, 1.0  # Scores, as logarithms of odds.
_AGREES_M = 0.5
_MOST_TYPICAL_ERROR_M = 0.12  # Joints that differ by more, as a rule, were paired by chance.


@njit(cache=True, nogil=True)
def _fit(difference: float, sd: float) -> float:
    """The log-likelihood, 0 at best. Its tails are heavy, since odometer wheels slip."""
    return -2.5 * np.log1p((difference / sd) ** 2 / 4)


@njit(cache=True, nogil=True)
def _best_path(
    old: Array, new: Array, known: tuple[Array, Array], rarity: Array, sd: float
) -> Array:
    """Rows of old weld, new weld and the two before them, for each step of the best alignment."""
    width = min(2 * _BAND + 1, len(new))
    first = np.minimum(np.maximum(np.searchsorted(new, old) - _BAND, 0), len(new) - width)
    kept = _MOST_PIECES + 1
    scores = np.zeros((kept, width))
    moves = np.zeros((len(old), width), np.int8)  # 8 × old joints + new joints; 0 is a start.
    best, end_i, end_j = 0.0, 0, 0
    for i in range(len(old)):
        for j in range(first[i], first[i] + width):
            top, move = 0.0, 0
            for a in range(min(i, _MOST_PIECES) + 1):
                for b in range(min(j, _MOST_PIECES if a == 1 else 1) + 1):
                    column = j - b - first[i - a]
                    if a + b == 0 or (a * b == 0 and a + b > 1) or not 0 <= column < width:
                        continue
                    difference = old[i] - old[i - a] - new[j] + new[j - b]
                    if a * b == 0:
                        gain = _SKIP
                    elif not (known[0][i - 1] and known[1][j - 1]):
                        gain = _UNKNOWN if a + b == 2 else -np.inf
                    elif abs(difference) > 2:
                        continue
                    elif a + b == 2:
                        gain = _BONUS + rarity[i - 1] + _fit(difference, sd)
                    else:
                        gain = _SPLIT + _fit(difference, 2 * sd)
                    # Among joints all alike, only the odometer can tell.
                    gain -= min(1e-4 * abs(old[i] - new[j]), 0.05)
                    total = scores[(i - a) % kept, column] + gain
                    if total > top:
                        top, move = total, 8 * a + b
            scores[i % kept, j - first[i]], moves[i, j - first[i]] = top, move
            if top > best:
                best, end_i, end_j = top, i, j
    path, count = np.empty((len(old) + len(new), 4), np.int64), 0
    while moves[end_i, end_j - first[end_i]]:
        move = moves[end_i, end_j - first[end_i]]
        path[count] = end_i, end_j, end_i - move // 8, end_j - move % 8
        end_i, end_j, count = end_i - move // 8, end_j - move % 8, count + 1
    return path[:count]


def match_welds(old_m: Array, new_m: Array, known: tuple[Array, Array]) -> tuple[Array, Array]:
    """The indices of the paired welds, given each run's weld distances in rising order.

    `known` says of each joint, in each run, whether its length was really measured.
    """
    if len(old_m) < 2 or len(new_m) < 2:
        return np.empty(0, int), np.empty(0, int)
    scale, sd_m, error_m = 1.0, 0.2, 0.0
    for _ in range(2):  # The first pass finds the odometers' ratio and scatter for the second.
        scaled_m = old_m[0] + (old_m - old_m[0]) * scale
        # A match of an unusual length, such as a pup joint's, is stronger evidence.
        lengths, others = np.diff(scaled_m), np.sort(np.diff(new_m)[known[1][:-1]])
        alike = np.searchsorted(others, lengths + 1.3 * sd_m) - np.searchsorted(
            others, lengths - 1.3 * sd_m
        )
        rarity = np.log((len(others) + 1) / (alike + 1))
        i, j, before_i, before_j = _best_path(scaled_m, new_m, known, rarity, sd_m).T
        spans = scaled_m[i] - scaled_m[before_i], new_m[j] - new_m[before_j]
        both = (i > before_i) & (j > before_j)
        measured = both & known[0][i - 1] & known[1][j - 1] & (spans[0] > 1)
        agree = both & (~measured | (np.abs(spans[0] - spans[1]) <= max(_AGREES_M, 4 * sd_m)))
        if measured.any():
            ratio = np.median(spans[1][measured] / spans[0][measured])
            error_m = float(np.median(np.abs(spans[1] - ratio * spans[0])[measured]))
            scale, sd_m = scale * ratio, float(np.clip(2 * error_m, 0.02, 0.2))
    agree &= error_m <= _MOST_TYPICAL_ERROR_M
    pairs = np.unique(
        np.concatenate([np.c_[i, j][agree], np.c_[before_i, before_j][agree]]), axis=0
    )
    # A weld has one partner. Beside a skipped joint it can have two, of which neither is sure.
    single = np.all([np.bincount(side)[side] == 1 for side in pairs.T], axis=0)
    return pairs[single, 0], pairs[single, 1]
