"""The odds ratio of a binary outcome, by logistic regression."""

import numpy as np

from pysubgroup.array_types import Flags, Floats
from pysubgroup.data.trial import Trial
from pysubgroup.outcomes.binary import Binary
from pysubgroup.outcomes.glm import fit_glm, offset_of
from pysubgroup.outcomes.scale import Regression
from pysubgroup.outcomes.subjects import Subjects


class OddsRatio(Binary):
    name, words, is_ratio = "odds_ratio", "odds ratio", True
    predictor_words = "log odds"
    why_not_estimable = (
        "an arm has no events there or only events, or the strata and covariates separate them"
    )

    def check(self, trial: Trial) -> None:
        self.require_in_every_arm(trial, trial.outcome > 0, "events")
        self.require_in_every_arm(trial, trial.outcome == 0, "subjects without an event")

    def model_words(self, is_adjusted: bool, has_terms: bool) -> str:
        return "logistic regression"

    def needed(self, subjects: Subjects) -> list[Flags]:
        return [subjects.y > 0, subjects.y == 0]

    def regress(self, subjects: Subjects, design: Floats) -> Regression:
        sign = 2 * subjects.y - 1

        def family(predictor: Floats) -> tuple[float, Floats, Floats]:
            log_right = -np.logaddexp(0, -sign * predictor)  # of the outcome that was observed
            wrong = -np.expm1(log_right)
            return float(log_right.sum()), sign * wrong, wrong * np.exp(log_right)

        return fit_glm(family, design, offset_of(subjects), np.zeros(design.shape[1]))
