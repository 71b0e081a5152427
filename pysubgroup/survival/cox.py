"""Cox's partial likelihood. Every Cox model in the package is fitted through it."""

from dataclasses import dataclass
from typing import Protocol

import numpy as np

from pysubgroup.array_types import Floats
from pysubgroup.newton import Derivatives, Maximum, maximise


class AtRisk(Protocol):
    """Risk sets, such as `RiskSets`. Leading axes, if any, hold several models at once."""

    events: Floats  # (..., row): a row is a subject, or a group with one predictor
    deaths: Floats  # how many events share each risk set

    def over_subjects(self, values: Floats) -> Floats: ...

    def over_events(self, values: Floats) -> Floats: ...


@dataclass
class GroupCounts:
    """Risk sets as the numbers at risk (..., group, risk set), for groups with one predictor."""

    at_risk: Floats
    events: Floats
    deaths: Floats

    def over_subjects(self, values: Floats) -> Floats:
        return (values.swapaxes(-1, -2) @ self.at_risk).swapaxes(-1, -2)

    def over_events(self, values: Floats) -> Floats:
        return (self.at_risk @ values[..., None])[..., 0]


class PartialLikelihood:
    """At one linear predictor (..., row), for a design (row, coefficient)."""

    def __init__(self, sets: AtRisk, design: Floats, predictor: Floats) -> None:
        self._sets, self._design = sets, design
        predictor = predictor - predictor.max(axis=-1, keepdims=True)
        self._risk = np.exp(predictor)
        risk = self._risk[..., None]
        self._total = sets.over_subjects(risk)[..., 0]
        self._mean = sets.over_subjects(risk * design) / self._total[..., None]
        self.value = (sets.events * predictor).sum(axis=-1) - np.log(self._total) @ sets.deaths

    def expected(self, by_set: Floats | float = 1.0) -> Floats:
        """Each row's fitted number of events, each risk set counting `by_set` times."""
        return self._risk * self._sets.over_events(by_set * self._sets.deaths / self._total)

    def derivatives(
        self, by_set: Floats | float = 1.0, by_row: Floats | float = 1.0
    ) -> Derivatives:
        """The sums over events of the Schoenfeld residual, and of the risk set's covariance.

        To weight the events by a function of time, give its value for each risk set and each row.
        """
        design, mean, expected = self._design, self._mean, self.expected(by_set)
        between = (mean.swapaxes(-1, -2) * (by_set * self._sets.deaths)) @ mean
        information = (design.T * expected[..., None, :]) @ design - between
        return Derivatives(
            self.value, (by_row * self._sets.events - expected) @ design, information
        )


def fit_cox(
    sets: AtRisk, design: Floats, offset: Floats | float = 0.0, start: Floats | None = None
) -> Maximum:
    """The columns of `design` should be on the scale of 1."""

    def derivatives(coefficients: Floats) -> Derivatives:
        return PartialLikelihood(sets, design, design @ coefficients + offset).derivatives()

    return maximise(derivatives, design, np.zeros(design.shape[1]) if start is None else start)


def fit_cox_to_groups(sets: AtRisk, indicators: Floats) -> Maximum:
    """`fit_cox` when each subject is in one group, which is faster from the groups' counts."""
    groups = GroupCounts(sets.over_subjects(indicators).T, sets.events @ indicators, sets.deaths)
    expected = groups.over_events(sets.deaths / groups.at_risk.sum(axis=0))
    start = np.log((groups.events + 0.1) / (expected + 0.1))
    return fit_cox(groups, np.eye(len(start)), start=start)
