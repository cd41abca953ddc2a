"""Puts an asset's survey together from the runs that count."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from hyrisk.assessment.corrosion import survey
from hyrisk.assessment.corrosion.ledger import Entry
from hyrisk.assessment.corrosion.run import UNSOUND
from hyrisk.assessment.evidence import Evidence
from hyrisk.events.corrosion import DepthPrior, FitInput, NotAssessed, Pits, Survey
from hyrisk.events.envelope import digest
from hyrisk.models.choices import Choices
from hyrisk.models.columns import DAY, Columns, plain, years_between
from hyrisk.models.wall_loss import coating_life_years

_MOST_NOT_ASSESSED = 200


def survey_of(
    entries: Mapping[str, Entry],
    evidence: Evidence,
    prior: DepthPrior | None,
    fleet: Columns,
    row: int,
    choices: Choices,
) -> Survey | None:
    if not (standing := evidence.standing_runs):
        return None
    counted = [entries[run.event] for day in evidence.run_days for run in day]
    trusted = [entry for entry in counted if entry.is_trusted]
    found = {
        e.event: survey.matched_pairs(e, survey.years_since_previous(e), choices) for e in trusted
    }
    pairs = {name: matched for name, matched in found.items() if matched}
    in_service = fleet.in_service[row].item()
    sampled = trusted or [entry for entry in counted if entry.by_hand]
    each = (survey.depths(e, in_service, choices, e.date == sampled[-1].date) for e in sampled)
    depths = list(filter(None, each))
    # One inspection cannot show how growth slows, unless a borrowed prior already knows.
    depths = depths if prior or len({seen.age_years for seen in depths}) > 1 else []

    def pits_of(runs: Sequence[Entry]) -> Pits:
        parts = [survey.pits(entry, choices, survey.years_since_previous(entry)) for entry in runs]
        pits = survey.joined(parts)
        columns = pits.take(~pits.repaired)
        first_day = np.array(runs[0].date, DAY)
        age_years = max(float(years_between(fleet.in_service[row], first_day)), 1)
        protected_years = coating_life_years(fleet.coating[row : row + 1])[0]
        return Pits(
            **{name: plain(values) for name, values in vars(columns).items() if name != "repaired"},
            corroding_years=max(age_years - protected_years, age_years / 2),
            fits=sum(entries[name].date <= runs[-1].date for name in pairs),
            is_fitted=any(entry.event in pairs for entry in runs),
        )

    latest = [entries[run.event] for run in standing]
    before = [
        replace(evidence, run_days=evidence.run_days[:n]).standing_runs for n in evidence.depths()
    ]
    worst = max(standing, key=lambda run: (run.immediate_features, -run.equivalent_wall_mm))
    anomalies = [anomaly for entry in latest for anomaly in entry.open_anomalies()]
    flags = [UNSOUND for entry in latest if entry.alignment and not entry.alignment.is_sound]
    fit = FitInput(
        pairs=[*pairs.values()], depths=depths, prior=prior, settings=digest(choices.fingerprint)
    )
    return Survey(
        run_date=latest[0].date,
        mechanism=worst.weakest_mechanism or "external_corrosion",
        pits=pits_of(latest),
        superseded=[
            pits_of([entries[run.event] for run in runs])
            for runs in before
            if runs and runs[0] != standing[0]
        ],
        fit=fit if pairs or depths else None,
        comparison=survey.comparison(latest[0]),
        calibration=survey.calibration(latest[0], choices),
        not_assessed=[
            NotAssessed(**anomaly.model_dump(include=set(NotAssessed.model_fields)))
            for anomaly in anomalies[:_MOST_NOT_ASSESSED]
        ],
        immediate_anomalies=sum(
            (anomaly.depth_fraction or 0) > choices.immediate_depth_fraction
            for anomaly in anomalies
        ),
        flags=flags,
    )
