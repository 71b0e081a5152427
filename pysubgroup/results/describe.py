"""Turn a set of splits into a `Partition`: the leaves, their effects and the baseline."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from pysubgroup.array_types import Integers
from pysubgroup.data.splits import Split, leaf_numbers, leaf_positions
from pysubgroup.data.trial import Variables
from pysubgroup.outcomes.leaves import Cells, LeafEstimates, LeafTerms, fitted_predictors
from pysubgroup.outcomes.trial_model import TrialModel, estimate_leaves
from pysubgroup.results.model import Arm, Baseline, Effect, Leaf, Partition, Term
from pysubgroup.results.rules import EVERYONE, node_rules
from pysubgroup.wording import Notice


class Group(NamedTuple):
    """A leaf before its estimates."""

    node: int
    rule: str
    term: str | None = None  # the covariate that it adjusts for by itself


class Described(NamedTuple):
    leaves: tuple[Leaf, ...]
    estimates: LeafEstimates
    cells: Cells
    terms: LeafTerms | None


def describe_partition(
    model: TrialModel, splits: Sequence[Split], terms: Mapping[int, str] | None = None
) -> tuple[Partition, tuple[Notice, ...]]:
    """Estimate the effects in the leaves of `splits`. `terms` are by node number."""
    trial, nodes = model.trial, leaf_numbers(splits)
    rules = node_rules(trial.schema, splits, nodes)
    groups = [Group(*pair, (terms or {}).get(pair[0])) for pair in zip(nodes, rules, strict=True)]
    leaf = leaf_positions(splits, trial.variables)
    found = describe_groups(model, leaf, groups, trial.variables)
    log_risk = fitted_predictors(model.subjects, leaf, found.estimates, found.cells, found.terms)
    period = found.estimates.period
    hazards = model.scale.baselines(
        model.subjects, log_risk, None if period is None else period[leaf, trial.arm]
    )
    partition = Partition(
        schema=trial.schema,
        splits=tuple(splits),
        leaves=found.leaves,
        overall=describe_overall(model) if splits or terms else found.leaves[0],
        baselines=tuple(
            Baseline(tuple(time.tolist()), tuple(hazard.tolist()), period, model.strata[stratum])
            for period, stratum, time, hazard in hazards
        ),
        last_time=float(trial.outcome[-1]) if model.scale.has_curves else None,
        adjusted_for=model.adjusted_for,
        coefficients=model.with_coefficients(found.estimates.shared),
    )
    return partition, found.estimates.notices


def describe_overall(model: TrialModel) -> Leaf:
    everyone = np.zeros(model.trial.n, np.int64)
    return describe_groups(model, everyone, [Group(1, EVERYONE)]).leaves[0]


def leaf_terms(
    names: Sequence[str | None], leaf: Integers, variables: Variables | None
) -> LeafTerms | None:
    if variables is None or not any(names):
        return None
    values = np.full(len(leaf), np.nan)
    for position, name in enumerate(names):
        if name is not None:
            values[leaf == position] = variables[name][leaf == position]
    return LeafTerms(np.array([name is not None for name in names]), values)


def describe_groups(
    model: TrialModel, leaf: Integers, groups: Sequence[Group], variables: Variables | None = None
) -> Described:
    """`leaf` is each subject's position in `groups`, and `variables` holds any terms' values."""
    subjects, labels = model.subjects, model.trial.schema.arms
    terms = leaf_terms([group.term for group in groups], leaf, variables)
    fit, cells = estimate_leaves(model.scale, subjects, leaf, len(groups), terms)
    everyone, events = Cells(subjects, leaf, len(groups)), model.scale.events(subjects)
    n, n_events = everyone.size, None if events is None else everyone.sum(events)
    leaves = []
    for k, (node, rule, term) in enumerate(groups):
        arms = tuple(
            Arm(
                arm=label,
                n=int(n[k, arm]),
                events=None if n_events is None else int(n_events[k, arm]),
                value=float(fit.value[k, arm] + subjects.centre),
                se=float(fit.value_se[k, arm]),
                period=0 if fit.period is None else int(fit.period[k, arm]),
            )
            for arm, label in enumerate(labels)
        )
        columns = (fit.effect, fit.se, fit.df, fit.calibration_se)
        effects = tuple(
            Effect(label, *(float(column[k, arm]) for column in columns))
            for arm, label in enumerate(labels[1:])
        )
        own = None if term is None else Term(term, float(fit.slope[k]), float(cells.centre[k]))
        leaves.append(
            Leaf(node, rule, int(n[k].sum()), int(cells.size[k].sum()), arms, effects, own)
        )
    return Described(tuple(leaves), fit, cells, terms)
