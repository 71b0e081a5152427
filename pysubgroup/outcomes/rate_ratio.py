"""The rate ratio of counts, by negative binomial regression; Poisson without overdispersion."""

import math
from dataclasses import replace

import numpy as np

from pysubgroup.array_types import Flags, Floats, Integers
from pysubgroup.data.trial import Trial
from pysubgroup.newton import Maximum, pseudo_inverse
from pysubgroup.outcomes.glm import Family, fit_glm, fit_poisson, offset_of
from pysubgroup.outcomes.scale import Regression, Scale, SearchResponse
from pysubgroup.outcomes.subjects import Subjects

_LEAST_SIZE, _LARGEST_SIZE = 1e-6, 1e6  # θ, in the variance μ + μ²/θ; beyond it, Poisson


class RateRatio(Scale):
    name, words, is_ratio, outcome_kind = "rate_ratio", "rate ratio", True, "count"
    predictor_words = "log rate"
    mean_word, mean_range = "Rate", (0.0, math.inf)
    arm_columns = ("events", "mean")
    is_poisson = True
    options = ("exposure",)
    why_not_estimable = "an arm has no events there, or the strata and covariates separate them"

    def check(self, trial: Trial) -> None:
        self.require_in_every_arm(trial, trial.outcome > 0, "events")

    def model_words(self, is_adjusted: bool, has_terms: bool) -> str:
        offset = f", offset log {self.schema.exposure}" if self.schema.exposure else ""
        return f"negative binomial regression (Poisson if not overdispersed){offset}"

    def subjects(self, trial: Trial, stratum: Integers) -> Subjects:
        return replace(super().subjects(trial, stratum), exposure=trial.exposure)

    def needed(self, subjects: Subjects) -> list[Flags]:
        return [subjects.y > 0]

    def information(self, subjects: Subjects) -> float:
        return float(np.count_nonzero(subjects.y))

    def regress(self, subjects: Subjects, design: Floats) -> Regression:
        """The coefficients and θ are estimated in turn, each by maximum likelihood."""
        y, offset = subjects.y, offset_of(subjects)
        found, size = fit_poisson(subjects, design), math.inf
        poisson = found._replace(dispersion=1.0)
        for _ in range(100):
            mean = np.exp(design @ found.fit.coefficients + offset)
            earlier, size = size, _best_size(y, mean)
            if size == math.inf:
                return poisson
            if abs(1 / size - 1 / earlier) * mean.mean() < 1e-11 * (1 + mean.mean() / size):
                break
            found = fit_glm(_negative_binomial(y, size), design, offset, found.fit.coefficients)
        # Newton's steps use the observed information, and standard errors the expected.
        weight = mean / (1 + mean / size) * (found.weight > 0)
        fit = Maximum(found.fit.coefficients, *pseudo_inverse((design.T * weight) @ design))
        return Regression(fit if found.fit.covariance.any() else found.fit, found.residual, weight)

    def search_response(self, subjects: Subjects) -> SearchResponse:
        offset = offset_of(subjects)
        if subjects.is_adjusted:
            offset = offset + self.search_offset(subjects)
        return SearchResponse(subjects.y, np.exp(offset))

    @property
    def mean_name(self) -> str:
        unit = f"unit of {self.schema.exposure}" if self.schema.exposure else "subject"
        return f"{self.schema.outcome} per {unit}"


def _negative_binomial(y: Floats, size: float) -> Family:
    def family(predictor: Floats) -> tuple[float, Floats, Floats]:
        mean = np.exp(predictor)
        spread = 1 + mean / size
        value = y @ predictor - (y + size) @ np.log1p(mean / size)
        return float(value), (y - mean) / spread, mean * (1 + y / size) / spread**2

    return family


def _best_size(y: Floats, mean: Floats) -> float:
    """θ for these means; infinite if the counts vary no more than Poisson counts."""
    from scipy.optimize import brentq
    from scipy.special import digamma

    counts, n_with = np.unique(y, return_counts=True)

    def score(log_size: float) -> float:
        size = math.exp(log_size)
        by_count = n_with @ (digamma(counts + size) - digamma(size))
        return size * (by_count - np.sum(np.log1p(mean / size) + (y - mean) / (size + mean)))

    low, high = math.log(_LEAST_SIZE), math.log(_LARGEST_SIZE * max(1.0, mean.mean()))
    if np.sum((y - mean) ** 2 - y) <= 0 or score(low) <= 0:
        return math.inf
    top = 0.0
    while score(top) > 0:  # from below, since rounding errors swamp the score at a large θ
        low, top = top, top + 2
        if top > high:
            return math.inf
    return math.exp(brentq(score, low, top, xtol=1e-13))
