"""Runs the two levels of fatigue for a fleet, and notes what each result rests on."""

from collections.abc import Mapping
from datetime import date
from typing import Any

import numpy as np

from hyrisk.assessment.evidence import Evidence
from hyrisk.assessment.fatigue.classing import classify
from hyrisk.assessment.fatigue.crack import crack_state, standing_size_mm
from hyrisk.assessment.fatigue.history import LoadHistory
from hyrisk.assessment.fatigue.loading import Loading
from hyrisk.assessment.notes import Notes
from hyrisk.events.results import CrackState, Findings
from hyrisk.learning.predictor import Predictor
from hyrisk.models.choices import Choices
from hyrisk.models.columns import Columns, is_blank
from hyrisk.models.consequence import ZERO_C_IN_K
from hyrisk.models.crack_growth import FUGACITY_RANGE_K
from hyrisk.models.fracture import MAX_DEPTH_FRACTION
from hyrisk.models.survey import Inspection
from hyrisk.models.tables import Array, lookup


def assess_fatigue(
    fleet: Columns,
    loads: Mapping[int, LoadHistory],
    findings: Mapping[int, Findings],
    on: date,
    predictor: Predictor,
    choices: Choices,
) -> Columns:
    """The fields of `Fatigue`, for a completed fleet with its loads and findings by row."""
    count, notes = len(fleet), Notes(len(fleet))
    sizings = {row: Evidence.on(on, found).last_sizing for row, found in findings.items()}
    sizes = {row: size for row, s in sizings.items() if (size := standing_size_mm(s, choices))}
    loadings = {
        row: Loading.of(loads.get(row, LoadHistory()), on, choices) for row in {*loads, *sizes}
    }
    size_mm = np.tile(
        [choices.screening_crack_depth_mm, choices.screening_crack_length_mm], (count, 1)
    )
    sized, loaded = np.zeros((2, count), dtype=bool)
    for row, loading in loadings.items():
        sized[row], loaded[row] = row in sizes, loading.is_known
        size_mm[row] = sizes.get(row, size_mm[row])
    # The default crack is a convention, and must fit in a thin wall.
    shrink = np.where(sized, 1, np.minimum(MAX_DEPTH_FRACTION * fleet.wall_mm / size_mm[:, 0], 1))
    size_mm *= shrink[:, None]
    fleet = fleet.replace(crack_depth_mm=size_mm[:, 0], crack_length_mm=size_mm[:, 1])

    accelerated = fleet.has_fatigue & (fleet.h2_fraction > 0)
    predicted = accelerated & is_blank(fleet.faf_class)
    given = accelerated & ~predicted
    result = Columns(
        faf_class=np.where(given, fleet.faf_class, np.array(None)),
        faf_source=np.array([None, "register"], dtype=object)[given.astype(int)],
        **{name: np.full(count, None) for name in ("faf_probabilities", "faf_out_of_range")},
        delta_k_mpa_sqrt_m=np.full(count, np.nan),
        load=np.full(count, None),
        crack=np.full(count, None),
    )
    for name, values in vars(classify(fleet, predicted, loadings, predictor, choices)).items():
        result[name][predicted] = values

    for row, loading in loadings.items():
        notes.add_to(row, "events", *loading.events())
        notes.add_to(row, "flags", *loading.flags(choices))
        if loading.record or loading.spectra:
            result.load[row] = loading.summary()
        if loaded[row] or sized[row]:
            [asset] = fleet.take(slice(row, row + 1)).rows()
            size = (asset["crack_depth_mm"], asset["crack_length_mm"])
            result.crack[row] = crack_state(asset, size, sizings.get(row), loading, choices)
            _note_crack(asset, result.crack[row], sizings.get(row), loading, choices, notes, row)

    notes.add("overrides", given, "faf_class: from the register")
    _note_class(fleet, result, predicted, predictor, notes)
    used = predicted | loaded | sized
    depth_mm, length_mm = choices.screening_crack_depth_mm, choices.screening_crack_length_mm
    notes.add("assumed", used & ~sized, f"crack: {depth_mm:g} mm deep, {length_mm:g} mm long")
    text = "min_pressure_mpa: 0, a full depressurisation"
    notes.add("assumed", used & ~loaded & fleet.swing_is_assumed, text)
    text = "The assumed crack is deeper than 80% of this wall, and is cut to that."
    notes.add("flags", used & (shrink < 1), text)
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


def _note_crack(
    asset: Mapping[str, Any],
    crack: CrackState,
    sizing: Inspection | None,
    loading: Loading,
    choices: Choices,
    notes: Notes,
    row: int,
) -> None:
    unmeasured = sizing and standing_size_mm(sizing, choices) and not sizing.crack_length_mm
    assumed = {
        f"toughness_mpa_sqrt_m: {choices.toughness_mpa_sqrt_m:g}": not asset[
            "toughness_mpa_sqrt_m"
        ],
        f"crack length: {choices.default_crack_length_to_depth:g} times its depth": unmeasured,
        "load: the register's swing": not loading.is_known,
        f"cycle_frequency_hz: {choices.default_cycles_per_day:g} a day": (
            not loading.is_known and asset["cycle_frequency_hz"] is None
        ),
    }
    flags = {
        "By the design curve, the crack has reached its critical depth.": (
            crack.depth_mm >= crack.critical_depth_mm
        ),
        "The crack lies outside the failure assessment diagram.": not crack.within_diagram,
        "The crack is grown as in a cylinder, which this asset is not.": asset["shape"]
        != "cylinder",
    }
    notes.add_to(row, "assumed", *(text for text, holds in assumed.items() if holds))
    notes.add_to(row, "flags", *(text for text, holds in flags.items() if holds))
