"""The search of SIDES: follow the better child of each of a node's best few splits."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cache
from typing import NamedTuple

import numpy as np
from scipy.special import log_ndtr

from pysubgroup.array_types import Flags, Floats
from pysubgroup.studies.rivals import moments
from pysubgroup.studies.rivals.candidates import Candidates, Scan, Subjects, subsets
from pysubgroup.studies.rivals.cells import Cut
from pysubgroup.tolerances import TIE

_MOST_CORRELATED_LEVELS = 11  # a factor with more is given the correlation of this many
_TINY_LOG_P = -30.0  # below it, -log(1 - p) is p


class Subgroup(NamedTuple):
    path: tuple[tuple[Cut, bool], ...]  # each split, and whether its left child is followed
    members: Flags
    log_p: float  # one-sided

    @property
    def variables(self) -> list[int]:
        return sorted(cut.variable for cut, _ in self.path)


class Children(NamedTuple):
    """The best splits of several parents, with the axes (parent, rank)."""

    scan: Scan
    candidate: np.ndarray
    exists: Flags
    is_left: Flags
    log_p: Floats


@dataclass(frozen=True, eq=False)
class SidesSearch:
    candidates: Candidates
    binary: bool
    width: int
    improvements: Sequence[float]  # by depth
    min_subgroup_size: int
    min_arm_size: int

    def subgroups(self, subjects: Subjects) -> list[Subgroup]:
        """Every promising subgroup, once."""
        levels = [self._follow(*level) for level in self._levels(subjects)]
        found: dict[bytes, Subgroup] = {}
        for subgroup in (each for level in levels for each in level):
            found.setdefault(subgroup.members.tobytes(), subgroup)
        return list(found.values())

    def smallest_log_p(self, subjects: Subjects) -> float:
        """Of all the promising subgroups, without the cost of listing the last level's."""
        levels = self._levels(subjects)
        return min(found.log_p[kept].min(initial=np.inf) for _, found, kept in levels)

    def everyone(self, subjects: Subjects) -> Subgroup:
        members = np.ones(len(subjects.arm), np.bool_)
        sums = subjects.sums(members)
        return Subgroup((), members, float(log_ndtr(-self._z(sums, sums))))

    def best_splits(self, subjects: Subjects, parents: list[Subgroup]) -> Children:
        scan = self.candidates.scan(subjects, np.array([parent.members for parent in parents]))
        node = scan.left + scan.right
        z_left, z_right = self._z(scan.left, node), self._z(scan.right, node)
        is_left = z_left >= z_right - TIE
        n_followed = np.where(is_left, moments.size(scan.left), moments.size(scan.right))
        allowed = scan.leaves_at_least(self.min_arm_size) & (n_followed >= self.min_subgroup_size)
        unused = np.ones((len(parents), len(self.candidates.columns)), np.bool_)
        for row, parent in zip(unused, parents, strict=True):
            row[parent.variables] = False
        allowed &= unused[:, self.candidates.variable]

        # Sidak's 1 - (1 - p)^m, on the complementary log-log scale, where it never rounds to 1.
        log_p = math.log(2) + log_ndtr(-np.abs(z_left - z_right)[allowed] / math.sqrt(2))
        p = np.exp(np.clip(log_p, _TINY_LOG_P, -TIE))
        adjusted = np.full(allowed.shape, np.inf)
        adjusted[allowed] = np.where(log_p > _TINY_LOG_P, np.log(-np.log1p(-p)), log_p)
        adjusted += self._log_effective_splits(scan)[:, self.candidates.variable]
        best = adjusted.round(9).argsort(axis=1, kind="stable")[:, : self.width]
        at = np.arange(len(parents))[:, None], best
        z = np.maximum(z_left[at], z_right[at])
        return Children(scan, best, allowed[at], is_left[at], log_ndtr(-z))

    def _levels(self, subjects: Subjects) -> Iterator[tuple[list[Subgroup], Children, Flags]]:
        parents = [self.everyone(subjects)]
        for depth, improvement in enumerate(self.improvements, 1):
            children = self.best_splits(subjects, parents)
            limit = np.array([[parent.log_p + math.log(improvement)] for parent in parents])
            level = parents, children, children.exists & (children.log_p <= limit + TIE)
            yield level
            if depth == len(self.improvements) or not (parents := self._follow(*level)):
                return

    def _follow(self, parents: list[Subgroup], children: Children, kept: Flags) -> list[Subgroup]:
        found: dict[tuple[bytes, tuple[int, ...]], Subgroup] = {}
        for k, rank in zip(*kept.nonzero(), strict=True):
            cut = self.candidates.cut(children.scan, children.candidate[k, rank], k)
            is_left, parent = bool(children.is_left[k, rank]), parents[k]
            members = parent.members & (cut.goes_left == is_left)
            child = Subgroup((*parent.path, (cut, is_left)), members, children.log_p[k, rank])
            found.setdefault((members.tobytes(), tuple(child.variables)), child)
        return list(found.values())

    @np.errstate(divide="ignore", invalid="ignore")
    def _z(self, sums: Floats, node: Floats) -> Floats:
        """The pooled two-sample t statistic, or the pooled z statistic of two proportions."""
        n = moments.size(sums)
        variance = moments.total_squares(sums, node) / n
        if not self.binary:  # with the floor that keeps a perfect fit finite
            variance = np.maximum(moments.within_squares(sums, node), variance) / (n - 2)
        z = moments.difference(sums) / np.sqrt(variance * moments.reciprocal_sizes(sums))
        return np.where(np.isfinite(z), z, 0.0)

    def _log_effective_splits(self, scan: Scan) -> Floats:
        """By (parent, variable), from the levels that the parent has."""
        starts, filled = self.candidates.starts, scan.size > 0
        n_levels = np.add.reduceat(filled, starts[:-1], dtype=np.int64).T
        is_ordinal = np.array([column.is_ordinal for column in self.candidates.columns])
        kind = np.where(is_ordinal, 1 + filled[starts[1:] - 1].T, 0)
        cases, inverse = np.unique(3 * n_levels + kind, return_inverse=True)
        table = [log_effective_splits(k // 3, k % 3 > 0, k % 3 == 2) for k in cases.tolist()]
        return np.array(table)[inverse].reshape(kind.shape)


@cache
def log_effective_splits(n_levels: int, is_ordinal: bool, has_missing: bool) -> float:
    """log G^(1 - r), for G splits whose criteria have the mean correlation r under no effect.

    The levels, of which missing is one, are taken to be equally large.
    """
    if n_levels < 3:
        return 0.0
    if is_ordinal:
        n_splits = 2 * n_levels - 3 if has_missing else n_levels - 1
        left = np.tri(n_levels - 1, n_levels, dtype=np.bool_)
    else:
        n_splits = 2 ** (n_levels - 1) - 1
        left = subsets(min(n_levels, _MOST_CORRELATED_LEVELS))
    contrasts = left / np.sqrt(2 * left.sum(1)[:, None]) - ~left / np.sqrt(
        2 * (~left).sum(1)[:, None]
    )
    r = (contrasts @ contrasts.T)[np.triu_indices(len(left), 1)]
    of_absolute_values = (np.sqrt(1 - r**2) + r * np.arcsin(r) - 1) / (math.pi / 2 - 1)
    return math.log(n_splits) * (1 - float(of_absolute_values.mean()))
