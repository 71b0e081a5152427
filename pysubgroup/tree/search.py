"""The paper's whole search: grow, cross-validate and prune, once for each baseline hazard."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from itertools import pairwise

import numpy as np

from pysubgroup.array_types import Flags, Floats
from pysubgroup.compiled import read_only
from pysubgroup.data.splits import is_under
from pysubgroup.tolerances import TIE
from pysubgroup.tree.adjust.terms import Adjustment
from pysubgroup.tree.arrays import (
    AT_QUARTILES,
    Branches,
    Covariates,
    Fits,
    HeldOut,
    Response,
    Rules,
)
from pysubgroup.tree.fast.by_value import Sorting
from pysubgroup.tree.found import SearchResult, Tree
from pysubgroup.tree.grow import Workspace
from pysubgroup.tree.problem import Problem
from pysubgroup.tree.prune.cross_validate import TreeRoom, cross_validate
from pysubgroup.tree.prune.folds import NOTHING_HELD_OUT, Draw, held_out_rows
from pysubgroup.tree.prune.subtrees import (
    Pruning,
    average_rounds,
    smallest_within,
    subtree_penalties,
)
from pysubgroup.tree.select.pairs import PairSearch

_VALUES_PER_CALL = 10**6  # compiled code cannot be interrupted, so large data go fold by fold
_NO_PENALTIES, _NO_SUMS = np.empty(0), np.empty((1, 2, 0))


class Search:
    """Owns the memory that one problem's trees are grown in. Threads must not share it."""

    def __init__(self, problem: Problem) -> None:
        rules, settings, levels = problem.rules, problem.settings, problem.most_levels
        self.problem = problem
        self._data = Covariates(*map(read_only, problem.covariates))
        n_nodes = 2 * max(1, min(2**rules.max_depth, problem.n // rules.min_leaf_size)) - 1
        self._whole = TreeRoom.empty(n_nodes, rules.n_arms, levels)
        self._spare = TreeRoom.empty(n_nodes, rules.n_arms, levels)
        self._work = Workspace.empty(self._data, n_nodes, rules.n_arms, levels)
        self._sorting = self._adjustment = self._pairs = None
        if settings.adjust == "linear" and len(problem.numeric_columns):
            columns = problem.numeric_columns
            self._adjustment = Adjustment.empty(columns, problem.n, rules.n_arms, levels)
        if rules.grouping == AT_QUARTILES or self._adjustment:  # one compile serves both groupings
            self._sorting = Sorting.empty(problem.n)
        if settings.pair_tests:
            self._pairs = PairSearch.empty(self._data, rules.n_arms, levels)

    def run(self, draw: Draw, n_threads: int = 1) -> SearchResult:
        """Every arm needs a subject (Poisson: an event) in the draw, and outside each fold.

        The pruned tree is a copy. The unpruned one lasts only until the next run.
        """
        problem = self.problem
        subjects = problem.scale.resample(problem.subjects, draw.rows)
        searched = problem.scale.is_informative(subjects)
        rows, subjects = (
            draw.rows[searched],
            subjects if searched.all() else subjects.take(searched),
        )
        multiplicity = np.bincount(rows, minlength=problem.n).astype(np.float64)
        folds = held_out_rows(rows, draw.folds[:, searched]) if len(draw.folds) else None
        found = problem.scale.search_response(subjects)
        response = problem.response(rows, found)
        pruning, stays_split = self._grow_and_prune(response, multiplicity, folds, n_threads)
        branches, fits, losses = self._whole
        if renew := found.renew:  # Section 6: the pruned tree's rates give the next baseline hazard
            for _ in range(problem.settings.baseline_iterations - 1):
                left = branches.left[: len(stays_split)] * stays_split
                pruned = Tree(branches._replace(left=left), fits)
                log_rate = pruned.predictors(self._data, rows, subjects.arm)
                response = response.with_exposure(rows, renew(log_rate))
                pruning, stays_split = self._grow_and_prune(
                    response, multiplicity, folds, n_threads
                )
        used = slice(len(stays_split))
        unpruned = Tree(
            Branches._make([array[used] for array in branches]),
            Fits._make([array[used] for array in fits]),
        )
        tree, complexity, loss = unpruned.subtree(stays_split), losses.complexity, losses.training
        return SearchResult(
            tree, unpruned, complexity[used], loss[used], pruning, response, multiplicity
        )

    def scores(self, response: Response, multiplicity: Floats) -> Floats:
        """q(X) of every variable in the node that holds these rows."""
        self._grow(self._spare, response, multiplicity, self.problem.rules._replace(max_depth=0))
        return self._work.scores.copy()

    def node_scores(self, result: SearchResult, tree: Tree, wanted: list[int]) -> Floats:
        """q(X) as an array (node, variable), for these nodes of the pruned or unpruned tree."""
        leaf = tree.numbers()[tree.route(self._data)]
        return np.array(
            [self.scores(result.response, result.multiplicity * is_under(leaf, k)) for k in wanted]
        )

    def _grow_and_prune(
        self, response: Response, multiplicity: Floats, folds: HeldOut | None, n_threads: int
    ) -> tuple[Pruning | None, Flags]:
        """Grow the tree of all the rows in `_whole`, and say which of its nodes stay split."""
        n_nodes = self._grow(self._whole, response, multiplicity, self.problem.rules)
        branches, fits, losses = self._whole
        if folds is None:
            return None, branches.left[:n_nodes] > 0
        complexity = losses.complexity[:n_nodes]
        penalty, between = subtree_penalties(complexity)
        if len(penalty) == 1:
            return Pruning(penalty, penalty * np.nan, penalty * np.nan, 0), complexity > penalty
        sums = self._held_out_sums(response, multiplicity, folds, between, n_threads)
        cv_loss, cv_se = average_rounds(sums, folds.round_starts, fits.size[0])
        se_rule, tolerance = self.problem.settings.se_rule, TIE * losses.training[0]
        chosen = smallest_within(cv_loss, cv_se, se_rule, tolerance)
        return Pruning(penalty, cv_loss, cv_se, chosen), complexity > penalty[chosen]

    def _grow(self, room: TreeRoom, response: Response, multiplicity: Floats, rules: Rules) -> int:
        grow = self._kernel(room, response, multiplicity, rules)
        return grow(NOTHING_HELD_OUT, 0, 1, _NO_PENALTIES, _NO_SUMS)

    def _kernel(
        self, room: TreeRoom, response: Response, multiplicity: Floats, rules: Rules
    ) -> Callable[..., int]:
        memory = (self._work, self._sorting, self._adjustment, self._pairs, room)
        return partial(cross_validate, self._data, rules, *memory, response, multiplicity)

    def _held_out_sums(
        self,
        response: Response,
        multiplicity: Floats,
        folds: HeldOut,
        penalties: Floats,
        n_threads: int,
    ) -> Floats:
        """Each thread takes a share of the folds. The kernels release the GIL."""
        problem, n_folds = self.problem, len(folds.starts) - 1
        sums = np.empty((n_folds, 2, len(penalties)))
        per_call = max(1, _VALUES_PER_CALL // (problem.n * max(1, len(self._data.column))))

        def run(search: Search, share: tuple[int, int]) -> None:
            grow = search._kernel(search._spare, response, multiplicity, problem.rules)
            for first in range(*share, per_call):
                grow(folds, first, min(first + per_call, share[1]), penalties, sums)

        if (n_threads := min(n_threads, n_folds)) == 1:
            run(self, (0, n_folds))
        else:
            searches = [self] + [Search(problem) for _ in range(n_threads - 1)]
            shares = pairwise(n_folds * k // n_threads for k in range(n_threads + 1))
            with ThreadPoolExecutor(n_threads) as pool:
                list(pool.map(run, searches, shares))
        return sums
