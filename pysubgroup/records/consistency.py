"""Whether the parts of a record fit together."""

import math
from collections.abc import Iterator, Sequence
from itertools import pairwise

from pysubgroup.data.roles.arms import MAX_ARMS
from pysubgroup.data.roles.covariates import MAX_LEVELS
from pysubgroup.data.splits import Split, leaf_numbers
from pysubgroup.data.trial import Covariate, Schema
from pysubgroup.inference.analysis import Analysis
from pysubgroup.outcomes import scale_of
from pysubgroup.outcomes.trial_model import check_scale
from pysubgroup.results.model import Leaf, Model
from pysubgroup.settings import DEEPEST

Claims = Iterator[tuple[bool, str]]  # whether it holds, and what is wrong if not
Covariates = dict[str, Covariate]


def first_fault(analysis: Analysis) -> str | None:
    """Claims are made one at a time, so each can rely on those before it."""
    return next((fault for holds, fault in _claims(analysis) if not holds), None)


def _claims(analysis: Analysis) -> Claims:
    model = analysis.model
    covariates = {covariate.name: covariate for covariate in model.schema.covariates}
    yield from _schema(model.schema)
    yield from _tree(model.splits, covariates)
    leaves = leaf_numbers(model.splits)
    yield [leaf.node for leaf in model.leaves] == leaves, "the leaves are not those of the splits"
    numbers = sorted(leaves + [split.node for split in model.splits])
    yield [node.node for node in model.nodes] == numbers, "the nodes are not those of the splits"
    yield all(len(n.scores) == len(covariates) for n in model.nodes), "a node lacks scores"
    yield from _baselines(model)
    for leaf in (*model.leaves, model.overall):
        yield from _leaf(leaf, model, covariates)
    periods = [arm.period for leaf in model.leaves for arm in leaf.arms]
    known = {baseline.period for baseline in model.baselines} or {0}
    yield set(periods) <= known, "an arm's baseline is absent"
    yield from _adjustment(model)
    n = sum(leaf.n for leaf in model.leaves)
    yield n == model.overall.n <= model.n_input < 2**53, "the leaves' sizes do not add up"
    n_chosen = sum(subtree.chosen for subtree in model.pruning)
    yield n_chosen == bool(model.pruning), "pruning must choose one subtree"
    yield from _inference(analysis, covariates)


def _schema(schema: Schema) -> Claims:
    n_arms = len(schema.arms)
    yield (
        2 <= len(set(schema.arms)) == n_arms <= MAX_ARMS,
        f"it needs 2 to {MAX_ARMS} distinct arms",
    )
    names = [covariate.name for covariate in schema.covariates]
    yield names == sorted(set(names)), "the covariates are repeated or out of order"
    check_scale(schema)
    yield (
        scale_of(schema).has_curves == (schema.event is not None),
        "the event does not suit the outcome",
    )
    yield all(c.kind == "categorical" for c in schema.strata), "the strata are not categorical"
    for covariate in (*schema.covariates, *schema.adjust_for, *schema.strata):
        levels = covariate.levels
        yield (
            len(set(levels)) == len(levels) <= MAX_LEVELS
            and bool(levels) != (covariate.kind == "numeric"),
            "a covariate's levels do not suit its kind",
        )


