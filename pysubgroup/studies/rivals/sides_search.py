"""The search of SIDES: follow the better child of each of a node's best few splits."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.special import log_ndtr

from pysubgroup.array_types import Flags, Floats, Integers
from pysubgroup.studies.rivals import moments
from pysubgroup.studies.rivals.candidates import Candidates, Scan, Subjects
from pysubgroup.studies.rivals.cells import Cut
from pysubgroup.studies.rivals.effective_splits import log_effective_splits
from pysubgroup.studies.rivals.sides_tests import BenefitTest, is_testable
from pysubgroup.tolerances import TIE

_SPLITS_PER_BATCH = 2**17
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
    candidate: Integers
    exists: Flags
    is_left: Flags
    log_p: Floats


@dataclass(frozen=True, eq=False, kw_only=True)
class SidesSearch:
    """`Sides` documents the settings."""

    candidates: Candidates
    test: BenefitTest
    width: int
    improvements: Sequence[float]  # by depth
    min_subgroup_size: int
    min_sibling_size: int
    min_arm_size: int
    one_cut_per_variable: bool
    reuse_variables: bool
    adjusts_as_rsides: bool
    most_ordinal_levels: int

    def subgroups(self, subjects: Subjects) -> list[Subgroup]:
        """Every promising subgroup, once."""
        found: dict[bytes, Subgroup] = {}
        for batch in self._batches(subjects):
            for subgroup in self._follow(*batch):
                found.setdefault(subgroup.members.tobytes(), subgroup)
        return list(found.values())

    def smallest_log_p(self, subjects: Subjects) -> float:
        """Of all the promising subgroups, without the cost of listing the last level's."""
        batches = self._batches(subjects)
        return min(found.log_p[kept].min(initial=np.inf) for _, found, kept in batches)

    def everyone(self, subjects: Subjects) -> Subgroup:
        members = np.ones(len(subjects.arm), np.bool_)
        sums = subjects.sums(members)
        return Subgroup((), members, float(log_ndtr(-self.test(sums, sums)[1])))

    def best_splits(self, subjects: Subjects, parents: list[Subgroup]) -> Children:
        scan = self.candidates.scan(subjects, np.array([parent.members for parent in parents]))
        node = scan.left + scan.right
        (z_left, left), (z_right, right) = self.test(scan.left, node), self.test(scan.right, node)
        is_left = left >= right - TIE
        n_followed = np.where(is_left, moments.size(scan.left), moments.size(scan.right))
        allowed = scan.leaves_at_least(self.min_arm_size) & (n_followed >= self.min_subgroup_size)
        allowed &= moments.size(node) - n_followed >= self.min_sibling_size
        if not self.reuse_variables:
            unused = np.ones((len(parents), len(self.candidates.columns)), np.bool_)
            for row, parent in zip(unused, parents, strict=True):
                row[parent.variables] = False
            allowed &= unused[:, self.candidates.variable]

        criterion = np.full(allowed.shape, np.inf)
        criterion[allowed] = _log_log_criterion(z_left[allowed], z_right[allowed])
        filled = self._filled_in_trial if self.adjusts_as_rsides else scan.size > 0
        criterion += self._log_effective_splits(filled)[:, self.candidates.variable]
        best, exists = self._lowest(criterion.round(9))
        at = np.arange(len(parents))[:, None], best
        exists &= np.where(is_left, is_testable(scan.left), is_testable(scan.right))[at]
        log_p = log_ndtr(-np.maximum(left[at], right[at]))
        return Children(scan, best, exists, is_left[at], log_p)

    def _lowest(self, criterion: Floats) -> tuple[Integers, Flags]:
        """By (parent, rank): the candidate, and whether the parent has that many allowed."""
        parents, variable = np.arange(len(criterion)), self.candidates.variable
        best = np.zeros((len(parents), min(self.width, len(variable))), np.int64)
        exists = np.zeros(best.shape, np.bool_)
        for rank in range(best.shape[1]):
            best[:, rank] = chosen = criterion.argmin(axis=1)
            exists[:, rank] = criterion[parents, chosen] < np.inf
            if self.one_cut_per_variable:
                criterion[variable == variable[chosen, None]] = np.inf
            criterion[parents, chosen] = np.inf
        return best, exists

    def _batches(self, subjects: Subjects) -> Iterator[tuple[list[Subgroup], Children, Flags]]:
        """Depth by depth: some parents, their best splits, and which of the children are kept."""
        level = [self.everyone(subjects)]
        step = max(1, _SPLITS_PER_BATCH // max(1, len(self.candidates.variable)))
        for depth, improvement in enumerate(self.improvements, 1):
            following: dict[tuple[bytes, tuple[int, ...]], Subgroup] = {}
            for start in range(0, len(level), step):
                parents = level[start : start + step]
                children = self.best_splits(subjects, parents)
                limit = np.array([[parent.log_p + math.log(improvement)] for parent in parents])
                batch = parents, children, children.exists & (children.log_p <= limit + TIE)
                yield batch
                for child in self._follow(*batch) if depth < len(self.improvements) else ():
                    barred = () if self.reuse_variables else tuple(child.variables)
                    following.setdefault((child.members.tobytes(), barred), child)
            level = list(following.values())

    def _follow(
        self, parents: list[Subgroup], children: Children, kept: Flags
    ) -> Iterator[Subgroup]:
        for k, rank in zip(*kept.nonzero(), strict=True):
            cut = self.candidates.cut(children.scan, children.candidate[k, rank], k)
            is_left, parent = bool(children.is_left[k, rank]), parents[k]
            members = parent.members & (cut.goes_left == is_left)
            yield Subgroup((*parent.path, (cut, is_left)), members, children.log_p[k, rank])

    @cached_property
    def _filled_in_trial(self) -> Flags:
        sizes = [np.bincount(c.cell, minlength=len(c.values) + 1) for c in self.candidates.columns]
        return np.concatenate(sizes)[:, None] > 0

    def _log_effective_splits(self, filled: Flags) -> Floats:
        """By (parent, variable), from the (cell, parent) that have subjects."""
        starts = self.candidates.starts
        n_levels = np.add.reduceat(filled, starts[:-1], dtype=np.int64).T
        is_ordinal = np.array([column.is_ordinal for column in self.candidates.columns])
        kind = np.where(is_ordinal, 1 + filled[starts[1:] - 1].T, 0)
        cases, inverse = np.unique(3 * n_levels + kind, return_inverse=True)
        rule = self.adjusts_as_rsides, self.most_ordinal_levels
        table = [log_effective_splits(k // 3, k % 3 > 0, k % 3 == 2, *rule) for k in cases.tolist()]
        return np.array(table)[inverse].reshape(kind.shape)


def _log_log_criterion(z_left: Floats, z_right: Floats) -> Floats:
    """log(-log(1 - p)), on which scale Sidak's 1 - (1 - p)^m adds log m and never rounds to 1."""
    # Fisher's test can give both children a Z of minus infinity.
    gap = np.subtract(z_left, z_right, out=np.zeros_like(z_left), where=z_left != z_right)
    log_p = math.log(2) + log_ndtr(-np.abs(gap) / math.sqrt(2))
    p = np.exp(np.clip(log_p, _TINY_LOG_P, -TIE))
    return np.where(log_p > _TINY_LOG_P, np.log(-np.log1p(-p)), log_p)
