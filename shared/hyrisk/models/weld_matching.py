"""Pairs the girth welds of two runs by their sequence of joint lengths. Numbers play no part."""

import numpy as np
from numba import njit

from hyrisk.models.tables import Array

_BAND = 1500  # Joints to either side of where the odometer points. This keeps the cost linear.
_NARROW_BAND = 200  # Around a first alignment that reaches nearly all the way.
_MOST_PIECES = 5  # A repair cuts one joint into so many at most, or a tool misses so many welds.
# Old and new joints in a step. The last reads its own row, so all the others must come before it.
_STEPS = (
    *((1, pieces) for pieces in range(1, _MOST_PIECES + 1)),
    *((pieces, 1) for pieces in range(2, _MOST_PIECES + 1)),
    (1, 0),
    (0, 1),
)
_SKIP, _SPLIT, _UNKNOWN, _BONUS = -3.0, -2.0, 0.3, 1.0  # Scores, as logarithms of odds.
_AGREES_M = 0.5
_MOST_TYPICAL_ERROR_M = 0.12  # Joints that differ by more, as a rule, were paired by chance.


@njit(cache=True, nogil=True)
def _fit(difference: float, sd: float) -> float:
    """The log-likelihood, 0 at best. Its tails are heavy, since odometer wheels slip."""
    return -2.5 * np.log1p((difference / sd) ** 2 / 4)


@njit(cache=True, nogil=True)
def _best_path(
    old: Array,
    new: Array,
    known: tuple[Array, Array],
    rarity: Array,
    sd: float,
    centres: Array,
    band: int,
) -> Array:
    """Rows of old weld, new weld and the two before them, for each step of the best alignment.

    Each old weld is tried against the new ones within `band` of its entry in `centres`.
    """
    width = min(2 * band + 1, len(new))
    first = np.minimum(np.maximum(centres - band, 0), len(new) - width)
    scores = np.zeros((_MOST_PIECES + 1, width))  # The last few rows, in a ring.
    moves = np.zeros((len(old), width), np.int8)  # 8 × old joints + new joints; 0 is a start.
    best, end_i, end_j = 0.0, 0, 0
    for i in range(len(old)):
        row, start = scores[i % len(scores)], first[i]
        row[:] = 0
        for a, b in _STEPS:
            if a > i:
                continue
            before, origin, span = scores[(i - a) % len(scores)], first[i - a], old[i] - old[i - a]
            most = _SKIP if a * b == 0 else _SPLIT if a + b > 2 else _BONUS + rarity[i - 1]
            for j in range(max(start, origin + b), min(start + width, origin + width + b)):
                total = before[j - b - origin] + most
                if total <= row[j - start]:
                    continue
                difference = span - new[j] + new[j - b]
                if a * b and known[0][i - 1] and known[1][j - 1]:
                    if abs(difference) > 2:
                        continue
                    total += _fit(difference, sd if a + b == 2 else 2 * sd)
                elif a * b:
                    total += _UNKNOWN - most if a + b == 2 else -np.inf
                # Among joints all alike, only the odometer can tell.
                total -= min(1e-4 * abs(old[i] - new[j]), 0.05)
                if total > row[j - start]:
                    row[j - start], moves[i, j - start] = total, 8 * a + b
        if row.max() > best:
            best, end_i, end_j = row.max(), i, start + row.argmax()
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
    centres, band = np.searchsorted(new_m, old_m), _BAND
    for _ in range(2):  # The first pass finds the odometers' ratio and scatter for the second.
        scaled_m = old_m[0] + (old_m - old_m[0]) * scale
        # A match of an unusual length, such as a pup joint's, is stronger evidence.
        lengths, others = np.diff(scaled_m), np.sort(np.diff(new_m)[known[1][:-1]])
        alike = np.searchsorted(others, lengths + 1.3 * sd_m) - np.searchsorted(
            others, lengths - 1.3 * sd_m
        )
        rarity = np.log((len(others) + 1) / (alike + 1))
        i, j, before_i, before_j = _best_path(scaled_m, new_m, known, rarity, sd_m, centres, band).T
        if len(i) > 0.95 * len(old_m):
            rows = np.arange(len(old_m))
            centres, band = rows + np.interp(rows, i[::-1], (j - i)[::-1]).astype(int), _NARROW_BAND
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
