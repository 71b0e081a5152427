"""Regrow the tree on resamples (the paper's Sections 5 and 6)."""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from pysubgroup.arguments import check_whole_number
from pysubgroup.array_types import Floats, Integers
from pysubgroup.data.splits import assign_leaves, leaf_numbers, leaf_positions
from pysubgroup.errors import DataError
from pysubgroup.inference.bootstrap_result import BootstrapResult, Replicate, TreeBySubject
from pysubgroup.outcomes.leaves import LeafEstimates, term_part
from pysubgroup.outcomes.subjects import Subjects
from pysubgroup.outcomes.trial_model import TrialModel, estimate_leaves
from pysubgroup.parallel import run_tasks
from pysubgroup.results.describe import leaf_terms
from pysubgroup.results.fit import Fitted
from pysubgroup.results.method import FoundTree, Method, Regrow
from pysubgroup.seeds import BOOTSTRAP_STREAM, STABILITY_STREAM, random_stream

_MOST_DRAWS = 1_000


class _Job(NamedTuple):
    """What a worker is sent."""

    method: Method
    leaf: Integers  # each subject's original leaf, counted from 0
    has_terms: bool  # whether leaves may have terms of their own
    seed: int
    by_subject: bool  # whether each resample also grows a tree with folds by subject


class Replay(NamedTuple):
    """What one resample drew, to repeat it elsewhere."""

    rows: Integers  # of `Fitted.trial`, ascending
    folds: Integers  # (round, row drawn)
    folds_by_subject: Integers | None
    flip_seed: int | None


def run_bootstrap(
    fitted: Fitted,
    n_resamples: int,
    seed: int,
    n_jobs: int | None,
    progress: bool | None,
    by_subject: bool = True,
) -> BootstrapResult:
    """Without `by_subject` the intervals are the same, but stability is overstated."""
    check_whole_number("n_resamples", n_resamples, 2)
    check_whole_number("random_state", seed, 0)
    batch = partial(_replicates, _job(fitted, seed, by_subject))
    replicates = tuple(run_tasks(batch, range(n_resamples), n_jobs, "Bootstrap", progress))
    return BootstrapResult(
        fitted.model.schema, fitted.model.leaves, int(seed), replicates, by_subject
    )


def replay_resamples(fitted: Fitted, n_resamples: int, seed: int) -> list[Replay]:
    job, regrow = _job(fitted, seed, True), fitted.method.regrower()
    return [_refit(job, regrow, number)[1] for number in range(n_resamples)]


def _job(fitted: Fitted, seed: int, by_subject: bool) -> _Job:
    model = fitted.model
    numeric = any(covariate.kind == "numeric" for covariate in model.schema.covariates)
    leaf = leaf_positions(model.splits, fitted.trial.variables)
    return _Job(
        fitted.method,
        leaf,
        model.settings.adjust == "linear" and numeric,
        seed,
        by_subject and fitted.method.splits_copies,
    )


def _replicates(job: _Job, numbers: Sequence[int]) -> list[Replicate]:
    regrow = job.method.regrower()
    return [_refit(job, regrow, number)[0] for number in numbers]


