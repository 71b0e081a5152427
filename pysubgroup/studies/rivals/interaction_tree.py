"""Interaction trees (Su et al. 2008, 2009)."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, partial
from itertools import combinations

import numpy as np
import pandas as pd

from pysubgroup.arguments import check_whole_number
from pysubgroup.array_types import Flags, Floats
from pysubgroup.data import Trial
from pysubgroup.outcomes import scale_of
from pysubgroup.outcomes.hazard_ratio import HazardRatio
from pysubgroup.outcomes.mean_difference import MeanDifference
from pysubgroup.outcomes.risk_difference import RiskDifference
from pysubgroup.outcomes.scale import Scale
from pysubgroup.outcomes.trial_model import trial_model
from pysubgroup.seeds import BOOTSTRAP_STREAM, FOLD_STREAM, random_stream
from pysubgroup.studies.arguments import check_number
from pysubgroup.studies.rivals import moments
from pysubgroup.studies.rivals.base import NOT_PRUNED, Found, GreedyRival
from pysubgroup.studies.rivals.candidates import Candidates, Scan
from pysubgroup.studies.rivals.greedy import (
    Criterion,
    GreedySearch,
    Grown,
    first_best,
    resample,
    typical_penalties,
)
from pysubgroup.studies.rivals.likelihood_ratio import LEFT, TREATED, LikelihoodRatio
from pysubgroup.tree.prune.folds import draw_folds, fold_groups


class SquaredT(Criterion):
    """The squared t statistic of the interaction in `y ~ arm * side`."""

    def __init__(self, trial: Trial) -> None:
        self.subjects = moments.with_squares(trial.arm, trial.outcome)

    def gains(
        self, candidates: Candidates, scan: Scan, allowed: Flags, multiplicity: Floats
    ) -> Floats:
        return np.where(allowed, self._statistics(scan.left, scan.right)[0], 0.0)

    def between(self, left: Flags, right: Flags) -> float:
        return float(self._statistics(self.subjects.sums(left), self.subjects.sums(right)))

    @staticmethod
    @np.errstate(divide="ignore", invalid="ignore")
    def _statistics(left: Floats, right: Floats) -> Floats:
        node = left + right
        n = moments.size(node)
        residual = moments.within_squares(left, node) + moments.within_squares(right, node)
        # A perfect fit, common in small resamples of a binary outcome, would be infinite.
        floor = moments.total_squares(node, node) / n
        spread = moments.reciprocal_sizes(left) + moments.reciprocal_sizes(right)
        contrast = moments.difference(left) - moments.difference(right)
        statistic = contrast**2 * (n - 4) / np.maximum(residual, floor) / spread
        return np.where((floor > 0) & np.isfinite(statistic), statistic, 0.0)


_CRITERIA: dict[type[Scale], Callable[[Trial], SquaredT | LikelihoodRatio]] = {
    MeanDifference: SquaredT,
    RiskDifference: SquaredT,
    HazardRatio: partial(LikelihoodRatio, null=[TREATED, LEFT]),
}


@dataclass(kw_only=True, eq=False)
class InteractionTree(GreedyRival):
    """Splits where the test of interaction between arm and side is the most significant.

    Parameters
    ----------
    min_leaf_size, min_arm_size, max_depth, random_state
        As for `SubgroupTree`.
    penalty : float, optional
        What a split must add to the corrected sum of the test statistics. By default the log of
        the number of subjects, or of those in the test sample.
    n_resamples : int
        Bootstrap samples that correct that sum for the search; 0 for no pruning.
    test_share : float
        If above 0, this share of the subjects is kept out of the growing, and gives the statistics
        in place of the bootstrap. It suits large trials, at about a third.
    """

    penalty: float | None = None
    n_resamples: int = 25
    test_share: float = 0.0

    _title = "Interaction tree"
    _scales = _CRITERIA

    @property
    def groups_(self) -> pd.Series:
        """Each leaf's group, from 1, after merging leaves whose effects do not differ."""
        return self._table("groups")

    def _check_settings(self) -> None:
        self._limits()
        check_whole_number("n_resamples", self.n_resamples, 0)
        check_number("test_share", self.test_share, 0, 0.5)
        if self.penalty is not None:
            check_number("penalty", self.penalty, 0)

    def _root_variable(self, trial: Trial) -> int | None:
        return self._greedy_search(trial, _criterion(trial)).root_variable(self._learning(trial))

    def _learning(self, trial: Trial) -> Floats:
        """1 for the subjects who grow the tree, and 0 for the test sample."""
        if not self.test_share:
            return np.ones(trial.n)
        group = fold_groups(scale_of(trial.schema), trial_model(trial).subjects)
        (place,) = draw_folds(group, trial.n, 1, random_stream(self.random_state, FOLD_STREAM))
        return 1.0 - np.diff(np.floor(np.arange(trial.n + 1) * self.test_share + 0.5))[place]

    def _search(self, trial: Trial) -> Found:
        criterion = _criterion(trial)
        search = self._greedy_search(trial, criterion)
        learning = self._learning(trial)
        n_judging = int((learning == 0).sum()) or trial.n
        penalty = math.log(n_judging) if self.penalty is None else self.penalty
        tree = search.grow(learning)
        complexity = tree.complexity()
        steps = np.unique(complexity)
        is_split = complexity > steps[::-1, None]
        statistic, n_splits = is_split @ tree.gain, is_split.sum(axis=1)
        optimism = np.full(len(steps), np.nan)
        if self.test_share:
            optimism = is_split @ _excess(tree, criterion, learning == 0)
        elif self.n_resamples and tree.cuts:
            optimism = self._optimism(search, criterion, typical_penalties(steps)[::-1])
        penalised = statistic - optimism - penalty * n_splits
        chosen = len(steps) - 1 if np.isnan(optimism[0]) else first_best(penalised)
        pruning = {
            "n_leaves": n_splits + 1,
            "statistic": statistic,
            "optimism": optimism,
            "penalised": penalised,
            "chosen": np.arange(len(steps)) == chosen,
        }
        groups = _merge_leaves(tree, is_split[chosen], criterion, penalty)
        return Found(
            tree.splits(is_split[chosen]),
            tables={"pruning": pd.DataFrame(pruning), "groups": groups},
            conclusion=NOT_PRUNED * (not self.n_resamples and not self.test_share),
            notices=search.notices(tree),
        )

    def _optimism(
        self, search: GreedySearch, criterion: SquaredT | LikelihoodRatio, penalties: Floats
    ) -> Floats:
        """How much better the subtrees of a resample do on it than on the trial."""
        optimism = np.zeros(len(penalties))
        for index in range(self.n_resamples):
            rng = random_stream(self.random_state, BOOTSTRAP_STREAM, index)
            tree = search.grow(resample(criterion.subjects.arm, rng))
            optimism += (tree.complexity() > penalties[:, None]) @ _excess(tree, criterion, True)
        return optimism / self.n_resamples


