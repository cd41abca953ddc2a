"""Runs the two levels of fatigue for a fleet, and notes what each result rests on."""

from collections.abc import Iterator, Mapping
from datetime import date
from math import ceil
from typing import Any

import numpy as np

from hyrisk.assessment.evidence import Evidence
from hyrisk.assessment.fatigue.brief import in_brief
from hyrisk.assessment.fatigue.classing import classify
from hyrisk.assessment.fatigue.crack import worst_crack
from hyrisk.assessment.fatigue.history import LoadHistory
from hyrisk.assessment.fatigue.loading import DAY_S, Loading
from hyrisk.assessment.fatigue.sizing import Size, Sizing, last_sizing
from hyrisk.assessment.notes import Notes
from hyrisk.events.fatigue import CrackState
from hyrisk.events.results import Findings
from hyrisk.learning.predictor import Predictor
from hyrisk.models.choices import Choices
from hyrisk.models.columns import Columns, is_blank
from hyrisk.models.consequence import ZERO_C_IN_K
from hyrisk.models.crack_growth import FUGACITY_RANGE_K
from hyrisk.models.fracture import MAX_DEPTH_FRACTION
from hyrisk.models.tables import Array, lookup


def assess_fatigue(
    fleet: Columns,
    loads: Mapping[int, LoadHistory | Loading],
    findings: Mapping[int, Findings],
    on: date,
    predictor: Predictor,
    choices: Choices,
    so_far: Columns | None = None,
) -> Columns:
    """The fields of `Fatigue`, for a completed fleet with its loads and findings by row.

    In a what-if, `so_far` is the fleet as it has run until now. Cracks have grown under that.
    """
    count, notes = len(fleet), Notes(len(fleet))
    sizings = {row: last_sizing(Evidence.on(on, found), choices) for row, found in findings.items()}
    sizes = {row: sizing.sizes for row, sizing in sizings.items() if sizing and sizing.sizes}
    loadings = {
        row: load if isinstance(load, Loading) else Loading.of(load, on, choices)
        for row, load in {**dict.fromkeys(sizes, LoadHistory()), **loads}.items()
    }
    depth_mm, length_mm = choices.screening_crack_depth_mm, choices.screening_crack_length_mm
    # The default crack is a convention, and must fit in a thin wall.
    shrink = np.minimum(MAX_DEPTH_FRACTION * fleet.wall_mm / depth_mm, 1)
    size_mm = np.outer(shrink, [depth_mm, length_mm])
    sized, loaded, swung = np.zeros((3, count), dtype=bool)
    summaries, briefs, cracks = np.full((3, count), None)
    for row, loading in loadings.items():
        sized[row], loaded[row], sizing = row in sizes, loading.is_known, sizings.get(row)
        notes.add_to(row, "events", *loading.events())
        pressures_mpa = fleet.pressure_mpa[row], fleet.max_pressure_mpa[row]
        notes.add_to(row, "flags", *loading.flags(*pressures_mpa, choices))
        summaries[row] = loading.summary()
        if loading.was_known or sized[row]:
            [asset] = fleet.take(slice(row, row + 1)).rows()
            [before] = [asset] if so_far is None else so_far.take(slice(row, row + 1)).rows()
            sized_on = sizing.date if sizing else None
            blocks = loading.blocks_since(sized_on)
            unseen_s, is_thin = sum(b.unseen_s for b in blocks), loading.is_too_thin_for(sized_on)
            swung[row] = unseen_s > 0 or is_thin or not loading.is_known
            candidates = sizes.get(row, [Size(*size_mm[row].tolist())])
            size_mm[row], cracks[row] = worst_crack(
                asset, before, candidates, sized_on, blocks, loading, choices
            )
            briefs[row] = in_brief(loading, blocks, is_thin)
            _note_crack(asset, cracks[row], sizing, choices, notes, row)
            notes.add_to(row, "assumed", *_assumed_load(loading, unseen_s, is_thin))
        else:
            briefs[row] = in_brief(loading, [], False)
    fleet = fleet.replace(crack_depth_mm=size_mm[:, 0], crack_length_mm=size_mm[:, 1])

    accelerated = fleet.has_fatigue & (fleet.h2_fraction > 0)
    predicted = accelerated & is_blank(fleet.faf_class)
    given = accelerated & ~predicted
    result = Columns(
        faf_class=np.where(given, fleet.faf_class, np.array(None)),
        faf_source=np.array([None, "register"], dtype=object)[given.astype(int)],
        **{name: np.full(count, None) for name in ("faf_probabilities", "faf_out_of_range")},
        delta_k_mpa_sqrt_m=np.full(count, np.nan),
        load=summaries,
        load_facts=briefs,
        crack=cracks,
    )
    for name, values in vars(classify(fleet, predicted, loadings, predictor, choices)).items():
        result[name][predicted] = values

    notes.add("overrides", given, "faf_class: from the register")
    _note_class(fleet, result, predicted, predictor, notes)
    used = predicted | loaded | swung
    notes.add("assumed", used & ~sized, f"crack: {depth_mm:g} mm deep, {length_mm:g} mm long")
    text = "min_pressure_mpa: 0, a full depressurisation"
    notes.add("assumed", ((predicted & ~loaded) | swung) & fleet.swing_is_assumed, text)
    text = f"cycle_frequency_hz: {choices.default_cycles_per_day:g} a day"
    notes.add("assumed", swung & np.isnan(fleet.cycle_frequency_hz), text)
    text = "The assumed crack is deeper than 80% of this wall, and is cut to that."
    notes.add("flags", used & ~sized & (shrink < 1), text)
    temperature_k, (coldest, hottest) = fleet.temperature_c + ZERO_C_IN_K, FUGACITY_RANGE_K
    beyond = (fleet.h2_fraction > 0) & ((temperature_k < coldest) | (temperature_k > hottest))
    text = f"The hydrogen growth rate is outside its range of {coldest:g} to {hottest:g} K."
    notes.add("flags", used & beyond, text)
    return result.replace(basis=notes.column())


