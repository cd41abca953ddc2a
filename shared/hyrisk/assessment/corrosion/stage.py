"""The corrosion stage for one asset: its survey and fits, on a day."""

from datetime import date

import numpy as np

from hyrisk.assessment.corrosion.digs import Joints, outlook, years_ahead
from hyrisk.assessment.corrosion.rates import Rates, bias_flags, estimate_rates
from hyrisk.events.corrosion import Corrosion, Fitted, Pits, Survey
from hyrisk.events.envelope import record_digest
from hyrisk.models.choices import Choices
from hyrisk.models.columns import Columns, objects
from hyrisk.models.pit_probability import any_of

_MOST_DIGS = 200


def needs_fit(survey: Survey, fitted: Fitted | None) -> bool:
    return survey.fit is not None and (
        not fitted or fitted.input_digest != record_digest(survey.fit)
    )


def _rates(pits: Pits, fitted: Fitted | None, is_current: bool, choices: Choices) -> Rates:
    columns = Columns(
        **{
            name: objects(values) if name == "joint" else np.array(values, float)
            for name, values in pits
            if isinstance(values, tuple)
        }
    )
    columns = columns.replace(immediate=columns.immediate > 0, is_new=columns.is_new > 0)
    growth = fitted.growth[: pits.fits] if fitted else ()
    is_fitted = bool(is_current and pits.is_fitted and growth and growth[-1])
    last_good = next(filter(None, reversed(growth)), None)
    depth = fitted.depth if fitted else None
    return estimate_rates(columns, last_good, depth, pits.corroding_years, choices, is_fitted)


def assess_corrosion(
    survey: Survey, fitted: Fitted | None, on: date, choices: Choices
) -> Corrosion:
    """`fitted` may be that of an earlier survey, or None, while this one's is under way."""
    fitting = needs_fit(survey, fitted)
    fitted = fitted if survey.fit else None
    ahead, rates = years_ahead(choices), _rates(survey.pits, fitted, not fitting, choices)
    joints = Joints(rates.pits, outlook(rates.pits, on, ahead, choices))
    digs, pof = joints.digs(choices), joints.line_probability()

    # While an immediate repair stands, a new run must not leave the probability lower than it was.
    for pits in survey.superseded:
        earlier = _rates(
            pits, fitted and fitted.model_copy(update={"depth": None}), not fitting, choices
        )
        then = Joints(earlier.pits, outlook(earlier.pits, on, ahead, choices)).line_probability()
        pof = np.maximum(pof, then)

    depth = fitted.depth if fitted else None
    flags = [*survey.flags, *(fitted.flags if fitted and not fitting else ())]
    if fitting:
        flags.append("A corrosion fit is under way. Until it ends, the rate is provisional.")
    elif survey.fit and fitted and survey.pits.is_fitted and (latest := fitted.growth[-1]):
        flags += bias_flags(survey.fit.pairs[-1], latest)
    if depth and depth.surprise:
        flags.append(
            "The latest depths are far from the forecast. The corrosion or the tool has changed."
        )
    earlier_fits = filter(None, fitted.growth[:-1] if fitted else ())
    return Corrosion(
        assessed_on=on,
        run_date=survey.run_date,
        mechanism=survey.mechanism,
        rate_source=rates.source,
        rate_mm_per_year=rates.pooled_mm_per_year,
        rate_interval_mm_per_year=rates.interval_mm_per_year,
        earlier_rate_mm_per_year=max((fit.rate_mm_per_year for fit in earlier_fits), default=0),
        fitting=fitting,
        surprise=bool(depth and depth.surprise),
        p_leak=any_of(joints.leak),
        p_burst=any_of(joints.burst),
        years_ahead=ahead.tolist(),
        pof_ahead=pof.tolist(),
        digs=digs.take(slice(_MOST_DIGS)).rows(),
        digs_total=len(digs),
        after_digs=joints.after_digs(choices),
        fitted=fitted,
        forecast=depth.forecast if depth else (),
        comparison=survey.comparison,
        calibration=survey.calibration,
        not_assessed=survey.not_assessed,
        immediate_anomalies=survey.immediate_anomalies,
        flags=flags,
    )
