"""Laboratory results, or rows from the design curve, as a table that a model can learn from."""

from dataclasses import dataclass, field

import numpy as np

from hyrisk.errors import InputError
from hyrisk.learning.manifest import CATEGORIES, FEATURES, category_key, laboratory_acceleration
from hyrisk.models.columns import Columns, is_blank, objects
from hyrisk.models.fatigue import FAF_CLASSES, faf_level
from hyrisk.models.tables import Array, lookup

CANDIDATES = (*FEATURES, "carbon_equivalent", "tensile_mpa")
_ASSUMED_STRESS_RATIO = 0.5
_MOST_BLANK = 0.2  # A feature with a larger share of blanks is left out; else those rows are.
_ALLOYS = {"mn": 6, "cr": 5, "mo": 5, "v": 5, "ni": 15, "cu": 15}


@dataclass(frozen=True)
class Dataset:
    """`rows` has the features, `level`, `faf` (which may be NaN), `curve_faf` and `group`."""

    rows: Columns
    features: tuple[str, ...]
    origin: str
    remarks: list[str] = field(default_factory=list)
    inert: tuple[str, ...] = ()  # Features that are known to bear no information.


def carbon_equivalent(data: Columns) -> Array:
    """Dearden and O'Neill's, from mass percentages. It needs carbon and manganese."""
    minor = sum(np.nan_to_num(data[name]) / k for name, k in _ALLOYS.items() if name != "mn")
    return data.c + data.mn / _ALLOYS["mn"] + minor


def from_laboratory(data: Columns, origin: str) -> Dataset:
    remarks: list[str] = []
    stated = data.carbon_equivalent
    data = data.replace(
        carbon_equivalent=np.where(np.isnan(stated), carbon_equivalent(data), stated),
        **{n: objects(category_key(n, text) or None for text in data[n]) for n in CATEGORIES},
    )
    if np.isnan(data.faf).all() and not np.isnan(data.growth_rate_mm_per_cycle).all():
        data = data.replace(faf=_against_air(data))
        remarks.append(
            "The FAF is the growth rate over a Paris line through the same steel in air."
        )
    named = lookup({None: -1} | {c: i for i, c in enumerate(FAF_CLASSES)}, data.faf_class, int)
    data = data.replace(level=np.where(np.isnan(data.faf), named, faf_level(data.faf)))
    data = data.take(data.h2_pressure_mpa != 0)

    features = tuple(n for n in CANDIDATES if is_blank(data[n]).sum() <= _MOST_BLANK * len(data))
    if absent := [name for name in FEATURES if name not in features]:
        remarks.append(f"Missing or mostly blank, so the model cannot know: {', '.join(absent)}.")
    if "stress_ratio" not in features:
        blank = np.isnan(data.stress_ratio)
        data = data.replace(stress_ratio=np.where(blank, _ASSUMED_STRESS_RATIO, data.stress_ratio))
        remarks.append(
            f"Where it is not given, the stress ratio is taken as {_ASSUMED_STRESS_RATIO}."
        )
    needed = {*features, "h2_pressure_mpa", "delta_k_mpa_sqrt_m"} & set(FEATURES)
    whole = (data.level >= 0) & ~np.any([is_blank(data[name]) for name in needed], axis=0)
    if not whole.all():
        remarks.append(f"Rows left out for a blank feature or result: {(~whole).sum()}.")
    data = data.take(whole)

    conditions = [data[name].tolist() for name in features if name != "delta_k_mpa_sqrt_m"]
    labels = [
        repr((grade, curve) if curve else rest)
        for grade, curve, *rest in zip(data.grade, data.curve, *conditions, strict=True)
    ]
    if is_blank(data.curve).any():
        remarks.append("Rows with no curve name are grouped by their test conditions.")
    distinct, group = np.unique(labels, return_inverse=True)
    if len(distinct) < 3 or len(set(data.level)) < 2:
        raise InputError(
            f"{origin}: to hold whole curves out, it needs at least three curves in hydrogen, and "
            f"two classes. It has {len(distinct)} and {len(set(data.level))}. {' '.join(remarks)}"
        )
    rows = data.replace(group=group, curve_faf=laboratory_acceleration(data))
    return Dataset(rows, features, origin, remarks)


def _against_air(data: Columns) -> Array:
    """NaN for a steel with fewer than three points in air, which has a hydrogen pressure of 0."""
    faf = np.full(len(data), np.nan)
    log_k, log_rate = np.log(data.delta_k_mpa_sqrt_m), np.log(data.growth_rate_mm_per_cycle)
    for grade in set(data.grade):
        own = data.grade == grade
        air = own & (data.h2_pressure_mpa == 0) & np.isfinite(log_k + log_rate)
        if len(set(log_k[air])) >= 3:
            line = np.polynomial.Polynomial.fit(log_k[air], log_rate[air], 1)
            faf[own] = np.exp(log_rate[own] - line(log_k[own]))
    return faf


def from_design_curve(seed: int, count: int = 40_000) -> Dataset:
    """Generated rows. No measurement is behind them."""
    random = np.random.default_rng(seed)

    def spread(lowest: float, highest: float, logarithmic: bool = False) -> Array:
        share = np.append([0, 1], random.random(count - 2))
        if logarithmic:
            return (lowest * (highest / lowest) ** share).round(6)
        return lowest + (highest - lowest) * share

    def pick(*names: str) -> Array:
        return np.array(names, dtype=object)[random.integers(len(names), size=count)]

    ferrites = [f"{kind} ferrite" for kind in ("acicular", "banded", "polygonal")]
    data = Columns(
        grade=pick("B", "X42", "X46", "X52", "X56", "X60", "X65", "X70", "X80", "X100", "4130"),
        microstructure=pick(
            *ferrites, "pearlite", "ferrite pearlite", "bainite", "tempered martensite"
        ),
        yield_mpa=spread(240, 760),
        h2_pressure_mpa=spread(0.1, 106, logarithmic=True),
        stress_ratio=spread(0, 0.9),
        frequency_hz=spread(0.1, 1),
        delta_k_mpa_sqrt_m=spread(3, 50, logarithmic=True),
    )
    faf = laboratory_acceleration(data)
    inert = ("grade", "microstructure", "yield_mpa", "frequency_hz")
    remarks = [
        "No measurement is behind this model. It only imitates the ASME Code Case 2938 design "
        "curve, so its scores and class probabilities say how well it does that, and no more.",
        f"The curve has no term for {', '.join(inert)}. They are checked against their range, but "
        "take effect only in a model that is trained on measured data.",
        f"Rebuild it with `hyrisk faf train --design-curve --seed {seed} --output DIR`.",
    ]
    rows = data.replace(faf=faf, curve_faf=faf, level=faf_level(faf), group=np.arange(count))
    return Dataset(rows, FEATURES, "rows generated with the design curve", remarks, inert)
