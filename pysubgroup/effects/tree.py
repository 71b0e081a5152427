"""The effect tree: split a node only where the score test rejects, then test its children."""

import math
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, nullcontext
from typing import Any, NamedTuple

import numpy as np

from pysubgroup.array_types import Flags, Integers
from pysubgroup.data.splits import Split, goes_left
from pysubgroup.data.trial import Covariate, Variables
from pysubgroup.effects.columns import Candidates
from pysubgroup.effects.contrasts import Limits, NodeSplits
from pysubgroup.effects.node import NodeFit, NodeFitter
from pysubgroup.effects.scores import ScoreTest, score_test
from pysubgroup.seeds import FLIP_STREAM, random_stream
from pysubgroup.settings import Settings
from pysubgroup.tolerances import TIE

Bar = AbstractContextManager[Callable[[int], Any]]  # is told how many more variables are scored


class EffectNode(NamedTuple):
    number: int
    fit: NodeFit
    test: ScoreTest | None  # None below the root, if the node is too small or too deep to split
    split: Split | None


def flips_for(alpha: float) -> int:
    """999, or enough that ten of them lie beyond `alpha`."""
    return max(999, math.ceil(10 / alpha) - 1)


def grow_effect_tree(
    fitter: NodeFitter,
    candidates: Candidates,
    variables: Variables,
    settings: Settings,
    seed: int,
    bar_for_node: Callable[[int], Bar] = lambda number: nullcontext(lambda done: None),
) -> list[EffectNode]:
    """The nodes, by number."""
    n = len(candidates.features.ordinal)
    limits = Limits(settings.leaf_size(n), settings.min_arm_size)
    nodes: list[EffectNode] = []
    waiting: list[tuple[int, Flags | None]] = [(1, None)]
    for number, members in waiting:
        fit, test, split = fitter.fit(members), None, None
        may_split = number < 2**settings.max_depth and fit.copies.sum() >= 2 * limits.leaf_size
        if len(candidates) and (may_split or number == 1):
            rng = random_stream(seed, FLIP_STREAM, number)
            with bar_for_node(number) as advance:
                test = score_test(fit, candidates, flips_for(settings.alpha), rng, advance)
        if test and may_split:
            splits = NodeSplits(fit, candidates, limits)
            split = _best_split(
                number, splits, candidates, variables, _significant(test, settings.alpha)
            )
        nodes.append(EffectNode(number, fit, test, split))
        if split:
            left = goes_left(split, variables.covariates[split.variable], variables[split.variable])
            inside = np.ones(n, np.bool_) if members is None else members
            waiting += [(2 * number, inside & left), (2 * number + 1, inside & ~left)]
    return nodes


def by_score(scores: np.ndarray, variables: Integers) -> Iterator[int]:
    """These variables from the highest score down. Ties go to the first name."""
    scores = scores[variables]
    for _ in variables:
        best = int(np.argmax(scores >= scores.max() - TIE * max(1.0, scores.max())))
        scores[best] = -np.inf
        yield int(variables[best])


def _significant(test: ScoreTest, alpha: float) -> Iterator[int]:
    return by_score(test.scores, np.flatnonzero((test.p_values() <= alpha) & (test.scores > 0)))


def _best_split(
    number: int,
    splits: NodeSplits,
    candidates: Candidates,
    variables: Variables,
    ranked: Iterator[int],
) -> Split | None:
    """Of the first variable that has an admissible one: that with the largest d²/V."""
    for variable in ranked:
        for found in splits.of(np.array([variable])):
            if len(found.number):
                statistic = splits.contrasts(found.left).statistic()
                best = np.argmax(statistic >= statistic.max() * (1 - TIE))
                covariate, left = (
                    candidates.covariates[variable],
                    splits.left_side(variable, found.number[best]),
                )
                return _named(
                    number,
                    covariate,
                    variables[covariate.name][splits.node.rows],
                    left,
                    splits.node,
                )
    return None


def _named(
    number: int, covariate: Covariate, values: np.ndarray, left: Flags, fit: NodeFit
) -> Split:
    """What the node did not see goes to the larger side, as in the paper's trees."""
    missing, is_larger = np.isnan(values), bool(2 * fit.copies[left].sum() >= fit.copies.sum())
    missing_left = bool(left[missing][0]) if missing.any() else is_larger
    cut = float(values[left & ~missing].max(initial=-np.inf))
    if covariate.kind == "numeric":
        return Split(
            number, covariate.name, cut if cut > -np.inf else None, None, missing_left, is_larger
        )
    positions = np.arange(len(covariate.levels))
    if covariate.kind == "ordered":
        is_left = positions <= cut
    else:
        is_left = np.isin(positions, values[left]) | (is_larger & ~np.isin(positions, values))
    levels = tuple(level for level, goes in zip(covariate.levels, is_left, strict=True) if goes)
    return Split(number, covariate.name, None, levels, missing_left, is_larger)
