"""The effects to expect in the next trial: in a tree's leaves, and in prespecified subgroups."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from pysubgroup.array_types import Floats, Integers
from pysubgroup.data.splits import Split, assign_leaves, is_under, leaf_numbers
from pysubgroup.data.trial import Covariate, CovariateKind, Features
from pysubgroup.effects.averaging import NO_DIFFERENCE, Subsets, shrunken_steps
from pysubgroup.effects.columns import Candidates
from pysubgroup.effects.contrasts import Limits
from pysubgroup.effects.node import NodeFitter
from pysubgroup.outcomes.trial_model import TrialModel, estimate_leaves

_DISTINCT_CUTS = 9  # neighbouring cuts of a number are nearly one model


class Grouping(NamedTuple):
    """A prespecified variable."""

    codes: Integers  # each subject's level, from 0; the missing level is the last
    n_levels: int  # with the missing one
    is_ordered: bool
    has_missing: bool
    effect: Floats  # (level, arm but the reference): each level's own estimate, or NaN


def shrink_leaves(
    model: TrialModel,
    splits: Sequence[Split],
    limits: Limits,
    effect: Floats,
    overall: tuple[Floats, Floats],
) -> tuple[Floats, Floats]:
    """Each leaf's shrunken effects and their standard errors, from its own and the overall ones.

    `effect` and the results have the axes (leaf, arm but the reference).
    """
    trial, leaves = model.trial, np.array(leaf_numbers(splits))
    assigned = assign_leaves(splits, trial.variables)
    start, se = _common_effect(model, np.unique(assigned, return_inverse=True)[1], overall)
    shrunken, variance = np.tile(start, (len(leaves), 1)), np.tile(se**2, (len(leaves), 1))
    fitter, candidates = NodeFitter(model.scale, model.subjects), Candidates.of(trial)
    weight = np.bincount(np.searchsorted(np.sort(leaves), assigned), fitter.fit().weight)[
        leaves.argsort().argsort()
    ]

    def observed(node: int) -> Floats:
        below = is_under(leaves, node)
        with np.errstate(invalid="ignore"):
            return start if node == 1 else weight[below] @ effect[below] / weight[below].sum()

    for split in splits:
        node = fitter.fit(None if split.node == 1 else is_under(assigned, split.node))
        children = 2 * split.node, 2 * split.node + 1
        values, covariate = (
            trial.variables[split.variable][node.rows],
            trial.variables.covariates[split.variable],
        )
        subsets = Subsets(
            members=np.array([is_under(assigned[node.rows], child) for child in children]),
            step=np.array([observed(child) - observed(split.node) for child in children]),
            chance=np.full(2, _chance(covariate.kind != "categorical", len(np.unique(values)))),
        )
        for child, step, spread in zip(
            children, *shrunken_steps(node, candidates, limits, subsets), strict=True
        ):
            shrunken[is_under(leaves, child)] += step
            variance[is_under(leaves, child)] += spread
    return shrunken, np.sqrt(variance)


def shrink_levels(
    model: TrialModel, groupings: Sequence[Grouping], overall_effect: Floats, overall_se: Floats
) -> list[tuple[Floats, Floats]]:
    """Each level's shrunken effects and standard errors, averaging over these variables alone."""
    overall = np.ravel(overall_effect), np.ravel(overall_se)
    starts = [_common_effect(model, each.codes, overall) for each in groupings]
    subsets = Subsets(
        members=np.concatenate(
            [each.codes == np.arange(each.n_levels)[:, None] for each in groupings]
        ),
        step=np.concatenate(
            [each.effect - start for each, (start, _) in zip(groupings, starts, strict=True)]
        ),
        chance=np.concatenate(
            [[_chance(True, each.n_levels) / NO_DIFFERENCE] * each.n_levels for each in groupings]
        ),
    )
    node = NodeFitter(model.scale, model.subjects).fit()
    steps, variances = shrunken_steps(node, _as_candidates(groupings), Limits(1, 1), subsets)
    ends = np.cumsum([each.n_levels for each in groupings])[:-1]
    parts = zip(starts, np.split(steps, ends), np.split(variances, ends), strict=True)
    return [(start + step, np.sqrt(se**2 + variance)) for (start, se), step, variance in parts]


def _common_effect(
    model: TrialModel, group: Integers, overall: tuple[Floats, Floats]
) -> tuple[Floats, Floats]:
    """The effect in every group if it is the same in all, and its standard error.

    That is the overall difference. But a ratio within groups of unlike prognosis is not the ratio
    over all of them, so it comes from the model with a term for the groups.
    """
    if not (model.scale.is_ratio and group.any()):
        return overall
    columns = np.eye(group.max() + 1)[group, 1:]
    subjects = model.subjects.with_columns(columns - columns.mean(axis=0))
    found, _ = estimate_leaves(model.scale, subjects, 0 * group, 1)
    is_known = found.se[0] > 0
    return np.where(is_known, found.effect[0], overall[0]), np.where(
        is_known, found.se[0], overall[1]
    )


def _chance(is_ordinal: bool, n_values: int) -> float:
    """One split's share of its variable's prior probability."""
    n_splits = (
        min(n_values - 1, _DISTINCT_CUTS) if is_ordinal else 2.0 ** min(n_values - 1, 1000) - 1
    )
    return 1 / max(n_splits, 1)


def _as_candidates(groupings: Sequence[Grouping]) -> Candidates:
    covariates, ordinal, codes = [], [], []
    for each in groupings:
        n_present = each.n_levels - each.has_missing
        kind: CovariateKind = "ordered" if each.is_ordered else "categorical"
        covariates.append(Covariate("", kind, tuple(range(n_present)), int(each.has_missing)))
        if each.is_ordered:
            ordinal.append(np.where(each.codes < n_present, each.codes, np.nan))
        else:
            codes.append(each.codes)
    n = len(groupings[0].codes)
    features = Features(
        np.reshape(ordinal, (-1, n)).T, np.reshape(codes, (-1, n)).astype(np.uint16)
    )
    return Candidates(covariates, features)
