"""The difference in means of a continuous outcome."""

from dataclasses import replace

import numpy as np

from pysubgroup.array_types import Integers
from pysubgroup.data.trial import Trial
from pysubgroup.errors import DataError
from pysubgroup.outcomes.least_squares import Difference, estimate_apart
from pysubgroup.outcomes.leaves import Cells, LeafEstimates
from pysubgroup.outcomes.subjects import Subjects
from pysubgroup.wording import Notice

_WIDEST_RANGE = 1e60  # cross-validation sums fourth powers of residuals
_MOST_UNDERSTATED, _LEAST_DF = 1.2, 30


class MeanDifference(Difference):
    name, words, outcome_kind = "mean_difference", "mean difference", "continuous"
    arm_columns = ("mean",)

    def check(self, trial: Trial) -> None:
        spread = float(trial.outcome[-1]) - float(trial.outcome[0])
        if not 1 / _WIDEST_RANGE < spread < _WIDEST_RANGE:
            raise DataError(
                f"The values of {self.schema.outcome!r} span {spread:g}, whose powers cannot be "
                "computed. Check them for a missing-value code, or change their unit."
            )

    def model_words(self, is_adjusted: bool, has_terms: bool) -> str:
        return "least squares"

    def subjects(self, trial: Trial, stratum: Integers) -> Subjects:
        # An observed value, so that whole numbers stay exact however far they are shifted.
        centre = float(trial.outcome[trial.n // 2])
        return replace(super().subjects(trial, stratum), y=trial.outcome - centre, centre=centre)

    def events(self, subjects: Subjects) -> None:
        return None

    def estimate(self, subjects: Subjects, cells: Cells) -> LeafEstimates:
        if not subjects.is_adjusted:
            return estimate_apart(subjects, cells, welch=False)
        found = self.estimate_together(subjects, cells, robust=False)
        own, leaf_df = found.covariance()
        ratio = np.sqrt(own.diagonal()).reshape(found.se.shape) / found.se
        worst = np.nanmax(ratio[leaf_df >= _LEAST_DF], initial=0.0)
        if worst <= _MOST_UNDERSTATED:
            return found
        text = (
            "The outcome varies more in some subgroups or arms than in others, but the adjusted "
            "model has one residual variance. With their own, a naive interval would be "
            f"{worst:.2f} times as wide."
        )
        return found._replace(notices=(Notice(text, "unequal_variances"),))
