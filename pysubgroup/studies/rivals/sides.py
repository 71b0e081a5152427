"""Subgroup identification based on differential effect search (Lipkovich et al. 2011)."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from pysubgroup.arguments import check_whole_number
from pysubgroup.array_types import Floats
from pysubgroup.data import Trial
from pysubgroup.data.splits import Split
from pysubgroup.errors import DataError
from pysubgroup.outcomes import scale_of
from pysubgroup.outcomes.mean_difference import MeanDifference
from pysubgroup.outcomes.risk_difference import RiskDifference
from pysubgroup.reporting.words import format_p
from pysubgroup.results.rules import node_rules
from pysubgroup.seeds import PERMUTATION_STREAM, random_stream
from pysubgroup.settings import DEEPEST
from pysubgroup.studies.arguments import check_number
from pysubgroup.studies.rivals import moments
from pysubgroup.studies.rivals.base import Found, SelectingRival
from pysubgroup.studies.rivals.candidates import Candidates, Subjects
from pysubgroup.studies.rivals.cells import read_columns
from pysubgroup.studies.rivals.sides_search import SidesSearch, Subgroup
from pysubgroup.tolerances import TIE

_MOST_BINS = 1_000


@dataclass(kw_only=True, eq=False)
class Sides(SelectingRival):
    """Lists overlapping subgroups with a large benefit, and tests them by permutation.

    The tree is the path to the most significant one, if its adjusted p-value is at most `alpha`.

    Parameters
    ----------
    max_depth : int
        The most covariates in a subgroup's rule (L).
    width : int
        The splits followed from each node (M).
    min_subgroup_size : int
        The fewest subjects in a subgroup (S).
    min_arm_size : int
        The fewest subjects of each arm on each side of a split.
    improvement : float, or one for each depth
        A child is kept if its p-value is at most this share of its parent's (γ).
    n_bins : int
        An ordinal covariate with more values is cut only at this many quantiles.
    alpha : float
    n_permutations : int
        They end early once no subgroup can reach `alpha`.
    higher_is_better : bool
    random_state : int
    """

    max_depth: int = 3
    width: int = 5
    min_subgroup_size: int = 30
    min_arm_size: int = 5
    improvement: float | Sequence[float] = 1.0
    n_bins: int = 10
    alpha: float = 0.1
    n_permutations: int = 199

    _title = "SIDES"
    _scales = (MeanDifference, RiskDifference)

    @property
    def candidates_(self) -> pd.DataFrame:
        """Every promising subgroup, the most significant first, with one-sided p-values."""
        return self._table("candidates")

    def _improvements(self) -> list[float]:
        given = self.improvement
        shares = list(given) if isinstance(given, list | tuple | np.ndarray) else [given]
        for share in shares:
            check_number("improvement", share, 0, 1)
        if len(shares) not in (1, self.max_depth) or 0 in shares:
            raise DataError(
                f"improvement must be above 0, and be one number or one for each of the "
                f"{self.max_depth} depths, not {given!r}."
            )
        return np.broadcast_to(np.array(shares, np.float64), self.max_depth).tolist()

    def _check_settings(self) -> None:
        super()._check_settings()
        check_whole_number("max_depth", self.max_depth, 1, DEEPEST)
        check_whole_number("width", self.width, 1)
        check_whole_number("min_subgroup_size", self.min_subgroup_size, 1)
        check_whole_number("min_arm_size", self.min_arm_size, 2)
        check_whole_number("n_bins", self.n_bins, 2, _MOST_BINS)
        check_whole_number("n_permutations", self.n_permutations, 0)
        check_number("alpha", self.alpha, 0, 1)
        self._improvements()
        if self.alpha * (self.n_permutations + 1) < 1 - TIE:
            raise DataError(
                f"With {self.n_permutations} permutations no p-value can be as low as "
                f"alpha={self.alpha}. Raise n_permutations or alpha."
            )

    def _sides_search(self, trial: Trial) -> tuple[SidesSearch, Subjects]:
        search = SidesSearch(
            Candidates(read_columns(trial, self.n_bins), trial.n),
            isinstance(scale_of(trial.schema), RiskDifference),
            self.width,
            self._improvements(),
            self.min_subgroup_size,
            self.min_arm_size,
        )
        return search, moments.with_squares(trial.arm, self._sign * trial.outcome)

    def _root_variable(self, trial: Trial) -> int | None:
        search, subjects = self._sides_search(trial)
        best = search.best_splits(subjects, [search.everyone(subjects)])
        return int(search.candidates.variable[best.candidate[0, 0]]) if best.exists.any() else None

    def _search(self, trial: Trial) -> Found:
        search, subjects = self._sides_search(trial)
        subgroups = search.subgroups(subjects) if trial.schema.covariates else []
        subgroups.sort(key=lambda subgroup: round(subgroup.log_p, 9))
        log_p = np.array([subgroup.log_p for subgroup in subgroups])
        adjusted, n_done = self._adjust(search, subjects, log_p)
        trees = [_as_tree(subgroup) for subgroup in subgroups]
        sums = [subjects.sums(subgroup.members) for subgroup in subgroups]
        table = {
            "rule": pd.Series([node_rules(trial.schema, s, [k])[0] for s, k in trees], dtype=str),
            "n": np.array([moments.size(each) for each in sums], np.int64),
            "effect": self._sign * np.array([moments.difference(each) for each in sums]),
            "p_value": np.exp(log_p),
            "adjusted_p_value": adjusted,
            "n_permutations": np.full(len(log_p), n_done),
        }
        tables = {"candidates": pd.DataFrame(table)}
        if not subgroups:
            conclusion = "No allowed subgroup improves on the p-value of the whole trial."
            return Found(tables=tables, conclusion=f"{conclusion}\n{self._direction(trial)}")
        conclusion = (
            f"The best of {len(subgroups)} candidates is {table['rule'][0]}, with one-sided "
            f"adjusted p = {format_p(adjusted[0])} ({n_done} permutations).\n"
            f"{self._direction(trial)}"
        )
        if adjusted[0] > self.alpha:
            return Found(tables=tables, conclusion=conclusion)
        splits, node = trees[0]
        return Found(splits, (node,), tables, conclusion)

    def _adjust(self, search: SidesSearch, subjects: Subjects, log_p: Floats) -> tuple[Floats, int]:
        """The share of searches on permuted data that find as low a p-value, and their number.

        Outcome and arm are permuted together, which keeps the overall effect.
        """
        as_low, n_done = np.ones(len(log_p)), 0
        while len(log_p) and n_done < self.n_permutations:
            if as_low[0] / (self.n_permutations + 1) > self.alpha:
                break
            rng = random_stream(self.random_state, PERMUTATION_STREAM, n_done)
            order = rng.permutation(len(subjects.arm))
            permuted = Subjects(subjects.arm[order], subjects.quantities[order])
            as_low += search.smallest_log_p(permuted) <= log_p + TIE
            n_done += 1
        return as_low / (n_done + 1), n_done


def _as_tree(subgroup: Subgroup) -> tuple[tuple[Split, ...], int]:
    """The splits that lead to a subgroup, and its node."""
    splits, node = [], 1
    for cut, is_left in subgroup.path:
        splits.append(cut.named(node))
        node = 2 * node + (not is_left)
    return tuple(splits), node