def _note_class(
    fleet: Columns, result: Columns, predicted: Array, predictor: Predictor, notes: Notes
) -> None:
    text = "geometry_factor: from the register"
    notes.add("overrides", predicted & ~np.isnan(fleet.geometry_factor), text)
    modelled = ~is_blank(result.faf_probabilities)
    notes.add("assumed", modelled, f"FAF model: {predictor.description}")
    kinds = {names: index for index, names in enumerate(set(result.faf_out_of_range))}
    kind = lookup(kinds, result.faf_out_of_range, int)
    for names in sorted(filter(None, kinds)):
        rows, listed = kind == kinds[names], ", ".join(names)
        text = f"FAF class: by the design curve, as the model cannot take {listed}"
        notes.add("assumed", rows & ~modelled, text)
        text = f"Outside the FAF model's training range: {listed}. The design curve is a floor."
        notes.add("flags", rows & modelled, text)


def _assumed_load(loading: Loading, unseen_s: float, is_thin: bool) -> Iterator[str]:
    harsher = "the harsher of the register's swing and the recorded load"
    if not loading.is_known:
        yield "load: the register's swing" + ", as the spectrum has ended" * loading.was_known
    if unseen_s and loading.was_known:
        yield f"load for {ceil(unseen_s / DAY_S):,} days with no record: {harsher}"
    if is_thin:
        yield f"load to come, while the record is short: {harsher}"


def _note_crack(
    asset: Mapping[str, Any],
    crack: CrackState,
    sizing: Sizing | None,
    choices: Choices,
    notes: Notes,
    row: int,
) -> None:
    unmeasured = sizing and sizing.length_is_assumed
    assumed = {
        f"toughness_mpa_sqrt_m: {choices.toughness_mpa_sqrt_m:g}": not asset[
            "toughness_mpa_sqrt_m"
        ],
        f"crack length: {choices.default_crack_length_to_depth:g} times its depth": unmeasured,
    }
    flags = {
        "The sized crack is through the wall.": crack.initial_depth_mm >= asset["wall_mm"],
        "By the design curve, the crack has reached its critical depth.": (
            crack.depth_mm >= crack.critical_depth_mm
        ),
        "The crack lies outside the failure assessment diagram.": not crack.within_diagram,
        "The crack is grown as in a cylinder, which this asset is not.": asset["shape"]
        != "cylinder",
    }
    notes.add_to(row, "assumed", *(text for text, holds in assumed.items() if holds))
    notes.add_to(row, "flags", *(text for text, holds in flags.items() if holds))
    notes.add_to(row, "flags", *(sizing.flags if sizing else ()))
