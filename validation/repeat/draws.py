"""The package's random draws: in R's terms, and whether they are what the method asks for.

R cannot repeat numpy's generator, so these come from inside the package. That they are the draws
behind its results is shown by R's reaching the same results from them.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np
from scipy import stats

from pysubgroup import SubgroupTree
from pysubgroup.inference.bootstrap import replay_resamples

from ..evidence import Comparison, compare


def draws_for_r(tree: SubgroupTree, rows: np.ndarray) -> dict[str, Any]:
    """`rows` has each subject's row in the raw data. R keeps that order, and counts from 1."""
    order = np.argsort(rows)
    number = np.argsort(order) + 1
    folds = tree.folds_[:, tree.trial_.source_row]
    resamples = [
        {"rows": number[each.rows]}
        | ({"folds": each.folds, "by_subject": each.folds_by_subject} if len(each.folds) else {})
        for each in _resamples(tree)
    ]
    return {
        "folds": folds[:, order] if len(folds) else None,
        "resamples": resamples or None,
    }


def compare_resamples(tree: SubgroupTree) -> Iterator[Comparison]:
    trial, resamples = tree.trial_, _resamples(tree)
    count, n = len(resamples), trial.n
    yield compare("size of each resample", [n] * count, [len(each.rows) for each in resamples])
    arms = [len(np.unique(trial.arm[each.rows])) for each in resamples]
    yield compare("arms in each resample", [len(trial.schema.arms)] * count, arms)
    distinct = {tuple(np.sort(each.rows)) for each in resamples}
    yield compare("distinct resamples", count, len(distinct))
    if n_folds := tree.model_.settings.cv_folds:
        folds = [np.unique(each.folds[each.folds >= 0]).size for each in resamples]
        yield compare("folds of each resample", [n_folds] * count, folds)
        pairs = [set(zip(each.rows, each.folds_by_subject[0], strict=True)) for each in resamples]
        subjects = [len(set(each.rows)) for each in resamples]
        label = "for stability, pairs of a subject and a fold in each resample"
        yield compare(label, subjects, list(map(len, pairs)))


def compare_chances(tree: SubgroupTree) -> Iterator[Comparison]:
    """With replacement and equal chances, for a trial in which hardly any draw is refused.

    Each test would reject a correct generator once in a million seeds.
    """
    n = tree.trial_.n
    counts = np.array([np.bincount(each.rows, minlength=n) for each in _resamples(tree)])
    yield compare("subjects who are never drawn", 0, (counts.sum(axis=0) == 0).sum())
    is_even = stats.chisquare(counts.sum(axis=0)).pvalue > 1e-6
    yield compare("a chi-squared test accepts equal chances, at 1e-6", True, is_even)
    absent = stats.binomtest(int((counts == 0).sum()), counts.size, (1 - 1 / n) ** n)
    yield compare("the share left out of a resample fits 1/e, at 1e-6", True, absent.pvalue > 1e-6)
    sizes = set(counts[:, tree.trial_.arm == 0].sum(axis=1))
    yield compare("the arms' sizes vary between resamples", True, len(sizes) > 1)


def _resamples(tree: SubgroupTree) -> list[Any]:
    result = tree.analysis_.bootstrap
    if result is None:
        return []
    return replay_resamples(tree._with_data(), result.n_resamples, result.random_state)