def _refit(job: _Job, regrow: Regrow, number: int) -> tuple[Replicate, Replay]:
    model, rng = job.method.model, random_stream(job.seed, BOOTSTRAP_STREAM, number)
    scale, subjects = model.scale, model.subjects
    for n_redrawn in range(_MOST_DRAWS):
        rows = np.sort(rng.integers(subjects.n, size=subjects.n))
        if not _can_be_fitted(model, subjects.take(rows)):
            continue
        tree = regrow(rows, rng, False)
        nodes, leaf = _leaves(model, tree)
        terms = leaf_terms([tree.terms.get(node) for node in nodes], leaf, model.trial.variables)
        drawn = scale.resample(subjects, rows), leaf[rows], len(nodes), terms and terms.take(rows)
        fit, cells = estimate_leaves(scale, *drawn)
        if not np.isfinite(fit.effect).all():
            continue
        error = fit.effect - estimate_leaves(scale, subjects, leaf, len(nodes), terms)[0].effect
        z = error / np.where(fit.calibration_se > 0, fit.calibration_se, np.nan)
        shared = subjects.x @ fit.shared  # a leaf's means are at its resampled mean of this
        shared -= (np.bincount(leaf[rows], shared[rows]) / np.bincount(leaf[rows]))[leaf]
        covariate_part = shared + term_part(leaf, fit, cells, terms)
        effect, mean = _in_original_leaves(job, leaf, fit, covariate_part)
        parts = effect, mean + subjects.centre, z, _overlap(job.leaf, leaf)
        effects, means, errors, overlaps = (tuple(x.ravel().tolist()) for x in parts)
        replicate = Replicate(n_redrawn, tree.splits, effects, means, errors, overlaps)
        if not job.by_subject:
            return replicate, Replay(rows, tree.folds, None, tree.flip_seed)
        # A copy in a held-out fold would vouch for the tree that its twin helped to grow.
        other = regrow(rows, random_stream(job.seed, STABILITY_STREAM, number), True)
        overlaps = tuple(_overlap(job.leaf, _leaves(model, other)[1]).tolist())
        replicate = replace(replicate, by_subject=TreeBySubject(other.splits, overlaps))
        return replicate, Replay(rows, tree.folds, other.folds, tree.flip_seed)
    raise DataError(
        f"None of {_MOST_DRAWS} resamples in a row could be fitted: an arm has too few subjects or "
        "events, or its effect is not estimable. This trial cannot be bootstrapped."
    )


def _can_be_fitted(model: TrialModel, drawn: Subjects) -> bool:
    kinds = model.scale.needed(drawn)
    if not kinds and drawn.y.min() == drawn.y.max():
        return False
    arms = [drawn.arm[kind] for kind in kinds] or [drawn.arm]
    return all(np.bincount(arm, minlength=drawn.n_arms).all() for arm in arms)


def _leaves(model: TrialModel, tree: FoundTree) -> tuple[list[int], Integers]:
    """A resample's leaves by number, and each of the trial's subjects' position among them."""
    nodes = sorted(leaf_numbers(tree.splits))
    return nodes, np.searchsorted(nodes, assign_leaves(tree.splits, model.trial.variables))


def _overlap(leaf: Integers, new_leaf: Integers) -> Floats:
    """For each original leaf, the Jaccard index of the new leaf most like it."""
    shape = int(leaf.max()) + 1, int(new_leaf.max()) + 1
    shared = np.bincount(leaf * shape[1] + new_leaf, minlength=math.prod(shape)).reshape(shape)
    return (shared / (shared.sum(axis=1)[:, None] + shared.sum(axis=0) - shared)).max(axis=1)


def _in_original_leaves(
    job: _Job, new_leaf: Integers, fit: LeafEstimates, covariate_part: Floats
) -> tuple[Floats, Floats]:
    """Average a resample's effects and arm means over the subjects of each original leaf."""
    scale, subjects, leaf = job.method.model.scale, job.method.model.subjects, job.leaf
    shape = (int(leaf.max()) + 1, *fit.value.shape)
    cell = (leaf * shape[1] + new_leaf) * shape[2] + subjects.arm
    by_arm = np.bincount(cell, minlength=math.prod(shape)).reshape(shape)  # n_z(t ∩ t*)
    shared = by_arm.sum(axis=2, keepdims=True)
    size = shared.sum(axis=1)
    effect = (shared * fit.effect).sum(axis=1) / size
    if scale.mean_word is None:
        return effect, np.full((shape[0], shape[2]), np.nan)
    if scale.adjusts_means and (job.has_terms or subjects.is_adjusted):
        # Weights by arm would bring back the imbalance that the adjustment removes.
        terms = np.bincount(leaf, covariate_part)[:, None]
        return effect, ((shared * fit.value).sum(axis=1) + terms) / size
    if subjects.exposure is not None:
        by_arm = np.bincount(cell, subjects.exposure, math.prod(shape)).reshape(shape)
    mean = (by_arm * fit.value).sum(axis=1) / by_arm.sum(axis=1)
    return (effect if scale.is_ratio else mean[:, 1:] - mean[:, :1]), mean