def _excess(tree: Grown, criterion: SquaredT | LikelihoodRatio, among: Flags | bool) -> Floats:
    """Each split's statistic where it was found, less its statistic among other subjects."""
    excess = np.array(tree.gain)
    for node in tree.cuts:
        child = tree.left[node]
        excess[node] -= criterion.between(
            *(each & among for each in tree.members[child : child + 2])
        )
    return excess


def _criterion(trial: Trial) -> SquaredT | LikelihoodRatio:
    return _CRITERIA[type(scale_of(trial.schema))](trial)


def _merge_leaves(
    tree: Grown, is_split: Flags, criterion: SquaredT | LikelihoodRatio, threshold: float
) -> pd.Series:
    """Join the two most alike groups of leaves, until every two have a statistic of `threshold`."""

    @cache
    def statistic(*pair: tuple[int, ...]) -> float:
        first, second = (np.any([tree.members[k] for k in group], axis=0) for group in pair)
        return criterion.between(first, second)

    leaves = tree.leaves(is_split)
    groups: list[tuple[int, ...]] = [(leaf,) for leaf in leaves]
    while pairs := list(combinations(groups, 2)):
        first, second = pairs[first_best(-np.array([statistic(*pair) for pair in pairs]))]
        if statistic(first, second) >= threshold:
            break
        groups = [first + second if each == first else each for each in groups if each != second]
    number = {leaf: k for k, group in enumerate(groups, 1) for leaf in group}
    nodes = pd.Index([tree.numbers[leaf] for leaf in leaves], name="node")
    return pd.Series([number[leaf] for leaf in leaves], nodes, name="group")