def _tree(splits: Sequence[Split], covariates: Covariates) -> Claims:
    numbers = [split.node for split in splits]
    inner = set(numbers)
    yield numbers == sorted(inner), "the splits are repeated or out of order"
    yield max(numbers, default=1) < 2**DEEPEST, f"a tree is deeper than {DEEPEST} levels"
    yield all(k == 1 or (k > 1 and k // 2 in inner) for k in numbers), "a split has no parent"
    for split in splits:
        yield split.variable in covariates, "a split is on an unknown covariate"
        yield _suits(split, covariates[split.variable]), "a split does not suit its covariate"


def _suits(split: Split, covariate: Covariate) -> bool:
    left = split.left_levels
    if covariate.kind == "numeric":
        return left is None
    if left is None or split.threshold is not None:
        return False
    if covariate.kind == "ordered":
        return left == covariate.levels[: len(left)]
    return set(left) <= set(covariate.levels)


def _baselines(model: Model) -> Claims:
    scale = model.scale
    yield (
        (scale.mean_word is None) == bool(model.baselines)
        and scale.has_curves == (model.last_time is not None),
        "the baselines do not suit the outcome",
    )
    for baseline in model.baselines:
        yield (
            len(baseline.time) == len(baseline.cumulative_hazard)
            and all(map(math.isfinite, baseline.time))
            and all(0 <= before < after for before, after in pairwise(baseline.time)),
            "a baseline's times are out of order, or are not those of its hazards",
        )


def _adjustment(model: Model) -> Claims:
    schema = model.schema
    yield schema.estimand == model.settings.estimand, "the estimand is not that of the settings"
    named, chosen = (
        model.adjusted_for[: len(schema.adjust_for)],
        model.adjusted_for[len(schema.adjust_for) :],
    )
    yield (
        named == schema.adjust_for and set(chosen) <= set(schema.covariates),
        "an adjustment is unknown",
    )
    covariates = {covariate.name: covariate for covariate in model.adjusted_for}
    for column in model.coefficients:
        covariate = covariates.get(column.variable)
        yield (
            covariate is not None and column.level in (None, *covariate.levels),
            "a coefficient is of an unknown covariate or level",
        )


def _leaf(leaf: Leaf, model: Model, covariates: Covariates) -> Claims:
    arms, counted = model.schema.arms, model.scale.arm_columns != ("mean",)
    most = 2**53 if "exposure" in model.scale.options else 1  # events of one subject
    yield (
        tuple(arm.arm for arm in leaf.arms) == arms
        and tuple(effect.arm for effect in leaf.effects) == arms[1:],
        "a leaf's arms are not the trial's",
    )
    yield (
        leaf.n_fit <= leaf.n == sum(arm.n for arm in leaf.arms)
        and all(arm.n > 0 and (arm.events or 0) <= arm.n * most for arm in leaf.arms)
        and all((arm.events is not None) == counted for arm in leaf.arms),
        "a leaf's counts do not add up",
    )
    if leaf.term:
        covariate = covariates.get(leaf.term.variable)
        yield bool(covariate and covariate.kind == "numeric"), "an adjustment is not numeric"


def _inference(analysis: Analysis, covariates: Covariates) -> Claims:
    importance, test = analysis.importance, analysis.heterogeneity
    if importance:
        yield len(importance.scores) == len(covariates), "the importance lacks scores"
        if scaling := importance.scaling:
            yield len(scaling.raw_scores) == len(covariates), "the importance lacks raw scores"
    if test:
        yield test.variable in covariates, "the heterogeneity test names an unknown covariate"
        yield 0 < test.n_permutations == len(test.null_statistics), "permutations are absent"
        yield len(test.scores) == len(covariates) * test.is_current, "the test lacks scores"
    if found := analysis.shrunken:
        n_effects = sum(len(leaf.effects) for leaf in analysis.model.leaves)
        yield len(found.effect) == len(found.se) == n_effects, "shrunken effects are absent"
    if analysis.bootstrap:
        n_leaves, n_arms = len(analysis.model.leaves), len(analysis.model.schema.arms)
        yield analysis.bootstrap.n_resamples >= 2, "the bootstrap has too few resamples"
        for each in analysis.bootstrap.replicates:
            yield from _tree(each.splits, covariates)
            if each.by_subject:
                yield from _tree(each.by_subject.splits, covariates)
                yield len(each.by_subject.overlap) == n_leaves, "a resample lacks overlaps"
            sizes = (len(each.effect), len(each.mean), len(each.overlap), len(each.z))
            n_z = (len(each.splits) + 1) * (n_arms - 1)
            expected = (n_leaves * (n_arms - 1), n_leaves * n_arms, n_leaves, n_z)
            yield sizes == expected, "a resample's estimates are not those of the leaves"
