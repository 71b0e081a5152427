"""The difference in risks of a binary outcome."""

import numpy as np

from pysubgroup.outcomes.binary import Binary
from pysubgroup.outcomes.least_squares import Difference, estimate_apart
from pysubgroup.outcomes.leaves import Cells, LeafEstimates
from pysubgroup.outcomes.subjects import Subjects


class RiskDifference(Binary, Difference):
    name, words = "risk_difference", "risk difference"
    effect_range = (-1.0, 1.0)

    def model_words(self, is_adjusted: bool, has_terms: bool) -> str:
        if is_adjusted:
            return "least squares with sandwich errors"
        return "least squares" if has_terms else "observed risks"

    def estimate(self, subjects: Subjects, cells: Cells) -> LeafEstimates:
        if subjects.is_adjusted:
            found = self.estimate_together(subjects, cells, robust=True)
        else:
            found = estimate_apart(subjects, cells, welch=True)
        risk = (cells.sum(subjects.y) + 1) / (cells.size + 2)  # Agresti and Caffo (2000)
        padded = risk * (1 - risk) / (cells.size + 2)
        return found._replace(calibration_se=np.sqrt(padded[:, 1:] + padded[:, :1]))
