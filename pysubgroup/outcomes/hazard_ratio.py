"""The hazard ratio of a censored time, by one Cox model for all leaves.

The partial likelihood has no maximum when some cells' follow-up ends before the other cells' first
event. Its limit is then a model stratified by *period*, a set of cells that overlap in time, and
only contrasts within a period can be estimated.
"""

from dataclasses import replace
from itertools import product

import numpy as np

from pysubgroup.array_types import Flags, Floats, Integers
from pysubgroup.data.trial import Trial
from pysubgroup.newton import Maximum
from pysubgroup.outcomes.glm import at_limit
from pysubgroup.outcomes.leaves import Cells, LeafEstimates
from pysubgroup.outcomes.scale import Regression, Scale, SearchResponse
from pysubgroup.outcomes.subjects import Subjects
from pysubgroup.survival.cox import PartialLikelihood, fit_cox, fit_cox_to_groups
from pysubgroup.survival.risk_sets import RiskSets, tied_time_ranks


class HazardRatio(Scale):
    name, words, is_ratio, outcome_kind = "hazard_ratio", "hazard ratio", True, "censored"
    predictor_words = "log hazard"
    mean_word = None
    arm_columns = ("events",)
    has_curves, is_poisson = True, True
    outcome_sign, higher_is_better = -1, True  # a longer time is a lower hazard
    options = ("ties",)
    why_not_estimable = (
        "the Cox likelihood has no maximum, as when follow-up in one arm ends before any event "
        "in the other, or an adjustment term separates a leaf's events"
    )

    def model_words(self, is_adjusted: bool, has_terms: bool) -> str:
        return f"Cox regression with {self.schema.estimand.ties.capitalize()} ties"

    def subjects(self, trial: Trial, stratum: Integers) -> Subjects:
        assert trial.event is not None
        return Subjects(
            y=trial.event,
            arm=trial.arm,
            n_arms=len(self.schema.arms),
            x=np.empty((trial.n, 0)),
            time=trial.outcome,
            time_rank=tied_time_ranks(trial.outcome),
            stratum=stratum if stratum.any() else None,
        )

    def risk_sets(self, subjects: Subjects) -> RiskSets:
        assert subjects.time_rank is not None
        return RiskSets(subjects.time_rank, subjects.y, subjects.stratum, self.schema.estimand.ties)

    def needed(self, subjects: Subjects) -> list[Flags]:
        return [subjects.y > 0]

    def information(self, subjects: Subjects) -> float:
        return float(subjects.y.sum())

    def is_informative(self, subjects: Subjects) -> Flags:
        return self.risk_sets(subjects).at_risk()

    def regress(self, subjects: Subjects, design: Floats) -> Regression:
        sets, offset = self.risk_sets(subjects), 0.0 if subjects.offset is None else subjects.offset
        fit = fit_cox(sets, design, offset)
        with np.errstate(all="ignore"):
            expected = PartialLikelihood(
                sets, design, design @ fit.coefficients + offset
            ).expected()
        if not np.isfinite(expected).all():  # the fit ran off to infinity
            return Regression(fit, np.zeros(subjects.n), np.zeros(subjects.n))
        return at_limit(Regression(fit, subjects.y - expected, expected))

    def estimate(self, subjects: Subjects, cells: Cells) -> LeafEstimates:
        period, design = _periods(subjects, cells), cells.design(subjects.x)
        sets = self.risk_sets(by_period(subjects, period[cells.index]))
        fit = (fit_cox_to_groups if design.shape[1] == cells.count else fit_cox)(sets, design)
        is_finite = fit.is_estimable(np.eye(design.shape[1]))
        if not is_finite[cells.count : design.shape[1] - subjects.x.shape[1]].all():
            # With a leaf's slope at infinity, no standard error can be trusted.
            fit = Maximum(fit.coefficients * np.nan, fit.covariance, np.eye(design.shape[1]))
        log_risk = fit.coefficients[: cells.count]
        first_cell = np.unique(period, return_index=True)[1]
        return self.wald(fit, fit.covariance, subjects, cells)._replace(
            value=(log_risk - log_risk[first_cell][period]).reshape(cells.shape),
            period=period.reshape(cells.shape),
        )

    def largest_variance(self, subjects: Subjects, cells: Cells) -> float:
        if cells.has_term.any() and not subjects.is_adjusted and subjects.stratum is None:
            return 1e6  # the resamples in version 1 records were redrawn by this rule
        return super().largest_variance(subjects, cells)

    def observed_means(self, subjects: Subjects, cells: Cells) -> tuple[Floats, Floats]:
        return cells.size * np.nan, cells.size * np.nan

    def baselines(
        self, subjects: Subjects, log_risk: Floats, period: Integers | None
    ) -> list[tuple[int, int, Floats, Floats]]:
        assert period is not None and subjects.time is not None and subjects.time_rank is not None
        rank, stratum = subjects.time_rank, subjects.stratum
        stratum = 0 * period if stratum is None else stratum
        sets = self.risk_sets(by_period(subjects, period))
        steps = sets.hazards(np.exp(log_risk, out=np.zeros(subjects.n), where=sets.at_risk()))
        found = []
        for pair in product(range(period.max() + 1), range(stratum.max() + 1)):
            own = (period[sets.rows] == pair[0]) & (stratum[sets.rows] == pair[1])
            ranks, tie = np.unique(rank[sets.rows[own]], return_inverse=True)
            hazard = np.bincount(tie, steps[own]).cumsum().astype(np.float64)
            found.append((*pair, subjects.time[rank.searchsorted(ranks)], hazard))
        return found

    def search_response(self, subjects: Subjects) -> SearchResponse:
        """The paper's Section 6: the exposure is the baseline cumulative hazard."""
        sets, offset = self.risk_sets(subjects), np.zeros(subjects.n)
        if subjects.is_adjusted:
            offset = self.search_offset(subjects)
        relative = np.exp(offset)

        def exposure(log_rate: Floats | float) -> Floats:
            return relative * sets.exposure(relative * np.exp(log_rate))

        return SearchResponse(subjects.y, exposure(0.0), exposure)


def by_period(subjects: Subjects, period: Integers) -> Subjects:
    """The subjects with each one's period as a further stratum."""
    if not period.any():
        return subjects
    stratum = 0 if subjects.stratum is None else subjects.stratum
    return replace(subjects, stratum=stratum * (period.max() + 1) + period)


def _periods(subjects: Subjects, cells: Cells) -> Integers:
    """Merge the cells' spans from first event to last time where they overlap."""
    assert subjects.time_rank is not None
    first, last = np.full(cells.count, np.inf), np.full(cells.count, -1.0)
    failed = subjects.y.nonzero()[0][::-1]
    first[cells.index[failed]] = subjects.time_rank[failed]  # of repeated places, the last is kept
    last[cells.index] = subjects.time_rank
    order = first.argsort(kind="stable")[: np.count_nonzero(first < np.inf)]
    period = np.zeros(cells.count, np.int64)
    period[order[1:]] = np.cumsum(first[order[1:]] > np.maximum.accumulate(last[order])[:-1])
    return period
