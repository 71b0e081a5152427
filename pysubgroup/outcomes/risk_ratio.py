"""The risk ratio of a binary outcome, by Poisson regression with sandwich errors (Zou 2004)."""

import numpy as np

from pysubgroup.array_types import Flags, Floats
from pysubgroup.data.trial import Trial
from pysubgroup.outcomes.binary import Binary
from pysubgroup.outcomes.glm import fit_poisson
from pysubgroup.outcomes.leaves import Cells, EffectCovariance, LeafEstimates
from pysubgroup.outcomes.sandwich import Sandwich
from pysubgroup.outcomes.scale import Regression
from pysubgroup.outcomes.subjects import Subjects
from pysubgroup.tolerances import ZERO_RESIDUAL


class RiskRatio(Binary):
    name, words, is_ratio = "risk_ratio", "risk ratio", True
    predictor_words = "log risk"
    why_not_estimable = "an arm has no events there, or the strata and covariates separate them"

    def check(self, trial: Trial) -> None:
        self.require_in_every_arm(trial, trial.outcome > 0, "events")

    def model_words(self, is_adjusted: bool, has_terms: bool) -> str:
        return "Poisson regression with sandwich errors"

    def needed(self, subjects: Subjects) -> list[Flags]:
        return [subjects.y > 0]

    def regress(self, subjects: Subjects, design: Floats) -> Regression:
        found = fit_poisson(subjects, design)
        return found._replace(residual=found.residual * (abs(found.residual) > ZERO_RESIDUAL))

    def estimate(self, subjects: Subjects, cells: Cells) -> LeafEstimates:
        design = cells.design(subjects.x)
        regression = self.regress(subjects, design)
        sandwich, contrasts = Sandwich(regression, design, False), cells.contrasts(design.shape[1])
        found = self.wald(regression.fit, regression.fit.covariance, subjects, cells)
        se, df = sandwich.se(contrasts, found.effect), np.full(cells.shape[0], np.inf)
        return found._replace(
            se=se,
            calibration_se=se,
            covariance=lambda: EffectCovariance(sandwich.covariance(contrasts), df),
        )
