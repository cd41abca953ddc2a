"""One pig run as columns, with a position for every feature, and its comparison with another."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from hyrisk.models.columns import Columns, is_blank, objects
from hyrisk.models.tables import Array

_NOMINAL_JOINT_M = 12.0
_MOST_UNLISTED = 2000  # Joints between two listed ones. A larger jump is a change of numbering.
_UNWELDED_SLACK_M = 0.5
_LEAST_WELD_SHARE = 0.5
_LEAST_FEATURE_SHARE, _ENOUGH_FEATURES = 0.2, 10
UNSOUND = (
    "Too few welds or features pair, so the two runs are not compared. Are they of one line, and "
    "in one direction?"
)


@dataclass(frozen=True)
class Run:
    """`features` has the fields of `Feature`, and `welds` those of `Located`."""

    features: Columns
    welds: Columns

    @property
    def has_odometer(self) -> bool:
        distances_m = np.append(self.features.distance_m, self.welds.distance_m)
        return not len(distances_m) or not np.isnan(distances_m).all()

    @cached_property
    def joints(self) -> Columns:
        """The welds in order: `distance_m`, `joint`, and whether the next length is `known`."""
        if self.has_odometer:
            distance_m, first = np.unique(self.welds.distance_m, return_index=True)
            known = ~np.isnan(distance_m)
            return Columns(distance_m=distance_m, joint=self.welds.joint[first], known=known).take(
                known
            )
        return _rebuilt_joints(self.welds.concat(self.features))

    @cached_property
    def positions_m(self) -> Array:
        f = self.features
        return self.place(f.distance_m, f.joint, f.offset_m)

    def place(self, distance_m: Array, joint: Array, offset_m: Array) -> Array:
        """By distance, or else by joint and offset. NaN where the run knows neither."""
        starts = dict(zip(self.joints.joint, self.joints.distance_m, strict=True)) | {None: np.nan}
        by_joint = np.array([starts.get(name, np.nan) for name in joint], dtype=float) + offset_m
        return np.where(np.isnan(distance_m) | (not self.has_odometer), by_joint, distance_m)

    def joint_names(self) -> Array:
        """Each feature's joint, as listed or else by the weld before it."""
        before = np.searchsorted(self.joints.distance_m, self.positions_m, side="right")
        before[np.isnan(self.positions_m)] = 0
        names = objects([None, *(f"at {start:.2f} m" for start in self.joints.distance_m)])[before]
        return np.where(is_blank(self.features.joint), names, self.features.joint)


def _rebuilt_joints(rows: Columns) -> Columns:
    """For a listing with no odometer. Joints that it leaves out get the usual length."""
    lengths = dict.fromkeys(filter(None, rows.joint), np.nan)
    stated = ~np.isnan(rows.joint_length_m)
    lengths |= {
        n: m for n, m in zip(rows.joint[stated], rows.joint_length_m[stated], strict=True) if n
    }
    names = list(lengths)
    try:
        names.sort(key=float)
        jumps = np.diff(np.array(names, dtype=float))
        step = jumps[jumps > 0].min(initial=np.inf) if (jumps % 10).any() else 10
        places = np.cumsum([0, *np.clip(np.round(jumps / max(step, 1)), 1, _MOST_UNLISTED)]).astype(
            int
        )
    except ValueError:
        places = np.arange(len(names))
    places = places[: len(names)]
    joint, length_m = (
        np.full(places.max(initial=0) + 2, None),
        np.full(places.max(initial=0) + 2, np.nan),
    )
    joint[places], length_m[places] = objects(names), [lengths[name] for name in names]
    known = ~np.isnan(length_m)
    usual_m = (
        np.median(length_m[known])
        if known.any()
        else np.fmax.reduce(rows.offset_m, initial=_NOMINAL_JOINT_M)
    )
    starts_m = np.cumsum([0, *np.where(known, length_m, usual_m)[:-1]])
    return Columns(distance_m=starts_m, joint=joint, known=known)


@dataclass(frozen=True)
class Alignment:
    old: Run
    new: Run
    old_welds: Array  # The paired rows of each run's `joints`.
    new_welds: Array
    pairs: Columns  # `old`, `new` and `doubtful`.
    is_sound: bool

    def carry(self, old_m: Array) -> Array:
        """Positions of the old run, on the new one's odometer."""
        return _carry(
            old_m,
            self.old.joints.distance_m[self.old_welds],
            self.new.joints.distance_m[self.new_welds],
        )

    @property
    def appeared(self) -> Array:
        return np.setdiff1d(np.arange(len(self.new.features)), self.pairs.new)

    @property
    def gone(self) -> Array:
        return np.setdiff1d(np.arange(len(self.old.features)), self.pairs.old)


def _carry(positions_m: Array, old_m: Array, new_m: Array) -> Array:
    return positions_m + (np.interp(positions_m, old_m, new_m - old_m) if len(old_m) else 0)


def align(old: Run, new: Run) -> Alignment:
    """If under half of the welds pair, or under a fifth of the features, no feature is matched.

    Joints of one length pair with those of any line, so the welds alone prove little.
    """
    from hyrisk.models.feature_matching import match_features
    from hyrisk.models.weld_matching import match_welds  # Numba takes a second to load.

    first, second = old.joints, new.joints
    i, j = match_welds(first.distance_m, second.distance_m, (first.known, second.known))
    fewest = min(len(first), len(second))
    is_sound = fewest < 2 or len(i) >= _LEAST_WELD_SHARE * fewest
    carried_m = _carry(old.positions_m, first.distance_m[i], second.distance_m[j])
    rows = [np.flatnonzero(np.isfinite(at) & is_sound) for at in (carried_m, new.positions_m)]
    pairs = match_features(
        old.features.replace(distance_m=carried_m).take(rows[0]),
        new.features.replace(distance_m=new.positions_m).take(rows[1]),
        0 if len(i) else _UNWELDED_SLACK_M,
    )
    pairs = pairs.replace(old=rows[0][pairs.old], new=rows[1][pairs.new])
    fewest = min(map(len, rows))
    if fewest >= _ENOUGH_FEATURES and len(pairs) < _LEAST_FEATURE_SHARE * fewest:
        pairs, is_sound = pairs.take(slice(0)), False
    if len(i):
        # Between welds that are not both paired, as in a replaced joint, a match may be chance.
        upstream = np.searchsorted(second.distance_m, new.positions_m[pairs.new], side="right") - 1
        framed = np.isin(upstream, j) & np.isin(upstream + 1, j)
        pairs = pairs.replace(doubtful=pairs.doubtful | ~framed)
    return Alignment(old, new, i, j, pairs, is_sound)
