"""Fixed leaves as the design `leaf + leaf:arm`, and what a scale estimates in them."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from pysubgroup.array_types import Flags, Floats, Integers
from pysubgroup.outcomes.subjects import Subjects
from pysubgroup.wording import Notice


class LeafTerms(NamedTuple):
    """The one covariate that a leaf may adjust for by itself, under `adjust="linear"`."""

    has_term: Flags  # by leaf
    values: Floats  # by subject: the value of their leaf's covariate, or NaN

    def take(self, rows: Integers | Flags) -> "LeafTerms":
        return self._replace(values=self.values[rows])


class Cells:
    """A cell is one arm of one leaf. Leaves are counted from 0, and any of them may be empty."""

    def __init__(
        self, subjects: Subjects, leaf: Integers, n_leaves: int, terms: LeafTerms | None = None
    ) -> None:
        self.leaf, self.shape = leaf, (n_leaves, subjects.n_arms)
        self.index = leaf * subjects.n_arms + subjects.arm
        self.size = self.sum(None)
        self.has_term = np.zeros(n_leaves, np.bool_) if terms is None else terms.has_term
        self.centre, self.term = np.zeros(n_leaves), np.zeros(len(leaf))
        self._unit = np.ones(n_leaves)
        if terms is not None and terms.has_term.any():
            n_present = self.sum(~np.isnan(terms.values)).sum(axis=1)
            self.centre = self.sum(np.nan_to_num(terms.values)).sum(axis=1) / n_present.clip(1)
            self.term = np.nan_to_num(terms.values - self.centre[leaf])  # by subject, centred
            squares = self.sum(self.term**2).sum(axis=1) / self.size.sum(axis=1).clip(1)
            self._unit = np.where(squares > 0, np.sqrt(squares), 1.0)

    @property
    def count(self) -> int:
        return self.size.size

    def sum(self, values: Floats | Flags | None) -> Floats:
        sums = np.bincount(self.index, values, self.shape[0] * self.shape[1])
        return sums.astype(np.float64, copy=False).reshape(self.shape)

    def design(self, shared: Floats) -> Floats:
        """A column for each cell, then one for each leaf's term, then the `shared` columns."""
        n_own = self.count + np.count_nonzero(self.has_term)
        design = np.zeros((len(self.leaf), n_own + shared.shape[1]))
        design[np.arange(len(design)), self.index] = 1.0
        for column, leaf in enumerate(np.flatnonzero(self.has_term), self.count):
            design[:, column] = (self.leaf == leaf) * self.term / self._unit[leaf]
        design[:, n_own:] = shared
        return design

    def contrasts(self, n_columns: int) -> Floats:
        """Each effect, by leaf and then arm, as a row of weights on the design's coefficients."""
        cells = np.eye(self.count, n_columns).reshape(*self.shape, n_columns)
        return (cells[:, 1:] - cells[:, :1]).reshape(-1, n_columns)

    def slopes(self, coefficients: Floats) -> Floats:
        """Each leaf's slope in its covariate's own units; 0 without a term."""
        slopes = np.zeros(self.shape[0])
        slopes[self.has_term] = coefficients[self.count :][: np.count_nonzero(self.has_term)]
        return slopes / self._unit


class EffectCovariance(NamedTuple):
    """For tests between leaves, in which each arm of each leaf has its own variance."""

    matrix: Floats  # of the effects, by leaf and then arm
    df: Floats  # by leaf: what its variance is estimated on; infinite for a Wald test


class LeafEstimates(NamedTuple):
    """Arrays by leaf and arm. Effects have no column for the reference. NaN is not estimable."""

    value: Floats  # the arm's mean, less `Subjects.centre`; on the hazard scale, its log risk
    value_se: Floats
    effect: Floats
    se: Floats
    df: Floats  # of the naive t interval; infinite for a Wald interval
    calibration_se: Floats  # `se`, unless that can be 0
    covariance: Callable[[], EffectCovariance]
    slope: Floats  # by leaf, of its own term
    shared: Floats  # the coefficients of `Subjects.x`
    period: Integers | None = None  # see `hazard_ratio`
    notices: tuple[Notice, ...] = ()


def independent_cells(variance: Floats, cell_df: Floats) -> EffectCovariance:
    """From the variances (leaf, arm) of means that do not depend on each other, with Welch's df."""
    parts = variance**2 / cell_df
    df = ((variance[:, 1:] + variance[:, :1]) ** 2 / (parts[:, 1:] + parts[:, :1])).min(axis=1)
    n_leaves, n_arms = variance.shape
    matrix = np.zeros((n_leaves, n_arms - 1, n_leaves, n_arms - 1))
    for leaf, by_arm in enumerate(variance):
        matrix[leaf, :, leaf] = by_arm[0] + np.diag(by_arm[1:])
    return EffectCovariance(matrix.reshape(n_leaves * (n_arms - 1), -1), df)


def term_part(leaf: Integers, fit: LeafEstimates, cells: Cells, terms: LeafTerms | None) -> Floats:
    """What each subject's own leaf's term adds, also for subjects who were not fitted."""
    if terms is None:
        return np.zeros(len(leaf))
    return fit.slope[leaf] * np.nan_to_num(terms.values - cells.centre[leaf])


def fitted_predictors(
    subjects: Subjects, leaf: Integers, fit: LeafEstimates, cells: Cells, terms: LeafTerms | None
) -> Floats:
    """On the hazard scale, each subject's log risk."""
    return (
        fit.value[leaf, subjects.arm] + term_part(leaf, fit, cells, terms) + subjects.x @ fit.shared
    )
