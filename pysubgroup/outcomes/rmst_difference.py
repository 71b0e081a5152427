"""The difference in restricted mean survival time: the area between two curves up to a horizon."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from pysubgroup.array_types import Floats, Integers
from pysubgroup.data.messages import quote
from pysubgroup.data.trial import Trial
from pysubgroup.errors import DataError
from pysubgroup.outcomes.least_squares import Difference
from pysubgroup.outcomes.leaves import Cells, LeafEstimates, independent_cells
from pysubgroup.outcomes.subjects import Subjects
from pysubgroup.survival.restricted_mean import RestrictedMean
from pysubgroup.survival.risk_sets import tied_time_ranks
from pysubgroup.wording import ticked


class RmstDifference(Difference):
    name, words, outcome_kind = "rmst_difference", "restricted mean difference", "censored"
    predictor_words = "restricted mean"
    mean_word, mean_range = "Restricted mean", (0.0, math.inf)
    arm_columns = ("events", "mean")
    has_curves, higher_is_better = True, True
    options = ("horizon",)
    why_not_estimable = "an arm has no subjects there, or its follow-up ends before the horizon"

    @property
    def horizon(self) -> float:
        assert self.schema.estimand.horizon is not None
        return self.schema.estimand.horizon

    def check(self, trial: Trial) -> None:
        assert trial.event is not None
        subjects = self._times(trial, np.zeros(trial.n, np.int64))
        for arm, rows, curve in self._curves(subjects, trial.arm):
            if not curve.is_known:
                raise DataError(
                    f"The {ticked('horizon')} {self.horizon:g} is past the follow-up of arm "
                    f"{quote(self.schema.arms[arm])}, which ends at {trial.outcome[rows[-1]]:g}. "
                    "Choose an earlier one, in the unit of the times."
                )
        if not trial.event[trial.outcome < self.horizon].any():
            raise DataError(
                f"There is no event before the {ticked('horizon')} {self.horizon:g}, so the arms "
                "cannot differ. Choose a later one, in the unit of the times."
            )

    def model_words(self, is_adjusted: bool, has_terms: bool) -> str:
        way = (
            "pseudo-values with sandwich errors"
            if is_adjusted or has_terms
            else "Kaplan-Meier areas"
        )
        return f"{way}, up to {self.schema.outcome} = {self.horizon:.12g}"

    def subjects(self, trial: Trial, stratum: Integers) -> Subjects:
        return self._with_pseudo_values(self._times(trial, stratum))

    def resample(self, subjects: Subjects, rows: Integers) -> Subjects:
        return self._with_pseudo_values(subjects.take(rows))

    def events(self, subjects: Subjects) -> Floats | None:
        return subjects.event

    def information(self, subjects: Subjects) -> float:
        assert subjects.event is not None and subjects.time is not None
        return float(subjects.event[subjects.time < self.horizon].sum())

    def estimate(self, subjects: Subjects, cells: Cells) -> LeafEstimates:
        area, variance = np.full((2, *cells.shape), np.nan)
        for cell, _, curve in self._curves(subjects, cells.index):
            if curve.is_known:
                area.flat[cell], variance.flat[cell] = curve.area, curve.variance()
        variance[cells.size == 1] = np.nan  # Greenwood's 0 would claim certainty
        effect = area[:, 1:] - area[:, :1]
        if subjects.is_adjusted or cells.has_term.any():
            found = self.estimate_together(subjects, cells, robust=True)
            return found._replace(  # NaN, like the areas, where follow-up ends too early
                value=found.value + 0 * area,
                value_se=found.value_se + 0 * area,
                effect=found.effect + 0 * effect,
                se=found.se + 0 * effect,
                calibration_se=found.calibration_se + 0 * effect,
            )
        se, size = np.sqrt(variance[:, 1:] + variance[:, :1]), cells.size
        return LeafEstimates(
            value=area,
            value_se=np.sqrt(variance),
            effect=effect,
            se=se,
            df=np.full(se.shape, np.inf),
            calibration_se=se,
            covariance=lambda: independent_cells(variance * size / (size - 1), size - 1),
            slope=np.zeros(len(se)),
            shared=np.empty(0),
        )

    @property
    def mean_name(self) -> str:
        return f"Restricted mean {self.schema.outcome} to {self.horizon:.12g}"

    def _times(self, trial: Trial, stratum: Integers) -> Subjects:
        time, subjects = trial.outcome, super().subjects(trial, stratum)
        return replace(subjects, time=time, time_rank=tied_time_ranks(time), event=trial.event)

    def _with_pseudo_values(self, subjects: Subjects) -> Subjects:
        """Within each arm, so that censoring may differ between the arms."""
        y = np.empty(subjects.n)
        for _, rows, curve in self._curves(subjects, subjects.arm):
            y[rows] = curve.pseudo_values()
        return replace(subjects, y=y)

    def _curves(
        self, subjects: Subjects, group: Integers
    ) -> Iterator[tuple[int, Integers, RestrictedMean]]:
        time, rank, event = subjects.time, subjects.time_rank, subjects.event
        assert time is not None and rank is not None and event is not None
        for number in np.unique(group).tolist():
            rows = np.flatnonzero(group == number)
            yield number, rows, RestrictedMean(time[rows], rank[rows], event[rows], self.horizon)
