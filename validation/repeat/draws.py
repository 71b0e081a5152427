"""The package's random draws: in R's terms, and whether they are what the method asks for.

R cannot repeat numpy's generator, so these come from inside the package. That they are the draws
behind its results is shown by R's reaching the same results from them.
"""

import base64
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from scipy import stats

from pysubgroup import SubgroupTree
from pysubgroup.data.splits import Split, assign_leaves, is_under, leaf_numbers
from pysubgroup.effects.scores import draw_flips
from pysubgroup.effects.tree import flips_for
from pysubgroup.inference.bootstrap import replay_resamples
from pysubgroup.inference.importance import importance_permutation
from pysubgroup.seeds import FLIP_STREAM, random_stream

from ..evidence import Comparison, compare


def draws_for_r(tree: SubgroupTree, rows: np.ndarray) -> dict[str, Any]:
    """`rows` has each subject's row in the raw data. R keeps that order, and counts from 1."""
    order = np.argsort(rows)
    number = np.argsort(order) + 1
    folds = tree.folds_[:, tree.trial_.source_row]
    model, analysis, n = tree.model_, tree.analysis_, len(rows)
    resamples = []
    for k, each in enumerate(_resamples(tree)):
        resamples.append({"rows": number[each.rows]})
        if len(each.folds):
            resamples[k] |= {"folds": each.folds, "by_subject": each.folds_by_subject}
        if analysis.bootstrap and each.flip_seed is not None:
            splits = analysis.bootstrap.replicates[k].splits
            resamples[k]["flips"] = _flips_by_node(tree, splits, each.rows, each.flip_seed)
    draws: dict[str, Any] = dict.fromkeys(("flips", "test", "permutations"))
    draws |= {"folds": folds[:, order] if len(folds) else None, "dealt": order}
    draws |= {"resamples": resamples or None}
    if model.settings.method == "effect":
        seed = model.settings.random_state
        draws["flips"] = _flips_by_node(tree, model.splits, np.arange(n), seed)
    if test := analysis.heterogeneity:
        flips = _packed(n, test.n_permutations, test.random_state, 1)
        draws["test"] = {"flips": {"1": flips}, "count": test.n_permutations}
    if scaling := analysis.importance and analysis.importance.scaling:
        seed, count = scaling.random_state, scaling.n_permutations
        moved = [number[importance_permutation(n, seed, k)][order] for k in range(count)]
        draws["permutations"] = np.array(moved)
    return draws


def flips_of(n_subjects: int, n_flips: int, seed: int, node: int) -> np.ndarray:
    """Bytes by subject, whose bits from the highest down say whether a sign is flipped."""
    return draw_flips(n_subjects, n_flips, random_stream(seed, FLIP_STREAM, node))


def _packed(n_subjects: int, n_flips: int, seed: int, node: int) -> str:
    return base64.b64encode(flips_of(n_subjects, n_flips, seed, node).tobytes()).decode()


def _flips_by_node(
    tree: SubgroupTree, splits: Sequence[Split], rows: np.ndarray, seed: int
) -> dict[str, str]:
    """For each node of the package's tree. R leaves any other untested: it has already differed."""
    leaf = assign_leaves(splits, tree.trial_.variables)[np.unique(rows)]
    nodes = sorted([split.node for split in splits] + leaf_numbers(splits))
    count = flips_for(tree.model_.settings.alpha)
    return {str(node): _packed(is_under(leaf, node).sum(), count, seed, node) for node in nodes}


def compare_resamples(tree: SubgroupTree) -> Iterator[Comparison]:
    trial, resamples = tree.trial_, _resamples(tree)
    count, n = len(resamples), trial.n
    yield compare("size of each resample", [n] * count, [len(each.rows) for each in resamples])
    arms = [len(np.unique(trial.arm[each.rows])) for each in resamples]
    yield compare("arms in each resample", [len(trial.schema.arms)] * count, arms)
    distinct = {tuple(np.sort(each.rows)) for each in resamples}
    yield compare("distinct resamples", count, len(distinct))
    if tree.model_.settings.method == "effect":
        seeds = {tree.model_.settings.random_state, *(each.flip_seed for each in resamples)}
        yield compare("distinct seeds of the flips, with the tree's own", count + 1, len(seeds))
    elif n_folds := tree.model_.settings.cv_folds:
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


def compare_flips(n: int) -> Iterator[Comparison]:
    """Of two seeds and three nodes. A correct generator fails each test once in a million."""
    packed = [flips_of(n, 999, seed, node) for seed in (0, 1) for node in (1, 2, 3)]
    signs = np.hstack([1.0 - 2 * np.unpackbits(each, axis=1, count=999) for each in packed])
    yield compare("distinct flips, over seeds and nodes", 6 * 999, len(np.unique(signs.T, axis=0)))
    sums = {
        "each subject's signs are even": signs.sum(axis=1) / np.sqrt(signs.shape[1]),
        "each flip's signs are even": signs.sum(axis=0) / np.sqrt(n),
        "subjects' signs are uncorrelated": (signs @ signs.T)[np.triu_indices(n, 1)]
        / np.sqrt(signs.shape[1]),
    }
    for claim, z in sums.items():
        tail = stats.chi2.sf(np.sum(z**2), len(z))
        yield compare(f"a chi-squared test accepts that {claim}", True, 5e-7 < tail < 1 - 5e-7)


def compare_permutations(n: int) -> Iterator[Comparison]:
    drawn = np.array([importance_permutation(n, seed, k) for seed in (0, 1) for k in range(300)])
    is_whole = (np.sort(drawn, axis=1) == np.arange(n)).all()
    yield compare("each of importance's permutations has every subject once", True, is_whole)
    yield compare("distinct permutations", len(drawn), len(np.unique(drawn, axis=0)))
    counts = np.array([np.bincount(taken, minlength=n) for taken in drawn.T])
    is_even = stats.chi2_contingency(counts).pvalue > 1e-6
    yield compare("a chi-squared test accepts that any subject goes to any place", True, is_even)


def _resamples(tree: SubgroupTree) -> list[Any]:
    result = tree.analysis_.bootstrap
    if result is None:
        return []
    return replay_resamples(tree._with_data(), result.n_resamples, result.random_state)
