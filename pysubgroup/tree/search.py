"""Samples of a problem's rows, and the trees and scores that they give."""

from typing import NamedTuple

import numpy as np

from pysubgroup.compiled import Floats, Integers
from pysubgroup.tree.folds import NO_FOLDS, draw_folds, held_out_rows
from pysubgroup.tree.grower import Grower
from pysubgroup.tree.grown import Tree, TreeFit
from pysubgroup.tree.problem import Problem


class Sample(NamedTuple):
    """A subset or resample of the trial, with its folds."""

    rows: Integers  # ascending; a row drawn twice is listed twice
    folds: Integers  # (round, len(rows)), -1 outside the search; no rounds means no pruning


def draw_sample(
    problem: Problem, rows: Integers, n_rounds: int, rng: np.random.Generator
) -> Sample:
    """These rows, with stratified folds for those that take part in the search."""
    n_folds = problem.settings.cv_folds
    folds = np.full((n_rounds if n_folds else 0, len(rows)), -1, np.int64)
    if n_folds:
        searched = is_searched(problem, rows)
        folds[:, searched] = draw_folds(problem.stratum[rows[searched]], n_folds, n_rounds, rng)
    return Sample(rows, folds)


def is_searched(problem: Problem, rows: Integers) -> np.ndarray:
    """False for the subjects censored before the first event among `rows`."""
    if not problem.rules.poisson:
        return np.ones(len(rows), np.bool_)
    time_rank = problem.time_rank[rows]
    return time_rank >= time_rank[problem.outcome[rows] > 0].min()


def fit_tree(grower: Grower, sample: Sample, n_threads: int = 1) -> TreeFit:
    """Every arm needs a subject (censored: an event) in the sample, and outside each fold."""
    problem = grower.problem
    searched = is_searched(problem, sample.rows)
    rows = sample.rows[searched]
    weight = np.bincount(rows, minlength=problem.n).astype(np.float64)
    folds = held_out_rows(rows, sample.folds[:, searched]) if len(sample.folds) else NO_FOLDS
    return grower.search(weight, folds, n_threads)


def node_scores(grower: Grower, fit: TreeFit, tree: Tree, wanted: list[int]) -> Floats:
    """q(X) as an array (node, variable), for these node numbers of the pruned or grown tree."""
    leaf = tree.numbers()[tree.route(grower.problem.covariates)]
    return np.array([grower.scores(fit.response, fit.weight * is_under(leaf, k)) for k in wanted])


def is_under(nodes: Integers, ancestor: int) -> np.ndarray:
    """Which of these node numbers are `ancestor` or lie below it."""
    levels_below = np.frexp(nodes)[1] - int(ancestor).bit_length()
    return nodes >> np.maximum(levels_below, 0) == ancestor
