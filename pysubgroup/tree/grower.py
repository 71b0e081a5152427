"""The object that owns the memory of a search, and runs its steps."""

from concurrent.futures import ThreadPoolExecutor
from itertools import repeat

import numpy as np

from pysubgroup.compiled import Floats, read_only
from pysubgroup.tree.adjust import Adjustment
from pysubgroup.tree.arrays import Branches, Covariates, Fits, Response, Rules, Workspace
from pysubgroup.tree.cross_validate import COMPLEXITY, PRUNING_LOSS
from pysubgroup.tree.folds import NO_FOLDS, HeldOut
from pysubgroup.tree.grown import Tree, TreeFit
from pysubgroup.tree.pairs import PairSearch
from pysubgroup.tree.problem import Problem
from pysubgroup.tree.prune import PENALTY
from pysubgroup.tree.steps import Search, TreeRoom, run_steps

_VALUES_PER_CALL = 10**6  # compiled code cannot be interrupted, so large data go step by step


class Grower:
    """Grows trees for one problem. It is not to be shared between threads.

    Weights are whole numbers that add up to at most the trial's size.
    """

    def __init__(self, problem: Problem) -> None:
        rules, settings, levels = problem.rules, problem.settings, problem.most_levels
        self.problem = problem
        self._data = Covariates(*map(read_only, problem.covariates))
        self._most_leaves = max(1, min(2**rules.max_depth, problem.n // rules.min_leaf_size))
        n_nodes = 2 * self._most_leaves - 1
        self._whole = TreeRoom.empty(n_nodes, rules.n_arms, levels)
        self._spare = TreeRoom.empty(n_nodes, rules.n_arms, levels)
        self._work = Workspace.empty(self._data, n_nodes, rules.n_arms, levels)
        self._adjustment = self._pairs = None
        if settings.adjust and len(problem.numeric_columns):
            columns = problem.numeric_columns
            self._adjustment = Adjustment.empty(columns, problem.n, rules.n_arms, levels)
        if settings.pair_tests:
            self._pairs = PairSearch.empty(self._data, rules.n_arms, levels)

    def search(self, weight: Floats, folds: HeldOut, n_threads: int = 1) -> TreeFit:
        """Grow and prune, as many times as the baseline is iterated.

        The pruned tree is a copy. The grown one lasts only until this grower's next search.
        """
        problem, n_folds = self.problem, len(folds.starts) - 1
        n_iterations = problem.settings.baseline_iterations if problem.rules.poisson else 1
        search = self._start(problem.response(weight), weight, folds, n_iterations, self._whole)
        if min(n_threads, n_folds) > 1:
            self._run_in_threads(search, min(n_threads, n_folds))
        else:
            self._run(search, 0, n_iterations * (n_folds + 2))
        n_nodes, n_subtrees, chosen = search.counts.tolist()
        branches, fits, by_node = self._whole
        grown = Tree(
            Branches._make([array[:n_nodes] for array in branches]),
            Fits._make([array[:n_nodes] for array in fits]),
        )
        complexity, loss = by_node[COMPLEXITY, :n_nodes], by_node[PRUNING_LOSS, :n_nodes]
        subtrees = search.subtrees[:, :n_subtrees] if n_folds else None
        kept = ~grown.is_leaf if subtrees is None else complexity > subtrees[PENALTY, chosen]
        tree = grown.subtree(kept)
        return TreeFit(tree, grown, complexity, loss, subtrees, chosen, search.response, weight)

    def scores(self, response: Response, weight: Floats) -> Floats:
        """q(X) of every variable in the node that holds the rows with a positive weight."""
        rules = self.problem.rules._replace(max_depth=0)
        self._run(self._start(response, weight, NO_FOLDS, 1, self._spare), 0, 1, rules)
        return self._work.scores.copy()

    def _start(
        self, response: Response, weight: Floats, folds: HeldOut, n_iterations: int, whole: TreeRoom
    ) -> Search:
        subtrees = np.empty((4, self._most_leaves))
        sums = np.empty((len(folds.starts) - 1, 2, self._most_leaves))
        counts = np.zeros(3, np.int64)
        return Search(response, weight, folds, n_iterations, whole, subtrees, sums, counts)

    def _run(self, search: Search, first: int, stop: int, rules: Rules | None = None) -> None:
        room = (self._work, self._adjustment, self._pairs, self._spare)
        size = max(1, _VALUES_PER_CALL // (self.problem.n * max(1, len(self._data.column))))
        for start in range(first, stop, size):
            end = min(start + size, stop)
            run_steps(self._data, rules or self.problem.rules, *room, search, start, end)

    def _run_in_threads(self, search: Search, n_threads: int) -> None:
        """Each thread takes a share of the folds. The kernels release the GIL."""
        growers = [self] + [Grower(self.problem) for _ in range(n_threads - 1)]
        n_folds = len(search.sums)
        ends = 1 + n_folds * np.arange(n_threads + 1) // n_threads
        with ThreadPoolExecutor(n_threads) as pool:
            for first in range(0, search.n_iterations * (n_folds + 2), n_folds + 2):
                self._run(search, first, first + 1)
                steps = (first + ends).tolist()
                list(pool.map(Grower._run, growers, repeat(search), steps, steps[1:]))
                self._run(search, steps[-1], steps[-1] + 1)
