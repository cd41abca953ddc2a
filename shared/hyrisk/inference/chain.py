"""The adaptive depth model of Lee 2020: each inspection's posterior is the next one's prior."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import ndtri

from hyrisk.events.corrosion import DepthPrior, Depths, Forecast
from hyrisk.models import depth_gev
from hyrisk.models.choices import Choices
from hyrisk.models.tables import Array, table

_TABLE = table("depth_prior")
DEFAULT_PRIOR = DepthPrior(
    format_version=1,
    mean=[*np.log(_TABLE["a"]), *_TABLE["b"]],
    covariance=np.diag(np.square(_TABLE["log_a_sd"] + _TABLE["b_sd"])).tolist(),
)
_REPLICATES = 4000


@dataclass(frozen=True)
class Belief:
    """Draws of the coefficients, which apply from the distribution `start` at `start_age` on."""

    draws: Array
    start_age: float = 0
    start: depth_gev.Gev = depth_gev.INITIAL

    def gev(self, age_years: float) -> depth_gev.Gev:
        return depth_gev.gev_after(self.start, self.draws.T, max(age_years - self.start_age, 0))

    def as_prior(self) -> DepthPrior:
        return DepthPrior(
            format_version=1,
            mean=self.draws.mean(axis=0).tolist(),
            covariance=np.cov(self.draws.T).tolist(),
        )

    def forecast(self, age_years: float) -> Forecast:
        gev, found = self.gev(age_years), {}
        for percent in (50, 90, 99):
            own = depth_gev.quantile(gev, percent / 100)
            found[f"q{percent}_mm"] = depth_gev.mixture_quantile(gev, percent / 100)
            found[f"q{percent}_interval_mm"] = np.percentile(own, [5, 95]).tolist()
        return Forecast(age_years=age_years, **found)


@dataclass(frozen=True)
class Update:
    depths: Depths
    before: Belief
    after: Belief  # The same as `before` if the fit failed.
    surprise: bool
    failure: str = ""


def _drawn(prior: DepthPrior, random: np.random.Generator) -> Array:
    return random.multivariate_normal(prior.mean, prior.covariance, _REPLICATES, method="cholesky")


def _forecast_share(belief: Belief, seen: Depths, count: int, random: np.random.Generator) -> float:
    """The share of inspections, simulated from a belief, whose mean depth is under the one seen."""
    rows = random.integers(len(belief.draws), size=_REPLICATES)
    gev = tuple(values[rows, None] for values in belief.gev(seen.age_years))
    size = (_REPLICATES, count)
    sds_mm = random.choice(seen.sd_mm, size)
    # By rejection, in a few rounds. What still falls under the threshold is put on it.
    listed_mm, wanted = np.full(size, float(seen.threshold_mm)), np.ones(size, dtype=bool)
    for _ in range(12 if seen.threshold_mm else 1):
        depth_mm = depth_gev.quantile(gev, random.uniform(1e-9, 1 - 1e-9, size))
        depth_mm += sds_mm * random.standard_normal(size)
        passes = wanted & (depth_mm >= (seen.threshold_mm or -np.inf))
        listed_mm[passes], wanted = depth_mm[passes], wanted & ~passes
    return float(np.mean(listed_mm.mean(axis=1) < np.mean(seen.depth_mm)))


def update_in_turn(
    inspections: Sequence[Depths],
    prior: DepthPrior | None,
    choices: Choices,
    progress: Callable[[str], None] = lambda text: None,
) -> list[Update]:
    """A chained prior only narrows, so each inspection is first checked against the forecast.

    After a surprise the prior is as wide as at first. If the pits are deeper than foreseen, the
    model also starts again from the inspection before, so that its rate is that of the new regime.
    """
    from hyrisk.inference import depth_model

    random = np.random.default_rng(0)
    informed, prior = prior is not None, prior or DEFAULT_PRIOR
    belief, last_age = Belief(_drawn(prior, random)), 0.0
    updates = []
    for seen in sorted(inspections, key=lambda depths: depths.age_years):
        progress(f"Updating with {len(seen.depth_mm):,} depths at {seen.age_years:.4g} years")
        depths_mm, sds_mm = np.array(seen.depth_mm), np.array(seen.sd_mm)
        count = min(len(depths_mm), choices.most_effective_depths)
        share = _forecast_share(belief, seen, count, random)
        surprise = informed and 2 * min(share, 1 - share) < choices.surprise_probability
        origin, used = belief, prior
        if surprise:
            used = DEFAULT_PRIOR.model_copy(update={"mean": prior.mean})
            origin = Belief(belief.draws)
            if share > 0.5 and last_age:
                start = tuple(float(np.median(values)) for values in belief.gev(last_age))
                origin = Belief(belief.draws, last_age, (start[0], start[1], start[2]))

        weights = np.full(len(depths_mm), count / len(depths_mm))
        if choices.cautious_point and len(depths_mm) > 1:
            extra_mm = depths_mm.mean() + ndtri(0.99) * depths_mm.std(ddof=1)
            depths_mm, sds_mm = np.append(depths_mm, extra_mm), np.append(sds_mm, np.median(sds_mm))
            weights = np.append(weights, weights[0])
        draws = depth_model.update(
            np.array(used.mean),
            np.array(used.covariance),
            origin.start,
            seen.age_years - origin.start_age,
            depths_mm,
            sds_mm,
            weights,
            seen.threshold_mm,
        )
        if isinstance(draws, str):
            updates.append(Update(seen, belief, belief, surprise, draws))
            continue
        updates.append(Update(seen, belief, replace(origin, draws=draws), surprise))
        belief, last_age, informed = updates[-1].after, seen.age_years, True
        prior = belief.as_prior()
    return updates


def belief_at(updates: Sequence[Update], age_years: float) -> Belief:
    """The latest belief that reaches back to an age."""
    return next(u.after for u in reversed(updates) if u.after.start_age <= age_years)
