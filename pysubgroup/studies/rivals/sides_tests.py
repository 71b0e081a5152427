"""The tests of a benefit within a subgroup, by which SIDES scores it."""

from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtri, stdtr

from pysubgroup.array_types import Flags, Floats, Integers
from pysubgroup.studies.rivals import moments
from pysubgroup.studies.rivals.candidates import Subjects

_FISHER_UP_TO = 5  # subjects in the smallest cell of the table


def is_testable(sums: Floats) -> Flags:
    return np.minimum(sums[0, 0], sums[0, 1]) >= 2


@dataclass(frozen=True)
class BenefitTest(ABC):
    small_sample: bool

    @abstractmethod
    def subjects(self, arm: Integers, response: Floats) -> Subjects: ...

    @np.errstate(divide="ignore", invalid="ignore")
    def __call__(self, sums: Floats, node: Floats) -> tuple[Floats, Floats]:
        """The statistic Z, and the normal deviate that has its one-sided p-value."""
        z = moments.difference(sums) / np.sqrt(
            self._variance(sums, node) * moments.reciprocal_sizes(sums)
        )
        z = deviate = np.where(np.isfinite(z), z, 0.0)
        if self.small_sample:
            z, deviate = self._for_small_samples(sums, z)
        testable = is_testable(sums)
        return np.where(testable, z, 0.0), np.where(testable, deviate, -np.inf)

    @abstractmethod
    def _variance(self, sums: Floats, node: Floats) -> Floats: ...

    @abstractmethod
    def _for_small_samples(self, sums: Floats, z: Floats) -> tuple[Floats, Floats]: ...


class TwoMeans(BenefitTest):
    """The pooled two-sample t statistic."""

    def subjects(self, arm: Integers, response: Floats) -> Subjects:
        return moments.with_squares(arm, response)

    def _variance(self, sums: Floats, node: Floats) -> Floats:
        n = moments.size(sums)
        floor = moments.total_squares(sums, node) / n  # keeps a perfect fit finite
        return np.maximum(moments.within_squares(sums, node), floor) / (n - 2)

    def _for_small_samples(self, sums: Floats, z: Floats) -> tuple[Floats, Floats]:
        df = moments.size(sums) - 2
        tail = stdtr(df, -np.abs(z))
        beyond_floats = np.sqrt(df * np.log1p(z**2 / df))  # the deviate's limit for large df
        return z, np.sign(z) * np.where(tail > 0, -ndtri(tail), beyond_floats)


class TwoProportions(BenefitTest):
    """The pooled z statistic, or for small counts the deviate of Fisher's exact test."""

    def subjects(self, arm: Integers, response: Floats) -> Subjects:
        is_better = response - response.min()
        return Subjects(arm, np.column_stack([np.ones(len(arm)), is_better, is_better]))

    def _variance(self, sums: Floats, node: Floats) -> Floats:
        return moments.total_squares(sums, node) / moments.size(sums)

    def _for_small_samples(self, sums: Floats, z: Floats) -> tuple[Floats, Floats]:
        from scipy.stats import hypergeom

        is_small = np.minimum(sums[1], sums[0] - sums[1]).min(axis=0) <= _FISHER_UP_TO
        n, better = sums[0][..., is_small], sums[1][..., is_small]
        p = hypergeom.sf(better[1] - 1, n.sum(axis=0), better.sum(axis=0), n[1])
        z = z.copy()
        z[is_small] = np.where(p > 0, -ndtri(p), z[is_small])
        return z, z
