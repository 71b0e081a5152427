"""Regrow the tree on resamples (the paper's Sections 5 and 6). Arrays only, and no checks."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from pysubgroup.compiled import Floats, Integers
from pysubgroup.errors import DataError
from pysubgroup.tree.effects import LeafEstimates, estimate_leaves
from pysubgroup.tree.folds import BOOTSTRAP_STREAM, random_stream
from pysubgroup.tree.grower import Grower
from pysubgroup.tree.grown import Tree
from pysubgroup.tree.problem import Problem
from pysubgroup.tree.search import Sample, draw_sample, fit_tree, is_searched

_MOST_DRAWS = 1_000


class Refit(NamedTuple):
    """One resample's tree, seen from the leaves of the original tree."""

    sample: Sample | None  # kept only on request
    n_redrawn: int
    tree: Tree
    effect: Floats  # (original leaf, arm but the reference)
    mean: Floats  # (original leaf, arm); NaN when censored
    z: Floats  # by its own leaves and effects; NaN without a standard error
    overlap: Floats  # by original leaf: the Jaccard index of the leaf most like it


def refit_batch(
    problem: Problem, leaf: Integers, seed: int, numbers: Sequence[int], keep_samples: bool = False
) -> list[Refit]:
    """The refits with these numbers. `leaf` is each subject's original leaf, counted from 0."""
    grower, searched = Grower(problem), is_searched(problem, np.arange(problem.n)).astype(float)
    streams = (random_stream(seed, BOOTSTRAP_STREAM, number) for number in numbers)
    refits = (_refit(grower, leaf, searched, rng) for rng in streams)
    return [refit if keep_samples else refit._replace(sample=None) for refit in refits]


def _refit(grower: Grower, leaf: Integers, searched: Floats, rng: np.random.Generator) -> Refit:
    problem = grower.problem
    for n_redrawn in range(_MOST_DRAWS):
        rows = np.sort(rng.integers(problem.n, size=problem.n))
        if not _can_be_fitted(problem, rows):
            continue
        sample = draw_sample(problem, rows, 1, rng)
        search = fit_tree(grower, sample)
        tree = search.tree
        new_leaf = (tree.is_leaf.cumsum() - 1)[tree.route(problem.covariates)]
        term = tree.fits.term[tree.is_leaf]
        fit = estimate_leaves(problem, new_leaf, term, search.weight)
        if not np.isfinite(fit.effect).all():
            continue
        error = fit.effect - estimate_leaves(problem, new_leaf, term, searched).effect
        z = error / np.where(fit.calibration_se > 0, fit.calibration_se, np.nan)
        effect, mean, overlap = _in_original_leaves(problem, leaf, new_leaf, fit)
        return Refit(sample, n_redrawn, tree, effect, mean + problem.centre, z.ravel(), overlap)
    raise DataError(
        f"None of {_MOST_DRAWS} resamples in a row could be fitted: an arm has too few subjects or "
        "events, or its effect is not estimable. This trial cannot be bootstrapped."
    )


def _can_be_fitted(problem: Problem, rows: Integers) -> bool:
    outcome, arm = problem.outcome[rows], problem.arm[rows]
    if problem.rules.poisson:
        arm = arm[outcome > 0]
    elif outcome[0] == outcome[-1]:
        return False
    return bool(np.bincount(arm, minlength=problem.rules.n_arms).all())


def _in_original_leaves(
    problem: Problem, leaf: Integers, new_leaf: Integers, fit: LeafEstimates
) -> tuple[Floats, Floats, Floats]:
    """Average a resample's estimates over the subjects of each original leaf."""
    shape = (int(leaf.max()) + 1, *fit.size.shape)
    cell = (leaf * shape[1] + new_leaf) * shape[2] + problem.arm
    by_arm = np.bincount(cell, minlength=math.prod(shape)).reshape(shape)  # n_z(t ∩ t*)
    shared = by_arm.sum(axis=2)
    size = shared.sum(axis=1, keepdims=True)
    overlap = (shared / (size + shared.sum(axis=0) - shared)).max(axis=1)
    effect = (shared[:, :, None] * fit.effect).sum(axis=1) / size
    if problem.rules.poisson:
        return effect, np.full((shape[0], shape[2]), np.nan), overlap
    if problem.settings.adjust and len(problem.numeric_columns):
        # Weights by arm would bring back the imbalance that the adjustment removes.
        term = np.bincount(leaf, fit.slope[new_leaf] * fit.x)[:, None]
        return effect, ((shared[:, :, None] * fit.value).sum(axis=1) + term) / size, overlap
    mean = (by_arm * fit.value).sum(axis=1) / by_arm.sum(axis=1)
    return mean[:, 1:] - mean[:, :1], mean, overlap
