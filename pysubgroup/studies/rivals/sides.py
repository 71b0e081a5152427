"""Subgroup identification based on differential effect search (Lipkovich et al. 2011)."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any, Self

import numpy as np
import pandas as pd

from pysubgroup.arguments import check_whole_number
from pysubgroup.array_types import Floats
from pysubgroup.data import Trial
from pysubgroup.data.messages import listing
from pysubgroup.data.splits import Split
from pysubgroup.errors import DataError
from pysubgroup.outcomes import scale_of
from pysubgroup.outcomes.mean_difference import MeanDifference
from pysubgroup.outcomes.risk_difference import RiskDifference
from pysubgroup.outcomes.scale import Scale
from pysubgroup.reporting.words import format_p
from pysubgroup.results.rules import node_rules
from pysubgroup.seeds import PERMUTATION_STREAM, random_stream
from pysubgroup.settings import DEEPEST
from pysubgroup.studies.arguments import check_choice, check_number
from pysubgroup.studies.rivals import moments
from pysubgroup.studies.rivals.base import Found, SelectingRival
from pysubgroup.studies.rivals.candidates import Candidates, Subjects
from pysubgroup.studies.rivals.cells import rank_bins, read_columns, rsides_bins
from pysubgroup.studies.rivals.effective_splits import MOST_ORDINAL_LEVELS
from pysubgroup.studies.rivals.sides_search import SidesSearch, Subgroup
from pysubgroup.studies.rivals.sides_tests import BenefitTest, TwoMeans, TwoProportions
from pysubgroup.tolerances import TIE
from pysubgroup.wording import Notice

_MOST_BINS = 1_000
_TESTS: dict[type[Scale], type[BenefitTest]] = {
    MeanDifference: TwoMeans,
    RiskDifference: TwoProportions,
}
_BINS = {"ranks": rank_bins, "rsides": rsides_bins}
_RSIDES: dict[str, Any] = {
    "max_depth": 2,
    "width": 2,
    "min_arm_size": 2,
    "size_on_both_sides": True,
    "one_cut_per_variable": True,
    "reuse_variables": True,
    "n_bins": 20,
    "binning": "rsides",
    "split_adjustment": "rsides",
    "permute": "treatment",
    "n_permutations": 1_000,
}


@dataclass(kw_only=True, eq=False)
class Sides(SelectingRival):
    """Lists overlapping subgroups with a large benefit, and tests them by permutation.

    The tree is the path to the most significant one, if its adjusted p-value is at most `alpha`.

    Parameters
    ----------
    max_depth : int
        The most splits in a subgroup's rule (L).
    width : int
        The splits followed from each node (M).
    min_subgroup_size : int
        The fewest subjects in a subgroup (S).
    size_on_both_sides : bool
        Ask that of the other side of a split too.
    min_arm_size : int
        The fewest subjects of each arm on each side of a split. A side with under 2 has Z = 0.
    improvement : float or None, or one for each depth
        A child is kept if its p-value is at most this share of its parent's (γ); None for always.
    one_cut_per_variable : bool
        Only a variable's best split competes for the `width` places.
    reuse_variables : bool
        A subgroup may be split on a variable that is already in its rule.
    n_bins : int or None
        An ordinal covariate with more values is cut only at this many quantiles; None for all cuts.
    binning : "ranks" or "rsides"
        Equal groups, or those that rsides makes with `nperc = n_bins`.
    split_adjustment : "node" or "rsides"
        For the number of a variable's splits: those in the node, or as rsides does, those in the
        trial, with its higher correlation between cuts.
    small_sample_tests : bool
        p-values from the t distribution, or from Fisher's test where a count is 5 or less.
    permute : "together" or "treatment"
        Permuting outcome and arm together tests that the effect is the same for everyone.
        Permuting the treatment alone tests that there is none.
    alpha : float
    n_permutations : int
        They end early once no subgroup can reach `alpha`.
    higher_is_better : bool
    random_state : int
    """

    max_depth: int = 3
    width: int = 5
    min_subgroup_size: int = 30
    size_on_both_sides: bool = False
    min_arm_size: int = 5
    improvement: float | Sequence[float | None] | None = 1.0
    one_cut_per_variable: bool = False
    reuse_variables: bool = False
    n_bins: int | None = 10
    binning: str = "ranks"
    split_adjustment: str = "node"
    small_sample_tests: bool = False
    permute: str = "together"
    alpha: float = 0.1
    n_permutations: int = 199

    _title = "SIDES"
    _scales = _TESTS

    @classmethod
    def like_rsides(cls, **settings: Any) -> Self:
        """With the rules and defaults of the authors' R package, but for the `settings` given."""
        return cls(**_RSIDES | settings)

    @property
    def candidates_(self) -> pd.DataFrame:
        """Every promising subgroup, the most significant first, with one-sided p-values."""
        return self._table("candidates")

    def _improvements(self) -> list[float]:
        given = self.improvement
        shares: list[Any] = list(given) if isinstance(given, list | tuple | np.ndarray) else [given]
        for share in shares:
            if share is not None:
                check_number("improvement", share, 0, 1)
        if len(shares) not in (1, self.max_depth) or 0 in shares:
            raise DataError(
                f"improvement must be above 0, and be one number or one for each of the "
                f"{self.max_depth} depths, not {given!r}."
            )
        limits = [math.inf if share is None else float(share) for share in shares]
        return limits * (self.max_depth // len(limits))

    def _check_settings(self) -> None:
        super()._check_settings()
        check_whole_number("max_depth", self.max_depth, 1, DEEPEST)
        check_whole_number("width", self.width, 1)
        check_whole_number("min_subgroup_size", self.min_subgroup_size, 1)
        check_whole_number("min_arm_size", self.min_arm_size, 0)
        self._check_flags(
            "size_on_both_sides", "one_cut_per_variable", "reuse_variables", "small_sample_tests"
        )
        check_choice("binning", self.binning, _BINS)
        check_choice("split_adjustment", self.split_adjustment, ("node", "rsides"))
        check_choice("permute", self.permute, ("together", "treatment"))
        if self.n_bins is not None:
            fewest = 4 if self.binning == "rsides" else 2  # for one cut
            check_whole_number("n_bins", self.n_bins, fewest, _MOST_BINS)
        check_whole_number("n_permutations", self.n_permutations, 0)
        check_number("alpha", self.alpha, 0, 1)
        self._improvements()
        if self.alpha * (self.n_permutations + 1) < 1 - TIE:
            raise DataError(
                f"With {self.n_permutations} permutations no p-value can be as low as "
                f"alpha={self.alpha}. Raise n_permutations or alpha."
            )

    def _sides_search(self, trial: Trial) -> tuple[SidesSearch, Subjects]:
        bins = None if self.n_bins is None else partial(_BINS[self.binning], n_bins=self.n_bins)
        test = _TESTS[type(scale_of(trial.schema))](self.small_sample_tests)
        search = SidesSearch(
            candidates=Candidates(read_columns(trial, bins), trial.n),
            test=test,
            width=self.width,
            improvements=self._improvements(),
            min_subgroup_size=self.min_subgroup_size,
            min_sibling_size=self.min_subgroup_size if self.size_on_both_sides else 0,
            min_arm_size=self.min_arm_size,
            one_cut_per_variable=self.one_cut_per_variable,
            reuse_variables=self.reuse_variables,
            adjusts_as_rsides=self.split_adjustment == "rsides",
            most_ordinal_levels=max(MOST_ORDINAL_LEVELS, (self.n_bins or 0) + 1),
        )
        return search, test.subjects(trial.arm, self._sign * trial.outcome)

    def _binning_notices(self, trial: Trial, search: SidesSearch) -> Iterator[Notice]:
        if self.binning != "rsides" or self.n_bins is None:
            return
        unrounded = read_columns(trial, partial(rsides_bins, n_bins=self.n_bins, rounded=False))
        pairs = zip(search.candidates.columns, unrounded, strict=True)
        if names := [a.covariate.name for a, b in pairs if len(a.values) < len(b.values)]:
            text = (
                "Rounding cuts to three decimals, as rsides does, merges bins of "
                f"{listing(names)}. Use a smaller unit, or n_bins=None."
            )
            yield Notice(text, "bins_merged", {"columns": names})

    def _root_variable(self, trial: Trial) -> int | None:
        search, subjects = self._sides_search(trial)
        best = search.best_splits(subjects, [search.everyone(subjects)])
        variables = search.candidates.variable[best.candidate[best.exists]]
        return int(variables[0]) if len(variables) else None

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
        splits: tuple[Split, ...] = ()
        selected: tuple[int, ...] = ()
        conclusion = "No allowed subgroup improves on the p-value of the whole trial."
        if subgroups:
            conclusion = (
                f"The best of {len(subgroups)} candidates is {table['rule'][0]}, with one-sided "
                f"adjusted p = {format_p(adjusted[0])} ({n_done} permutations)."
            )
            if self.permute == "treatment":
                conclusion += "\nThat tests for any benefit, not for one that differs by subgroup."
            if adjusted[0] <= self.alpha:
                splits, selected = trees[0][0], (trees[0][1],)
        return Found(
            splits,
            selected,
            {"candidates": pd.DataFrame(table)},
            f"{conclusion}\n{self._direction(trial)}",
            tuple(self._binning_notices(trial, search)),
        )

    def _adjust(self, search: SidesSearch, subjects: Subjects, log_p: Floats) -> tuple[Floats, int]:
        """The share of searches on permuted data that find as low a p-value, and their number."""
        as_low, n_done = np.ones(len(log_p)), 0
        while len(log_p) and n_done < self.n_permutations:
            if as_low[0] / (self.n_permutations + 1) > self.alpha:
                break
            rng = random_stream(self.random_state, PERMUTATION_STREAM, n_done)
            order = rng.permutation(len(subjects.arm))
            outcome = subjects.quantities[order if self.permute == "together" else slice(None)]
            permuted = Subjects(subjects.arm[order], outcome)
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
