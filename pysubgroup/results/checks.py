"""What a method asks of a checked trial, and what the user should know about a fit."""

import math
from collections.abc import Iterator

import numpy as np

from pysubgroup.compiled import Integers
from pysubgroup.data.trial import Trial
from pysubgroup.errors import DataError
from pysubgroup.results.model import Partition
from pysubgroup.tree.arrays import ALL_SUBSETS_BELOW
from pysubgroup.tree.grown import TreeFit
from pysubgroup.tree.problem import Problem
from pysubgroup.tree.search import is_searched, is_under
from pysubgroup.tree.settings import Settings

_WIDEST_RANGE = 1e60  # cross-validation sums fourth powers of residuals


def check_method(trial: Trial, settings: Settings) -> None:
    schema = trial.schema
    if settings.method == "gc" and (schema.outcome_kind != "binary" or len(schema.arms) != 2):
        raise DataError(
            f"Gc needs a binary outcome and two arms, but {schema.outcome!r} is "
            f"{schema.outcome_kind} and {schema.treatment!r} has {len(schema.arms)} arms. "
            "Use Gi (method='gi')."
        )
    spread = float(trial.outcome[-1]) - float(trial.outcome[0])
    if schema.outcome_kind == "continuous" and not 1 / _WIDEST_RANGE < spread < _WIDEST_RANGE:
        raise DataError(
            f"The values of {schema.outcome!r} span {spread:g}, whose powers cannot be computed. "
            "Check them for a missing-value code, or change their unit."
        )


def check_folds(trial: Trial, problem: Problem, folds: Integers) -> Integers:
    """The caller's folds, with -1 for the subjects outside the search."""
    if problem.settings.cv_folds == 0:
        raise DataError(
            "folds were given, but cv_folds=0 turns pruning off. Leave out one of them."
        )
    searched = is_searched(problem, np.arange(trial.n))
    unlabelled = (folds < 0).any(axis=0) & searched
    if unlabelled.any():
        raise DataError(
            f"folds has a negative label for {unlabelled.sum()} subjects who take part in the "
            f"search, first in row {trial.source_row[unlabelled].min() + 1}. Give each a fold."
        )
    needed = problem.outcome > 0 if problem.rules.poisson else searched
    for position, arm in enumerate(trial.schema.arms):
        labels = folds[:, needed & (trial.arm == position)]
        if (labels.min(axis=1) == labels.max(axis=1)).any():
            what = "events" if problem.rules.poisson else "subjects"
            raise DataError(
                f"One of the folds holds all the {what} of arm {arm!r}, so no tree can be grown "
                "without it. Spread each arm over the folds, or leave `folds` out."
            )
    return np.where(searched, folds, -1)


def method_notices(trial: Trial, problem: Problem) -> Iterator[str]:
    settings = problem.settings
    if settings.method == "gc":
        from scipy.special import bdtr

        sizes = np.bincount(trial.arm)
        if 2 * bdtr(sizes.min(), trial.n, 0.5) < 0.01:
            yield (
                f"Gc presumes equal allocation, but the arms are unequal ({sizes[0]} and "
                f"{sizes[1]} subjects), so it can mistake a prognostic variable for a subgroup. "
                "Prefer Gi."
            )
    if settings.adjust and not len(problem.numeric_columns):
        yield "adjust='linear' has no effect, because no covariate is numeric."


def fit_notices(
    trial: Trial, problem: Problem, search: TreeFit, partition: Partition
) -> Iterator[str]:
    rules = problem.rules
    was_searched = rules.max_depth > 0 and trial.schema.covariates and search.grown.fits.loss[0] > 0
    if was_searched and len(search.grown.is_leaf) == 1:
        yield (
            f"Too few rows to split: no split of the {partition.overall.n_fit} subjects leaves "
            f"{problem.settings.leaf_size(trial.n)} on each side (min_leaf_size) with "
            f"{problem.settings.min_arm_size} of every arm (min_arm_size)"
            f"{' and an event in every arm' if rules.poisson else ''}. The tree has one node."
        )
    if problem.settings.method == "gi" and not rules.extended_levels:
        for name in _ordered_by_pooled_rule(trial, problem, search):
            yield (
                f"{name!r} has {ALL_SUBSETS_BELOW} or more levels, and the paper's rule for "
                "splitting it pools the arms, so it can miss an effect that only changes sign. "
                "Try level_search='extended'."
            )
    for leaf in partition.leaves:
        for effect in leaf.effects:
            if math.isnan(effect.effect):
                yield (
                    f"The effect of {effect.arm!r} for {leaf.rule} is not estimable: the Cox "
                    "likelihood has no maximum, as when follow-up in one arm ends before any event "
                    "in the other, or an adjustment term separates a leaf's events."
                )
            elif not effect.se > 0:
                yield (
                    f"The naive interval of {effect.arm!r} for {leaf.rule} is not estimable: "
                    "the outcome does not vary within the arms, or an arm has one subject."
                )


def _ordered_by_pooled_rule(trial: Trial, problem: Problem, search: TreeFit) -> list[str]:
    """The many-level factors that split the pruned tree, or a node that pruning made a leaf.

    The second kind matters most: a poor split is pruned, and the subgroup silently lost.
    """
    if problem.most_levels + 1 < ALL_SUBSETS_BELOW:
        return []
    grown, data = search.grown, problem.covariates
    names = [c.name for c in trial.schema.covariates if c.kind == "categorical"]
    numbers = grown.numbers()
    leaf = numbers[grown.route(data)]
    on_factor = ~grown.is_leaf & ~grown.branches.is_ordinal
    found = set()
    for node in np.flatnonzero(on_factor & np.isin(numbers, search.tree.numbers())):
        column = grown.branches.column[node]
        codes = data.codes[column, is_under(leaf, numbers[node]) & (search.weight > 0)]
        if len(np.unique(codes)) >= ALL_SUBSETS_BELOW:
            found.add(names[column])
    return sorted(found)
