import numpy as np
import pytest

from hyrisk.assessment.corrosion.run import Run, align
from hyrisk.assessment.pig_run import fill_features
from hyrisk.models.columns import Columns
from hyrisk.models.survey import Feature, Located
from hyrisk.readers.listing import read_listing
from tests.support.cases import field_file
from tests.support.pig_runs import Line


def as_run(features, welds):
    columns = Columns.of(Feature, [Feature(**feature) for feature in features])
    return Run(fill_features(columns), Columns.of(Located, [Located(**weld) for weld in welds]))


@pytest.mark.parametrize("stretch", [0.99, 1, 1.01])
def test_drift_and_missed_welds(stretch):
    line = Line()
    features, welds = line.listed(stretch=stretch)
    kept = [index for index in range(len(welds)) if index not in (0, 1, 20, 41)]
    found = align(as_run(*line.listed()), as_run(features, [welds[index] for index in kept]))
    assert found.old_welds.tolist() == kept
    assert (found.pairs.old == found.pairs.new).all()
    assert len(found.pairs) >= 145


def test_a_replaced_joint_loses_its_pits_and_shifts_the_rest():
    line = Line()
    old = as_run(*line.listed())
    start_m, end_m = line.welds_m[30:32]
    cut = (line.pits_m > start_m) & (line.pits_m < end_m)
    features, welds = line.listed()
    features = [feature for feature, gone in zip(features, cut, strict=True) if not gone]
    for row in (*features, *welds):
        row["distance_m"] += 2.5 * (row["distance_m"] >= end_m)
    fresh = {"distance_m": 50.0, "clock_deg": 0, "depth_fraction": 0.3}
    found = align(old, as_run([*features, fresh], [*welds, {"distance_m": start_m + 4}]))
    assert found.gone.tolist() == np.flatnonzero(cut).tolist() != []
    assert found.appeared.tolist() == [len(features)]
    assert found.pairs.old[np.argsort(found.pairs.new)].tolist() == np.flatnonzero(~cut).tolist()


def test_a_renumbered_listing_of_joint_and_offset_only():
    line = Line()
    features, _ = line.listed()
    for feature in features:
        joint = np.searchsorted(line.welds_m, at_m := feature.pop("distance_m")) - 1
        start_m, end_m = line.welds_m[joint : joint + 2]
        feature |= {"joint": str(500 + 10 * joint), "offset_m": at_m - start_m}
        feature["joint_length_m"] = end_m - start_m
    found = align(as_run(*line.listed()), as_run(features, []))
    assert found.pairs.old.tolist() == found.pairs.new.tolist()
    assert len(found.pairs) == 150


@pytest.mark.parametrize("seed", range(1, 6))
def test_another_line_is_not_matched(seed):
    found = align(as_run(*Line().listed()), as_run(*Line(seed=seed).listed()))
    assert (found.is_sound, len(found.pairs)) == (False, 0)


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_line_a_with_its_joint_numbers_hidden():
    listings = [read_listing(field_file(f"ili/line-a-{year}.csv")) for year in (2007, 2015)]
    named = [Run(fill_features(listing.features), listing.welds) for listing in listings]
    found = align(
        *(Run(r.features, r.welds.replace(joint=np.full(len(r.welds), None))) for r in named)
    )
    old, new = (run.joints.joint for run in named)
    alike = set(old) & set(new) - {None}
    paired = [*zip(old[found.old_welds], new[found.new_welds], strict=True)]
    assert len({a for a, b in paired if a == b} & alike) >= 0.97 * len(alike) > 1500
    assert not [a for a, b in paired if a != b and a in alike]
